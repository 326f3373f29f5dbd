"""The figure of a metric: the run with its warm-up and mean, and the evidence for the interval."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ssa.analysis.outcome import Outcome
from ssa.core.text import counted, percent
from ssa.inference.estimate import BATCH_MEANS
from ssa.report import entries
from ssa.report.figures.colours import BLUE, DARK_GREY, GREEN, INK, ORANGE, PALE_BLUE, VERMILION
from ssa.report.figures.course import Course
from ssa.report.figures.evidence import evidence_plots
from ssa.report.figures.formula import growth_plot, stretch_plot
from ssa.report.figures.plot import Mark, Plot, Sheet, band, label, stairs
from ssa.report.figures.scale import Scale
from ssa.report.requirements import requirement_entries
from ssa.result import Metric, Requirement
from ssa.series.arrays import Floats
from ssa.series.ensemble import Classes

MOST_POINTS, STRETCHES = 1100, 400  # a longer run is drawn in so many stretches
MOST_LINES = 12  # of single runs
TALLEST_WARMUP = 2  # a warm-up that would stretch the scale by more gets a close-up of its own
FEWEST_CELLS = 20  # for the steps


def metric_sheet(outcome: Outcome, course: Course) -> Sheet:
    # The classic estimator of that name has batches of its own.
    by_batches = course.metric.method == BATCH_MEANS and outcome.result.settings["estimator"] == "auto"
    time_series = outcome.mode.time_series
    if course.value_of:
        ends = course.times[[course.line.cut, -1]].tolist()
        levels = [
            *interval_marks(course.metric, ends),
            *required_marks(course.required, course.times[[0, -1]]),
        ]
        whole, growth = (
            x(course, course.value_of, levels, time_series=time_series) for x in (stretch_plot, growth_plot)
        )
        has_series = time_series and course.metric.mean is not None
        rows = (
            [[whole], [growth, *evidence_plots(course, by_batches)[:1]]] if has_series else [[whole, growth]]
        )
    elif time_series:
        run = run_plot(course)
        rows = [[run], [*([_close_up(course)] if run.remark else []), *evidence_plots(course, by_batches)]]
    else:
        rows = [[_histogram(course), estimate_plot(course, "runs")]]
    line = answer(course.metric, outcome.result.confidence)
    if own := next((one for one in course.required if one.text == course.metric.name), None):
        line = f"{entries.ANSWERS[own.holds]}: " + (
            ", ".join(filter(None, requirement_entries(own, errors=False)[2:])) or "no interval"
        )
    return Sheet(course.metric.name, line, [row for row in rows if row])


def answer(metric: Metric, confidence: float) -> str:
    if metric.mean is None:
        return f"{metric.verdict}: no interval"
    unit = f" {label(metric.unit, 20)}" if metric.unit else ""
    interval = f"{percent(confidence)} interval {entries.interval(metric)}"
    return f"{metric.verdict}: {entries.mean(metric)}{unit}, {interval}"


def interval_marks(metric: Metric, across: list[float]) -> list[Mark]:
    """The mean and its interval as a level between two places; for too short a run, the provisional mean."""
    what = "value" if metric.is_long_run_formula else "mean"
    if metric.mean is not None and metric.low is not None and metric.high is not None:
        return [
            band(across, metric.low, metric.high, ORANGE, "interval", opacity=0.45),
            Mark("line", across, metric.mean, VERMILION, what),
        ]
    if metric.verdict == "too-short" and metric.sample.mean is not None:
        return [Mark("dashes", across, metric.sample.mean, VERMILION, f"provisional {what}")]
    return []


def required_marks(required: Iterable[Requirement], across: ArrayLike) -> list[Mark]:
    """A level for each requirement, between two places."""
    return [
        Mark("dashes", across, one.limit, GREEN, f"required: {label(one.text, 40)}", 2) for one in required
    ]


def run_plot(course: Course) -> Plot:
    metric, line = course.metric, course.line
    cut, end = course.times[[line.cut, -1]]
    marks = _curves(course)
    values = Scale.around(*(mark.y for mark in marks), _bounds(course), label=course.unit)
    later = [np.asarray(mark.y)[np.asarray(mark.x) > cut] for mark in marks]
    kept, remark = Scale.around(*later, _bounds(course), room=0.3), ""
    is_tall = values.high - values.low > TALLEST_WARMUP * (kept.high - kept.low)
    if is_tall and metric.sample.std and 2 * line.cut < len(line):
        reached = Scale.around(*(np.clip(mark.y, kept.low, kept.high) for mark in marks), _bounds(course))
        values, remark = replace(reached, label=course.unit), "(the start is off the scale)"
    marks = [*course.warmup(values), *marks, *interval_marks(metric, [cut, end])]
    marks += required_marks(course.required, course.times[[0, -1]])
    guide = (
        "After the warm-up, the curve should stay level around the mean. The interval is that of the mean, "
        "so single values scatter far more."
    )
    if metric.mean is None and len(line) - line.cut >= FEWEST_CELLS:
        starts = line.cut + np.arange(8) * (len(line) - line.cut) // 8
        marks.append(stairs(course.times[[*starts, -1]], line.means(starts), INK, "mean of each eighth", 2))
        guide = (
            "In a steady state the steps would stay level, and all runs would cover the same range. "
            "Look for a drift, slow swings, a late change, or runs that keep apart."
        )
    title = "The run" if course.runs == 1 else f"The {counted(course.runs, 'run')}"
    return Plot(title, course.axis(), values, marks, guide, remark, _distribution(course, values))


def _bounds(course: Course) -> Floats:
    """The levels that a scale must show."""
    return np.array([course.metric.low, course.metric.high, *(one.limit for one in course.required)], float)


def _curves(course: Course) -> list[Mark]:
    """One run as it is, or in stretches with their extremes; several as a band about their mean."""
    line = course.line
    if course.runs > 1:
        return _band_of_runs(course)
    if len(line) <= MOST_POINTS and line.edges[-1] == len(line):
        starts, times = course.stretches(len(line))
        values = line.means(starts)
        known = np.isfinite(values)  # a ratio has no value in an interval without jobs
        return [Mark("line" if known.sum() > 1 else "dots", times[known], values[known], BLUE, width=1.2)]
    starts, times = course.stretches(STRETCHES)
    cells = line.cells
    lows, highs = (
        extreme.reduceat(extreme.reduce(np.where(cells.weight > 0, values, np.nan)), starts)
        for extreme, values in ((np.fmin, cells.low), (np.fmax, cells.high))
    )
    return [
        band(times, lows, highs, PALE_BLUE, "least to greatest value"),
        Mark("line", times, line.means(starts), BLUE, "local mean", 1.2),
    ]


def _band_of_runs(course: Course) -> list[Mark]:
    line = course.line
    pools = line.ensemble().pooled(STRETCHES // 2)
    lows, highs = pools.quantiles((0.05, 0.95))
    marks = [band(course.at(pools.times + 0.5), lows, highs, PALE_BLUE, "90% of the values")]
    if course.metric.mean is None:
        starts, times = course.stretches(60)
        runs = line.cells.merged(math.ceil(len(line) / 60)).average
        means = line.cells.run_averages()
        ranked = np.argsort(means)[: np.isfinite(means).sum()]  # the lowest and the highest are among them
        for place in np.unique(np.linspace(0, len(ranked) - 1, MOST_LINES).round().astype(int)):
            marks.append(
                Mark("line", times, runs[ranked[place]], DARK_GREY, "" if place else "single runs", 1)
            )
    starts, times = course.stretches(STRETCHES)
    return [*marks, Mark("line", times, line.means(starts), BLUE, "mean of the runs", 1.2)]


def _distribution(course: Course, scale: Scale) -> Plot | None:
    """The histogram of the values after the warm-up, on its side."""
    ensemble = course.line.ensemble()
    shown = (
        (ensemble.points >= course.line.cut)
        & (scale.low <= ensemble.values)
        & (ensemble.values <= scale.high)
    )
    if not shown.any():
        return None
    edges, shares = _bars(ensemble.values[shown], ensemble.weights[shown])
    marks = [Mark("area", shares, edges, BLUE, opacity=0.45), *interval_marks(course.metric, [0, 1.1])]
    return Plot("", Scale(0, 1.1, "distribution", numbered=False), scale, marks)


def _bars(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The outline of a histogram: values, and heights of which the greatest is 1."""
    count = min(40, math.ceil(2 * len(values) ** (1 / 3)) + 2)
    classes = Classes.of(values, usual=count, most=2 * count)
    sums = np.bincount(classes.index(values), weights, classes.count)
    return classes.edges.repeat(2), np.pad(sums.repeat(2) / sums.max(), 1)


