"""The diagrams of Eickhoff (2002), section 7.1.6."""

import math

import numpy as np

from ssa.core.text import margin, percent, rounded
from ssa.report.figures.colours import BLUE, GREY, INK, ORANGE
from ssa.report.figures.course import Course
from ssa.report.figures.diagram import PALETTE, QUARTILE_COLOUR, QUARTILES, Shading
from ssa.report.figures.metric import estimate_plot
from ssa.report.figures.plot import Mark, Plot, stairs
from ssa.report.figures.scale import Scale
from ssa.series.arrays import Floats
from ssa.series.ensemble import Classes

POINTS = 200  # of a smooth curve
COLUMNS = 480  # of pixels in a distribution diagram
_SHADES = "Which values occur when: darker is more frequent, and light blue is never. "


def thesis_plots(course: Course) -> list[Plot]:
    kept = course.line.cut if course.metric.mean is not None else 0
    plots = [
        _diagram(course.start(), "at the start", 0, 30, "It should stop changing before the dashed line."),
        _diagram(course, "over the whole run", kept, 0.5, "Level and width should stay as they are."),
        _means(course),
        estimate_plot(course),
        _deviation(course),
        _distances(course),
    ]
    return [plot for plot in plots if plot]


def _diagram(course: Course, when: str, first: int, reach: float, advice: str) -> Plot | None:
    """The distribution diagram, with quartiles where the values are many and varied, else with the mean.

    It is scaled to the cells from `first` on, without wild values: those that lie beyond the bulk by more
    than `reach` times its range.
    """
    line, ensemble, across = course.line, course.line.ensemble(), course.axis()
    values, count = ensemble.values[ensemble.points >= first], len(ensemble.values)
    if not len(values):
        return None
    low, high = np.quantile(values, 0.005, method="higher"), np.quantile(values, 0.995, method="lower")
    if len(values) >= 20 and low < high:
        values = values[(low - reach * (high - low) <= values) & (values <= high + reach * (high - low))]
    classes = Classes.of(values, usual=40, most=80)
    if few := classes.count < 12:  # thin bars for a few whole numbers, which would else blacken the plot
        classes = Classes(classes.low, classes.high, classes.count * (40 // classes.count | 1))
    pools = ensemble.pooled(min(160, max(50, count // 32)))
    middles = across.low + (np.arange(COLUMNS) + 0.5) / COLUMNS * (across.high - across.low)
    columns = (np.searchsorted(course.at(pools.edges), middles) - 1).clip(0, len(pools) - 1)
    pixels = Shading().pixels(pools.frequencies(classes))[::-1, columns]
    if count >= 2000 and not few:
        pools = ensemble.pooled(min(60, count // 100))
        marks = [
            Mark("line", course.at(pools.times), quartile, QUARTILE_COLOUR, "quartiles" * (share == 0.5), 1)
            for share, quartile in zip(QUARTILES, pools.quantiles(QUARTILES), strict=True)
        ]
    else:
        starts, times = course.stretches(100)
        marks = [Mark("line", times, line.means(starts), BLUE, "mean", 1.2)]
    scale = Scale(classes.low, classes.high, course.unit)
    if line.cut:
        marks.append(
            Mark("dashes", course.times[line.cut], [scale.low, scale.high], INK, "end of the warm-up")
        )
    outside = np.average(
        (ensemble.values < scale.low) | (ensemble.values > scale.high), weights=ensemble.weights
    )
    remark = f"{percent(float(f'{outside:.2g}'))} are off the scale" if outside else ""
    return Plot(
        f"Distribution {when}", across, scale, marks, _SHADES + advice, remark, backdrop=PALETTE[pixels]
    )


def _means(course: Course) -> Plot:
    metric, line = course.metric, course.line
    starts, times = course.stretches(POINTS)
    marks = [Mark("line", times, line.means(starts), GREY, "at each time", 1)]
    digits = margin(metric) or (metric.sample.std or float(line.cells.pooled().spread)) / 10
    curves = [(0, ORANGE, "of everything"), (line.cut, BLUE, "after the warm-up")]
    for start, colour, name in curves if 0 < line.cut < len(line) else curves[:1]:
        running = line.running_mean(start)
        final = f": {rounded(running[-1], digits)}" if np.isfinite(running[-1]) else ""
        marks.append(thinned(course.times[start + 1 :], running, colour, name + final))
    values = Scale.around(*(mark.y for mark in marks), label=course.unit)
    guide = (
        "The coloured lines average all data so far. What is left between them at the end is the error that "
        "leaving out the warm-up avoids."
    )
    return Plot(
        "Mean with and without the warm-up", course.axis(), values, course.warmup(values) + marks, guide
    )


def _deviation(course: Course) -> Plot | None:
    line = course.line
    if not line.cells.weight[:, line.cut :].any():
        return None
    curve = thinned(course.times[line.cut + 1 :], line.running_deviation(line.cut), BLUE)
    guide = "The scatter of single values so far. It should level off; jumps come from rare, large values."
    values = Scale.around(curve.y, 0, label=course.unit)
    return Plot(
        "Standard deviation as data grows", course.axis(), values, [*course.warmup(values), curve], guide
    )


def _distances(course: Course) -> Plot | None:
    ensemble = course.line.ensemble()
    if len(ensemble.values) < 100 or len(course.line) < 4:
        return None
    pools = ensemble.pooled(min(200, max(10, len(ensemble.values) // 64)))
    shown = len(pools) - math.ceil(len(pools) / 10)  # the last ones have too little after them
    steps = stairs(course.at(pools.edges[: shown + 1]), pools.distances()[:shown], INK, width=1)
    values = Scale(0, 1.02, "0 alike, 1 apart")
    guide = (
        "How much the values at each time differ from all that come later, by Kolmogorov's distance. "
        "It should fall to a level of noise where the warm-up ends. With a drift it stays high, or falls to "
        "the very end."
    )
    return Plot(
        "How unlike the rest of the run", course.axis(), values, [*course.warmup(values), steps], guide
    )


def thinned(times: Floats, values: Floats, colour: str, name: str = "") -> Mark:
    """A running statistic as a line of few points, most of them early, where it moves most."""
    shown = np.unique((np.linspace(0, 1, POINTS) ** 2 * (len(times) - 1)).astype(int))
    return Mark("line", times[shown], values[shown], colour, name, 1.8)
