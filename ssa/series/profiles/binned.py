"""One metric of one run by slice and point, in bounded memory.

A round is one pass along the axis: a period, or the rows of one step. A slice is a stretch of whole rounds.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssa.errors import InputError
from ssa.series.arrays import Floats, Ints, count_distinct
from ssa.series.cells import VALUE_FIELDS, Cells, uniform
from ssa.series.profiles.axis import SLACK, Axis

MOST_OWN = 2048  # values of the axis that can each be a point
MOST_POINTS = 10_000
MOST_CELLS = 1 << 20
MOST_PARTS = 10**7  # into which the borders of the bins may cut the levels of one piece
SMALLEST_PIECE, LARGEST_PIECE = 1 << 12, 1 << 18  # rows that are binned at a time

# The lines of an array of rows. A level has held for a SPAN of the axis that ends at its place.
PLACE, TIME, VALUE, WEIGHT, SPAN = range(5)


@dataclass
class Binned:
    """`cells` are slice by point. They depend on the rows alone, and not on the pieces in which those came.

    capacity: The most slices. When they fill up, neighbours merge and the `span`, in rounds, doubles.
    points: The rising values of the axis, or with a `width`, the numbers of its bins.
    rule: What begins a round, beside a period: a later "time", a "fall" along the axis, or each "row".
        With "clock" there is one round, with "run" a slice sums up runs, and with "" the first rows decide.
    last: The place or time of the last row, or the number of the first period.
    drawn: For quantiles, at most `most_drawn` rows: the place, round, value and weight of each, and the
        random number by which it is kept while that is below the `share`.
    """

    axis: Axis
    capacity: int
    ratio: bool = False
    rule: str = ""
    most_drawn: int = 0
    width: float = 0.0
    span: int = 1
    rows: int = 0
    rounds: int = 0
    last: float | None = None
    share: float = 1.0
    offered: int = 0
    points: Floats = field(default_factory=lambda: np.empty(0))
    cells: Cells = field(default_factory=lambda: Cells.empty(1, 0))
    drawn: Floats = field(default_factory=lambda: np.empty((5, 0)))
    waiting: list[Floats] = field(default_factory=list)
    waiting_rows: int = 0

    @property
    def starts(self) -> Floats:
        """The place at which each point begins."""
        return self.points * (self.width or 1)

    def extend(self, rows: Floats) -> None:
        self.waiting.append(rows)
        self.waiting_rows += rows.shape[1]
        while self.waiting_rows >= (size := min(max(self.rows // 4, SMALLEST_PIECE), LARGEST_PIECE)):
            rows = np.hstack(self.waiting) if self.waiting[1:] else self.waiting[0]
            self.waiting, self.waiting_rows = [rows[:, size:].copy()], rows.shape[1] - size
            self._bin(rows[:, :size])

    def whole(self) -> "Binned":
        """With the rows that wait, too. This one stays as it is."""
        if not self.waiting_rows:
            return self
        other = deepcopy(self)
        rows, other.waiting, other.waiting_rows = np.hstack(self.waiting), [], 0
        other._bin(rows)
        return other

    def add_run(self, run: "Binned", number: int) -> None:
        """Add all of a terminating run to the slice of this number."""
        run = run.whole()
        self.rows += run.rows
        self._widen(run.width)
        shift = self.axis.shift(run.starts, self.starts)
        starts = np.broadcast_to(run.starts + shift, run.cells.weight.shape)
        held = (run.cells.weight > 0) | (run.cells.extra != 0)
        self._add(starts[held], np.full(int(held.sum()), number), Cells(run.cells.fields[:, held]))
        self._draw(run.drawn[0] + shift, np.full(run.drawn.shape[1], number), run.drawn[2], run.drawn[3])

    def _bin(self, rows: Floats) -> None:
        self.rows += rows.shape[1]
        if np.isnan(rows[PLACE]).any():
            rows = rows[:, ~np.isnan(rows[PLACE])]
        if rows.shape[1] and rows[SPAN].any():
            rows = self._cut_at_borders(rows)
        if not rows.shape[1]:
            return
        rounds, places = self._rounds(rows)
        self.rounds = max(self.rounds, int(rounds.max()) + 1)
        values, weights = rows[VALUE], rows[WEIGHT]
        cells = Cells(np.empty((8, len(values))))
        cells.extra[:] = np.where(weights > 0, 0, np.nan_to_num(values)) if self.ratio else 0
        if self.ratio:
            values = values / np.where(weights > 0, weights, np.nan)
        cells.weight[:], cells.spread[:], cells.time[:] = weights, 0, rows[TIME]
        if (lacking := np.isnan(values)).any():
            cells.weight[lacking], values = 0, np.where(lacking, 0, values)
        cells.fields[VALUE_FIELDS] = values
        self._add(places, rounds, cells)
        self._draw(places, rounds, values, cells.weight)

    def _rounds(self, rows: Floats) -> tuple[Ints, Floats]:
        """The number of each row's round, and its place in that."""
        places, times = rows[PLACE], rows[TIME]
        if self.axis.period:
            periods, places = self.axis.folded(places)
            self.last = float(periods[0]) if self.last is None else self.last
            return (periods - self.last).clip(0, 1e15).astype(np.int64), places
        if not self.rule:
            share_ticks = not self.axis.is_clock and 2 * np.count_nonzero(times[1:] == times[:-1]) >= len(
                times
            )
            self.rule = "clock" if self.axis.is_clock else "time" if share_ticks else "fall"
        marks = times if self.rule == "time" else places
        steps = np.diff(marks, prepend=marks[0] if self.last is None else self.last)
        begins = {"time": steps != 0, "fall": steps < 0}.get(
            self.rule, np.full(len(steps), self.rule == "row")
        )
        begins[0] |= self.last is None
        self.last = float(marks[-1])
        return self.rounds - 1 + begins.cumsum(), places

    def _cut_at_borders(self, rows: Floats) -> Floats:
        """A row for each bin in which a level has held, with its share of the weight."""
        starts, ends, period = rows[PLACE] - rows[SPAN], rows[PLACE], self.axis.period
        if not self.axis.bin:
            self._widen(self.axis.fine_width(float(np.ptp([starts.min(), ends.max(), *self.starts]))))
        width = self.axis.bin or self.width
        each = np.ceil(period / width - SLACK)  # bins in a period, of which the last may be shorter

        def bin_of(places: Floats) -> Floats:
            periods, within = self.axis.folded(places) if period else (0.0, places)
            numbers: Floats = periods * each + np.floor(within / width + SLACK)
            return numbers

        first = bin_of(starts)
        if (counts := bin_of(ends) - first + 1).sum() > MOST_PARTS:
            raise InputError(f"a level holds for {rows[SPAN].max():g}, far longer than a bin; raise --bin")
        row = np.arange(len(counts)).repeat(counts.astype(int))
        bins = first[row] + np.arange(len(row)) - (counts.cumsum() - counts)[row]
        left, right = (
            x // each * period + x % each * width if period else x * width for x in (bins, bins + 1)
        )
        held = np.minimum(right, ends[row]) - np.maximum(left, starts[row])
        parts = rows[:, row]
        parts[PLACE], parts[WEIGHT] = (left + right) / 2, parts[WEIGHT] * held / parts[SPAN].clip(1e-300)
        return parts[:, held > SLACK * width]

    def _add(self, places: Floats, rounds: Ints, parts: Cells) -> None:
        if not len(places):
            return
        columns = self._columns(places)
        while rounds.max() >= self.span * self._most_slices:
            self._regroup(np.arange(len(self.cells.weight)) // 2, np.arange(len(self.points)))
            self.span *= 2
        slices, count = rounds // self.span, len(self.points)
        first, end = int(slices.min()), int(slices.max()) + 1
        if end > (had := len(self.cells.weight)):
            more = Cells.empty(min(max(end, 2 * had), self._most_slices) - had, count)
            self.cells = Cells(np.concatenate([self.cells.fields, more.fields], axis=1))
        new = grouped(parts, (slices - first) * count + columns, (end - first) * count).fields
        target = self.cells.fields[:, first:end].reshape(8, -1)
        if len(begun := np.flatnonzero((target[0] > 0) | (target[6] != 0))):  # mostly in the first slice
            both = Cells(np.hstack([target[:, begun], new[:, begun]]))
            new[:, begun] = grouped(both, np.tile(np.arange(len(begun)), 2), len(begun)).fields
        self.cells.fields[:, first:end] = new.reshape(8, -1, count)

    @property
    def _most_slices(self) -> int:
        return self.capacity if self.rule == "run" else min(self.capacity, MOST_CELLS // len(self.points))

    def _columns(self, places: Floats) -> Ints:
        """The index of each place's point. New places become points."""
        self.width = self.width or self.axis.bin
        keys = np.floor(places / self.width + SLACK) if self.width else places
        columns = np.searchsorted(self.points, keys).clip(max=len(self.points) - 1)
        if len(self.points) and (self.points[columns] == keys).all():
            return columns
        extent = float(np.ptp([places.min(), places.max(), *self.starts[:1], *self.starts[-1:]]))
        count = count_distinct(joined := np.append(self.points, keys))
        if (
            not self.axis.bin
            and (self.width or count > MOST_OWN)
            and self._widen(self.axis.fine_width(extent))
        ):
            return self._columns(places)
        if count > MOST_POINTS:
            raise InputError(f"--bin {self.width:g} gives a curve more than {MOST_POINTS:,} points; raise it")
        self._take_points(joined)
        return np.searchsorted(self.points, keys)

    def _widen(self, width: float) -> bool:
        """Go over to bins of this width, if they are wider. Return whether they are."""
        if width <= self.width:
            return False
        keys, self.width = np.floor(self.starts / width + SLACK), width
        self._take_points(keys)
        return True

    def _take_points(self, keys: Floats) -> None:
        """The first of the `keys` are those that the present points are to have."""
        had, (self.points, columns) = len(self.points), np.unique(keys, return_inverse=True)
        self._regroup(np.arange(len(self.cells.weight)), columns[:had])

    def _regroup(self, slices: Ints, columns: Ints) -> None:
        self.cells = regrouped(self.cells, slices, columns, (int(slices[-1]) + 1, len(self.points)))

    def _draw(self, places: Floats, rounds: Ints, values: Floats, weights: Floats) -> None:
        if not self.most_drawn:
            return
        luck = uniform(self.offered + np.arange(len(places)), 1)
        self.offered += len(places)
        new = np.array([places, rounds, values, weights / self.share, luck])
        self.drawn = np.hstack([self.drawn, new[:, (luck < self.share) & (weights > 0)]])
        while self.drawn.shape[1] > self.most_drawn:
            self.share /= 2
            self.drawn = self.drawn[:, self.drawn[4] < self.share] * np.array([[1], [1], [1], [2], [1]])

    def snapshot(self) -> dict[str, Any]:
        """All but the axis, as plain data and 1-D arrays."""
        arrays = {"cells": self.cells.fields.ravel(), "drawn": self.drawn.ravel()}
        return (
            vars(self)
            | arrays
            | {"axis": None, "waiting": [x.ravel() for x in self.waiting], "shape": self.cells.fields.shape}
        )

    @classmethod
    def restored(cls, snapshot: dict[str, Any], axis: Axis) -> "Binned":
        plain: dict[str, Any] = snapshot | {"axis": axis, "drawn": snapshot["drawn"].reshape(5, -1)}
        plain["cells"] = Cells(snapshot["cells"].reshape(plain.pop("shape")).copy())
        plain["waiting"] = [rows.reshape(5, -1) for rows in snapshot["waiting"]]
        return cls(**plain)


def regrouped(cells: Cells, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Cells:
    """A table of cells, in which each row and each column has gone to the one of the given number."""
    groups = (rows[:, None] * shape[1] + columns).ravel()
    return Cells(
        grouped(Cells(cells.fields.reshape(8, -1)), groups, shape[0] * shape[1]).fields.reshape(8, *shape)
    )


def grouped(parts: Cells, groups: Ints, count: int) -> Cells:
    """So many cells, each of the parts in one group. The last of them gives the sample and the time."""
    whole = Cells.empty(count)
    if parts.extra.any():
        whole.extra[:] = np.bincount(groups, parts.extra, count)
    if not (held := parts.weight > 0).all():
        parts, groups = Cells(parts.fields[:, held]), groups[held]
    whole.weight[:] = weight = np.bincount(groups, parts.weight, count)
    whole.sample[groups], whole.time[groups] = parts.sample, parts.time
    whole.low[:] = whole.high[:] = whole.sample
    np.minimum.at(whole.low, groups, parts.low)
    np.maximum.at(whole.high, groups, parts.high)
    # In units of the range, so that neither a large offset nor a tiny scale loses digits.
    extent, weight = float((whole.high - whole.low).max(initial=0)) or 1.0, np.where(weight > 0, weight, 1)
    unit = (parts.mean - whole.low[groups]) / extent
    middle = np.bincount(groups, parts.weight * unit, count) / weight
    squares = np.square(unit - middle[groups]) + (
        np.square(parts.spread / extent) if parts.spread.any() else 0
    )
    whole.mean[:] = whole.low + extent * middle
    whole.spread[:] = extent * np.sqrt(np.bincount(groups, parts.weight * squares, count) / weight)
    return whole
