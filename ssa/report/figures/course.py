"""A metric's course over model time, and the marks that the plots over time share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssa.analysis.outcome import Outcome
from ssa.report.figures.colours import BLUE, PALE_GREY
from ssa.report.figures.plot import Mark, Plot, band, label
from ssa.report.figures.scale import Scale
from ssa.result import Metric, Requirement, Result
from ssa.series.arrays import Floats, Ints
from ssa.series.timeline import Timeline


@dataclass(frozen=True)
class Course:
    """A metric and its cells. Without a clock, the observations stand in for the time.

    `required` are the requirements on it. A long-run formula has its `value_of`, as in an `Outcome`.
    """

    metric: Metric
    line: Timeline
    required: tuple[Requirement, ...] = ()
    value_of: Callable[[int, int], float] | None = None

    @classmethod
    def of(cls, outcome: Outcome, metric: Metric) -> "Course | None":
        """None where there are no values. A metric that never settles has no warm-up."""
        if metric.raw_mean is None and not metric.sample.count:
            return None
        line = Timeline.of(outcome.grid(metric.name), metric.warmup)
        if metric.verdict == "not-stationary":
            line = Timeline(line.cells, line.edges, 0)
        required = required_of(outcome.result, metric)
        return (
            cls(metric, line, required, outcome.formulas.get(metric.name))
            if line.cells.weight.any()
            else None
        )

    @cached_property
    def _clock(self) -> Floats | None:
        return self.line.clock()

    @property
    def times(self) -> Floats:
        """The time at each edge of the cells."""
        return self.line.edges if self._clock is None else self._clock

    @property
    def time_unit(self) -> str:
        return "observations" if self._clock is None else label(self.metric.time_unit or "model time", 20)

    @property
    def time_label(self) -> str:
        named = self._clock is not None and self.metric.time_unit
        return f"model time ({self.time_unit})" if named else self.time_unit.removesuffix("s")

    @property
    def unit(self) -> str:
        return label(self.metric.unit or "", 20)

    @property
    def runs(self) -> int:
        return int(self.line.cells.weight.any(axis=1).sum())

    def until(self, stop: int) -> "Course":
        return replace(self, line=self.line.until(stop))

    def start(self) -> "Course":
        """The start, for a close-up: twice the warm-up, unless that is most of the run."""
        cut, end = self.line.edges[[self.line.cut, -1]]
        stop = np.searchsorted(self.line.edges, 2 * cut if 0 < cut < end / 3 else max(1.2 * cut, end / 10))
        return self.until(min(len(self.line), max(8, int(stop))))

    def at(self, observations: Floats) -> Floats:
        """The times after so many observations."""
        return np.interp(observations, self.line.edges, self.times)

    def stretches(self, most: int) -> tuple[Ints, Floats]:
        """The first cells of at most so many stretches, and the mean time of each one's observations."""
        starts = np.arange(0, len(self.line), math.ceil(len(self.line) / most))
        return starts, self.at((self.line.edges[starts] + 1 + self.line.edges[[*starts[1:], -1]]) / 2)

    def axis(self) -> Scale:
        return Scale.around(self.times, label=self.time_label, room=0)

    def warmup(self, values: Scale) -> list[Mark]:
        """The shade over the warm-up, if there is one."""
        shade = band(self.times[[0, self.line.cut]], values.low, values.high, PALE_GREY, "warm-up")
        return [shade] if self.line.cut else []


def required_of(result: Result, metric: Metric) -> tuple[Requirement, ...]:
    return tuple(one for one in result.requirements if metric.name in (one.metric, one.text))


def own_sides(outcome: Outcome) -> list[Metric]:
    """What the requirements measure that is no metric of the result, and so needs a figure of its own."""
    names = {metric.name for metric in outcome.result.metrics}
    return [
        side
        for side, one in zip(outcome.sides, outcome.result.requirements, strict=False)
        if one.metric not in names
    ]


def small_curves(outcome: Outcome, metrics: list[Metric]) -> dict[str, Plot]:
    """For each metric that has values, its course in a plot the size of a word.

    The scale spans at least four standard deviations, so that a steady metric looks flat.
    """
    curves = {}
    for metric in metrics if outcome.mode.time_series else []:
        if course := Course.of(outcome, metric):
            starts, times = course.stretches(60)
            means, late = course.line.means(starts), course.line.cells[len(course.line) // 2 :].pooled()
            values = Scale.around(means, late.average + late.spread * np.array([-2, 2]))
            marks = [*course.warmup(values), Mark("line", times, means, BLUE, width=1.2)]
            curves[metric.name] = Plot("", course.axis(), values, marks)
    return curves
