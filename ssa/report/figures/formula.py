"""The plots of a long-run formula, such as a variance or a ratio, which has no single values to draw."""

from collections.abc import Callable

import numpy as np

from ssa.report.figures.colours import BLUE
from ssa.report.figures.course import Course
from ssa.report.figures.plot import Mark, Plot, stairs
from ssa.report.figures.scale import Scale
from ssa.series.arrays import Floats, Ints

STRETCHES, STEPS = 24, 40
ValueOf = Callable[[int, int], float]  # over the observations of each run from one to before another


def _edges(course: Course, start: int, count: int) -> Ints:
    """Cells from `start` to the end, in about so many equal steps."""
    return np.unique(np.linspace(start, len(course.line), count + 1).round().astype(np.int64))


def in_stretches(course: Course, value_of: ValueOf, count: int = STRETCHES) -> tuple[Ints, Floats]:
    """The edges of stretches, of which one is the end of the warm-up, and the formula's value in each."""
    line = course.line
    early = np.linspace(0, line.cut, max(1, round(count * line.cut / len(line))) + 1).round().astype(np.int64)
    edges = np.union1d(early, _edges(course, line.cut, count))
    rows = line.edges[edges].astype(np.int64).tolist()
    return edges, np.array(list(map(value_of, rows, rows[1:])))


def stretch_plot(course: Course, value_of: ValueOf, levels: list[Mark], *, time_series: bool) -> Plot:
    """`levels` are the marks of the answer and of the requirements."""
    count = min(STRETCHES, max(1, (course.metric.sample.count or 1) // (10 if time_series else 5)))
    edges, values = in_stretches(course, value_of, count)
    up = Scale.around(values, *(mark.y for mark in levels), label=course.unit, room=0.1)
    marks = [
        *course.warmup(up),
        *levels,
        stairs(course.times[edges], values, BLUE, "each part alone"),
    ]
    guide = "The interval is that of all together, so the single parts scatter more."
    if not time_series:
        return Plot(
            "The formula in groups of runs",
            Scale.around(course.times, label="runs", room=0),
            up,
            marks,
            guide,
        )
    guide = f"After the warm-up, the steps should stay level around the value. {guide}"
    return Plot("The formula in stretches of the run", course.axis(), up, marks, guide)


def growth_plot(course: Course, value_of: ValueOf, levels: list[Mark], *, time_series: bool) -> Plot:
    line = course.line
    start, ends = int(line.edges[line.cut]), _edges(course, line.cut, STEPS)[1:]
    values = np.array([value_of(start, int(end)) for end in line.edges[ends]])
    across = course.axis() if time_series else Scale.around(course.times, label="runs", room=0)
    up = Scale.around(values[len(values) // 16 :], *(mark.y for mark in levels), label=course.unit, room=0.1)
    guide = "The formula over all that was kept up to each point. It should level off."
    return Plot(
        "Estimate as data grows", across, up, [*levels, Mark("line", course.times[ends], values, BLUE)], guide
    )
