"""The figures of a report: one per metric, and one per service for its flow balance."""

import numpy as np
from PIL.Image import Image

from ssa.analysis.flow_balance import Flow
from ssa.core.text import margin, percent, rounded
from ssa.report.figures import diagram, panels
from ssa.report.figures.canvas import Figure, canvas, label, panel, render
from ssa.report.figures.panels import CLOCK
from ssa.result import Metric
from ssa.series.timeline import Timeline

WIDTH = 1200


def metric_figure(metric: Metric, line: Timeline, confidence: float) -> Image:
    """The distribution at the start and throughout, the effect of the cut, the estimate, the distances."""
    cut, early = line.edges[line.cut], _early(line)
    with canvas(WIDTH, 720) as figure:
        _headline(figure, metric.name, _answer(metric, confidence))
        start = panel(figure, (70, 78, 300, 240), "Distribution at the start", CLOCK)
        panels.distribution(start, line.until(early), reach=30)
        whole = panel(figure, (465, 78, 630, 240), "Distribution over the whole run", CLOCK)
        panels.distribution(whole, line, first=line.cut if metric.mean is not None else 0, reach=0.5)
        diagram.draw_scale(panel(figure, (1112, 78, 14, 240)), diagram.Shading())
        means = panel(figure, (70, 420, 300, 245), "Mean with and without the cut", CLOCK)
        panels.means(means, metric, line)
        _estimate(figure, (465, 420, 300, 245), metric, line, CLOCK)
        distances = panel(figure, (870, 420, 300, 245), "Distance from later distributions", CLOCK)
        panels.distances(distances, line)
        for axes in (start, whole, means, distances):
            panels.mark_cut(axes, cut, named=axes is (start if line.cut < early else whole))
        return render(figure)


def terminating_figure(metric: Metric, line: Timeline, confidence: float) -> Image:
    """For runs that each give one value: their histogram, and the estimate as runs were added."""
    with canvas(WIDTH, 400) as figure:
        _headline(figure, metric.name, _answer(metric, confidence))
        panels.histogram(panel(figure, (70, 78, 490, 265), "Values of the runs", "value"), metric, line)
        _estimate(figure, (660, 78, 490, 265), metric, line, "runs")
        return render(figure)


def flow_figure(flow: Flow) -> Image:
    """The rates of arrivals and departures, and the gap between them."""
    with canvas(WIDTH, 380) as figure:
        finding = "the gap persists" if flow.gap_persists else "no lasting gap was found"
        _headline(figure, f"{flow.service}: flow balance", finding)
        rates = panel(figure, (70, 78, 490, 245), "Arrivals and departures per unit of time", CLOCK)
        panels.rates(rates, flow)
        gap = panel(figure, (660, 78, 490, 245), "Arrivals less departures so far, in % of the larger", CLOCK)
        panels.gap(gap, flow)
        for axes in (rates, gap):
            panels.mark_cut(axes, flow.arrivals.edges[flow.cut], named=axes is rates)
        return render(figure)


def _early(line: Timeline) -> int:
    """How many cells the close-up of the start shows: twice the warm-up, unless that is most of the run."""
    cut, end = line.edges[line.cut], line.edges[-1]
    until = 2 * cut if 0 < cut < end / 3 else end / 10
    return min(len(line), max(8, int(np.searchsorted(line.edges, until))))


def _headline(figure: Figure, name: str, answer: str) -> None:
    top = 1 - 26 / figure.bbox.height
    figure.text(0.015, top, label(name, max(20, 105 - len(answer))), fontsize=12, weight="bold")
    figure.text(0.985, top, answer, fontsize=11, ha="right")


def _answer(metric: Metric, confidence: float) -> str:
    if metric.mean is None:
        return f"{metric.verdict}: no interval"
    mean, low, high = (rounded(value, margin(metric)) for value in (metric.mean, metric.low, metric.high))
    return f"{metric.verdict}: {mean}, {percent(confidence)} interval {low} to {high}"


def _estimate(figure: Figure, box: tuple[int, ...], metric: Metric, line: Timeline, clock: str) -> None:
    """The estimate above the standard deviation, on one time axis."""
    left, top, width, height = box
    title = "Estimate as data grows" if metric.mean is not None else "Mean so far, not to be trusted"
    upper = panel(figure, (left, top, width, height - 85), title)
    if not line.cells.weight[:, line.cut :].any():
        panels.say_why_empty(upper, "no values after the cut")
        return
    lower = panel(figure, (left, top + height - 65, width, 65), below=clock)
    panels.estimate(upper, metric, line)
    panels.deviation(lower, line)
    first, last = line.edges[[line.cut, -1]]
    upper.tick_params(labelbottom=False)
    for axes in (upper, lower):
        axes.set_xlim(first, last + (last - first) / 30)