def _close_up(course: Course) -> Plot:
    start = course.start()
    marks = [replace(mark, label="") for mark in _curves(start)]
    values = Scale.around(*(mark.y for mark in marks), label=course.unit)
    guide = "The warm-up on a scale of its own. The curve should be level before the shade ends."
    return Plot("The start, close up", start.axis(), values, [*start.warmup(values), *marks], guide)


def _histogram(course: Course) -> Plot:
    metric, ensemble = course.metric, course.line.ensemble()
    edges, heights = _bars(ensemble.values, ensemble.weights)
    levels = [*interval_marks(metric, [0, 1.1]), *required_marks(course.required, [0, 1.1])]
    upright = [replace(mark, x=mark.y, y=mark.x) for mark in levels]
    return Plot(
        "Values of the runs",
        Scale.around(edges, _bounds(course), label=course.unit or "value"),
        Scale(0, 1.1, "how often", numbered=False),
        [Mark("area", edges, heights, PALE_BLUE), *upright],
        "Each run gives one value. The interval is that of their mean, and much narrower than their range.",
    )


def estimate_plot(course: Course, clock: str = "") -> Plot:
    """The mean after the warm-up as data grows, over the course's time or a count that `clock` names.

    The band is the reported interval, widened by the root of the share of data so far: the whole run tells
    the variance best, whichever estimator found it.
    """
    metric, line = course.metric, course.line
    cut = line.cut if line.cells.weight[:, line.cut :].any() else 0
    weights = line.cells.weight[:, cut:].sum(axis=0).cumsum()
    shown = np.unique(np.linspace(0, len(weights) - 1, STRETCHES).astype(int))
    times, running = (line.edges if clock else course.times)[cut + 1 :][shown], line.running_mean(cut)[shown]
    marks = [Mark("line", times, running, BLUE), Mark("dots", times[-1:], running[-1:], BLUE, width=6)]
    across = Scale.around(times, label=clock or course.time_label, room=0.02)
    if metric.mean is None or metric.low is None or metric.high is None:
        guide = "The mean of all values up to each point. It would level off if there were a mean to find."
        return Plot(
            "Mean so far, not to be trusted", across, Scale.around(running, label=course.unit), marks, guide
        )
    widening = np.sqrt(weights[-1] / np.where(weights > 0, weights, np.nan))[shown]
    lows = running - max(0, metric.mean - metric.low) * widening
    highs = running + max(0, metric.high - metric.mean) * widening
    settled = widening <= 4  # the first few values would dwarf the rest
    return Plot(
        "Estimate as data grows",
        across,
        Scale.around(lows[settled], highs[settled], label=course.unit),
        [band(times, lows, highs, PALE_BLUE, "interval"), *marks],
        "The mean so far should level off. The band ends in the reported interval, and is scaled to the "
        "data so far: four times the data halves it.",
    )
