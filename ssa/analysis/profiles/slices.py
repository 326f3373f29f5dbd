"""What the runs have kept for a profile, on the same points and slices."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ssa.series.arrays import Floats, Ints, distinct
from ssa.series.cells import VALUE_FIELDS, Cells
from ssa.series.profiles.axis import MOST_ROUND, SLACK, Axis
from ssa.series.profiles.binned import MOST_OWN, MOST_POINTS, Binned, regrouped
from ssa.series.profiles.binner import ZEROS
from ssa.series.recording import Recording
from ssa.series.store import Series

FEW_VALUES, FEW_IN_A_PERIOD = 100, 200  # of the axis, which each get a point even if they come in no pattern
FEWEST_ROUNDS, FEWEST_PERIODS = 20, 10  # of all runs together
CONSERVED = 1e-10  # of the spread along the axis; means that vary by less differ by rounding alone


@dataclass(frozen=True)
class Slices:
    """Points that begin `at` these places, and are `width` wide. Without a width, each is one value.

    cells: By key; point by run by slice.
    sizes: Run by slice: the rounds in each, or the terminating runs. A whole slice has `span` rounds.
    drawn: By key: the point, the slice counted over all runs, the value and the weight of some rows.
    """

    at: Floats
    width: float
    span: int
    sizes: Floats
    cells: dict[str, Cells]
    drawn: dict[str, Floats]

    def after(self, cut: int) -> "Slices":
        """Without the first slices of each run."""
        count, drawn = self.sizes.shape[1], {}
        for key, rows in self.drawn.items():
            drawn[key] = rows = rows[:, rows[1] % count >= cut]
            rows[1] -= cut * (rows[1] // count + 1)
        cells = {key: one[cut:] for key, one in self.cells.items()}
        return replace(self, sizes=self.sizes[:, cut:], cells=cells, drawn=drawn)


class Profiles:
    """`runs` has what each replication of a recording has binned so far, by key."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.runs = [
            {key: one.whole() for key, one in run.binner.binned.items()} if run.binner else {}
            for run in recording.replications
        ]
        self._all = [one for run in self.runs for key, one in run.items() if key != ZEROS and len(one.points)]

    def __bool__(self) -> bool:
        return bool(self._all)

    @cached_property
    def fullest(self) -> Binned:
        """The metric of one run that has the most rows."""
        return max(self._all, key=lambda one: (one.rows, one.cells.weight.sum()))

    @property
    def axis(self) -> Axis:
        return self.fullest.axis

    @cached_property
    def rounds(self) -> int:
        """Those of all runs together."""
        return sum(max((one.rounds for one in run.values()), default=0) for run in self.runs)

    @property
    def fewest_rounds(self) -> int:
        """The rows of a period show how long a metric remembers, and those of one step do not."""
        return FEWEST_PERIODS if self.axis.period else FEWEST_ROUNDS

    @cached_property
    def width(self) -> float:
        """That of the bins: as given, none for few values that come again and again, or a round one."""
        fine, places = max(one.width for one in self._all), _distinct([one.starts for one in self._all])
        if self.axis.bin or (self.axis.period and fine):
            return self.axis.bin or fine
        rows = sum(max((one.rows for one in run.values()), default=0) for run in self.runs)
        if not fine and len(places) <= min(MOST_OWN, rows / 1.5) and self._come_again(len(places)):
            return 0.0
        # Where the places of one step jitter, as in a box that breathes, each bin should have a row of it.
        each = self.fullest.rows / self.fullest.rounds if self.fullest.rule == "time" else MOST_ROUND
        return self.axis.round_width(float(np.ptp(places)) + fine or 1.0, fine, min(max(each, 5), MOST_ROUND))

    def _come_again(self, count: int) -> bool:
        """Whether so many values of the axis are few, or make up a grid that each round passes along."""
        fullest = self.fullest
        if self.axis.period:
            return count <= FEW_IN_A_PERIOD
        if fullest.rule == "time":
            return count <= max(FEW_VALUES, 2 * fullest.rows / fullest.rounds)
        weights = fullest.cells.weight.sum(axis=0)
        alike = np.unique(weights, return_counts=True)[1].max()
        return count <= FEW_VALUES or bool(2 * len(weights) > count and 2 * alike > len(weights))

    def table(self, keys: list[str], used: list[int]) -> Slices | None:
        """Of the replications that are `used`. None if a key has no rows in any."""
        binned = {key: {row: one for row in used if (one := self._binned(row, key))} for key in keys}
        if not all(binned.values()):
            return None
        every = [one for runs in binned.values() for one in runs.values()]
        points, span = self._points(every), max(one.span for one in every)
        binner, rounds = self.recording.replications[0].binner, np.zeros(len(self.runs))
        for row, one in (pair for runs in binned.values() for pair in runs.items()):
            rounds[row] = max(rounds[row], one.rounds)
        sizes = (rounds[:, None] - span * np.arange(math.ceil(rounds.max() / span))).clip(0, span)
        sizes = np.array([binner.counts], float) if binner and binner.counts else sizes
        cells, drawn, count = {}, {}, sizes.shape[1]
        for key, runs in binned.items():
            cells[key], rows = Cells.empty(len(points), *sizes.shape), []
            for row, one in runs.items():
                slices = (np.arange(len(one.cells.weight)) // (span // one.span)).clip(max=count - 1)
                part = regrouped(one.cells, slices, self._places(one.starts, points), (count, len(points)))
                cells[key].fields[:, :, row] = part.fields.swapaxes(1, 2)
                places, numbers, values, weights, _ = one.drawn
                rows.append([self._places(places, points), row * count + numbers // span, values, weights])
            drawn[key] = np.hstack(rows)
        at = np.array([float(f"{x:.15g}") for x in points * self.width]) if self.width else points
        return Slices(at, self.width, span, sizes, cells, drawn)

    def _binned(self, row: int, key: str) -> Binned | None:
        run = self.recording.replications[row]
        found = self.runs[row].get(key)
        if found is None and run.binner:
            found = run.binner.of_unlisted(key, self.recording.is_ratio(key), run.blanks)
        return found if found and len((found := found.whole()).points) else None

    def _points(self, every: list[Binned]) -> Floats:
        """The values of the axis, or the numbers of the bins. Those include the empty ones between."""
        starts = _distinct([one.starts for one in every])
        if not self.width:
            return starts
        bins = _distinct([np.floor(starts / self.width + SLACK)])
        first, end = (
            (0, math.ceil(self.axis.period / self.width - SLACK))
            if self.axis.period
            else (bins[0], bins[-1] + 1)
        )
        return (
            _distinct([bins, np.arange(first, end)])
            if end - first <= min(MOST_POINTS, 50 * len(bins))
            else bins
        )

    def _places(self, starts: Floats, points: Floats) -> Ints:
        return np.searchsorted(points, np.floor(starts / self.width + SLACK) if self.width else starts).clip(
            max=len(points) - 1
        )

    def in_whole_rounds(self) -> Recording:
        """The recording with cells of whole rounds, where the rows pass along the axis again and again.

        Cells of a fixed number of rows would cut through the rounds, and the curve would look like a cycle.
        """
        settings, fullest = self.recording.settings, self.fullest
        each = round(fullest.rows / max(1, fullest.rounds))
        needs_rows = settings.quantile or settings.skip or settings.needs_raw or settings.circular
        is_sketched = any(one.most_drawn for one in self._all)
        if needs_rows or is_sketched or self.axis.period or each < 3 or self.rounds < FEWEST_ROUNDS:
            return self.recording
        runs = [
            replace(run, series={key: _over_the_axis(binned.get(key), each) for key in run.series})
            for run, binned in zip(self.recording.replications, self.runs, strict=True)
        ]
        has_products = any(run.deriver and run.deriver.origins for run in runs)
        return self.recording if has_products else replace(self.recording, replications=runs)


def _distinct(arrays: list[Floats]) -> Floats:
    return distinct(np.concatenate(arrays))


def _over_the_axis(binned: Binned | None, each: int) -> Series:
    """The metric with a cell for each whole slice, as if a round had `each` rows."""
    if binned is None or not len(binned.points):
        return Series(1)
    count = (binned.rounds - bool(binned.rows % binned.rounds)) // binned.span
    cells = Cells(binned.cells.merged(len(binned.points)).fields[:, :count, 0])
    if count and np.ptp(cells.mean) <= CONSERVED * cells.spread.max():  # as a density's mean is
        cells.fields[VALUE_FIELDS], cells.spread[:] = cells.mean[0], 0
    series = Series.of_cells(cells, binned.span * each, count * binned.span * each)
    series.ratio = binned.ratio
    return series
