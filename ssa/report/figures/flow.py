"""The figure of a service's flow balance: the rates of arrivals and departures, and the gap between them."""

import numpy as np

from ssa.analysis.flow_balance import Flow
from ssa.report.figures.colours import BLUE, GREY, INK, ORANGE
from ssa.report.figures.course import Course
from ssa.report.figures.plot import Mark, Plot, Sheet, stairs
from ssa.report.figures.scale import Scale
from ssa.report.figures.thesis import thinned
from ssa.result import Result


def flow_sheet(result: Result, flow: Flow) -> Sheet:
    [metric] = (metric for metric in result.metrics if metric.name == f"{flow.service}/arrival_rate")
    course = Course(metric, flow.arrivals)
    finding = "the gap persists" if flow.gap_persists else "no lasting gap was found"
    return Sheet(f"{flow.service}: flow balance", finding, [[_rates(course, flow), _gap(course, flow)]])


def _rates(course: Course, flow: Flow) -> Plot:
    starts, _ = course.stretches(50)
    marks = [
        stairs(course.times[[*starts, -1]], line.means(starts), colour, name)
        for line, colour, name in ((flow.arrivals, BLUE, "arrivals"), (flow.departures, ORANGE, "departures"))
    ]
    values = Scale.around(0, *(mark.y for mark in marks), label="jobs per unit of time")
    guide = "In a steady state, jobs leave a service as fast as they arrive."
    return Plot("Arrivals and departures", course.axis(), values, course.warmup(values) + marks, guide)


def _gap(course: Course, flow: Flow) -> Plot:
    marks, settled = [Mark("line", course.times[[0, -1]], 0, GREY, width=0.8)], []
    curves = [(0, GREY, "from the start"), (flow.cut, INK, "after the warm-up")]
    for start, colour, name in curves if flow.cut else curves[1:]:
        arrived, left = flow.arrivals.running_mean(start), flow.departures.running_mean(start)
        larger = np.maximum(arrived, left)
        shares = 100 * (arrived - left) / np.where(larger > 0, larger, 1)
        marks.append(thinned(course.times[start + 1 :], shares, colour, f"{name}: {shares[-1]:+.2f}%"))
        settled.append(1.3 * shares[len(shares) // 50 :])
    values = Scale.around([-1, 1], *settled, label="% of the larger")
    guide = "The gap should vanish. One that stays above 0 means that jobs pile up, or are lost."
    return Plot(
        "Arrivals less departures so far", course.axis(), values, course.warmup(values) + marks, guide
    )
