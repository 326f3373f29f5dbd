"""Series of any length in bounded memory, and the grid in which the procedure sees them."""

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ssa.series.arrays import Bools, Floats, Ints
from ssa.series.blocks import Column
from ssa.series.cells import Cells

# Cells per metric: for `auto`, for quantiles, and for the classic methods.
COARSE, FINE, RAW = 1 << 15, 1 << 17, 1 << 21
LONG_GAP = 100  # missing values
MOST_RECENT = 4096  # observations that are kept unmerged too
MOST_WAITING = 256  # pieces that are not in cells yet
FRESH = 1 << 32  # cell numbers this far apart never meet, so their random draws differ
_PLAIN = "capacity", "skip", "ratio", "rows", "missing", "length", "width", "weighted"  # of a series


def capacity(replications: int, detail: int = COARSE) -> int:
    """The most cells that one replication keeps of a metric."""
    share = detail >> (replications - 1).bit_length()
    return max(64, min(4096, share) if detail == COARSE else share)


class Series:
    """One metric of one replication. When the cells fill up, neighbours merge and `width` doubles.

    The cells depend on the observations alone, to the last bit, and not on the pieces in which they came.
    The first `skip` observations go to the series `head`, so that a warm-up given as a count is exact.

    The procedure judges a metric's values one after another, whatever rows lack them. So from the first such
    gap on, `by_row` holds the metric once more, with each gap as a row without weight. Those cells line up
    with the cells of the other metrics of the table.
    """

    def __init__(self, capacity: int, skip: int = 0, *, ratio: bool = False) -> None:
        self.capacity, self.skip, self.ratio = capacity, skip, ratio
        self.head = Series(min(capacity, 256), ratio=ratio) if skip else None
        self.by_row: Series | None = None
        self.rows = 0  # all observations that came, the skipped and the missing included
        self.missing = 0
        # The missing values at the end, and the most in a row before those. A snapshot leaves both out,
        # since the run that it stops has not failed.
        self.last_gap = self.longest_gap = 0
        self.length = 0
        self.width = 1
        self.weighted = False
        self.extremes: list[tuple[float, int]] = []  # the least and greatest value, each with its place
        self._cells = Cells.empty(0)
        self._recent: Floats = np.empty(0)
        self._waiting: list[tuple[Column, Floats | None]] = []

    @property
    def next_row(self) -> int:
        """The number, from 0, of the row of its table that this metric is to get next."""
        return self.by_row.rows if self.by_row else self.rows - self.missing

    @property
    def with_gaps(self) -> "Series":
        """The series on all rows of its table."""
        return self.by_row or self

    @property
    def is_level(self) -> bool:
        """Whether each value counts for as long as it held, or by another weight of its own."""
        return self.weighted and not self.ratio

    @property
    def has_stopped(self) -> bool:
        """Whether it has had values, and has now been missing for far longer than ever before."""
        return self.rows > self.missing and self.last_gap >= max(LONG_GAP, 4 * self.longest_gap)

    def extend(self, column: Column, times: Floats | None = None) -> None:
        present = ~np.isnan(column.values)
        if not column.occasional and (self.last_gap or not present.all()):
            gaps = np.diff(np.flatnonzero(present), prepend=-1 - self.last_gap, append=len(present)) - 1
            self.last_gap, self.longest_gap = int(gaps[-1]), int(gaps[:-1].max(initial=self.longest_gap))
        if self.by_row is None and present.all():
            return self._append(column, times)
        if self.by_row is None:
            gap = int(present.argmin())
            self._append(column[:gap], _part(times, slice(gap)))
            for part in filter(None, (self, self.head)):  # so that the copy does not depend on the pieces
                part._fold()
            self.by_row = deepcopy(self)
            self.by_row.rows = self.rows - self.missing
            column, times, present = column[gap:], _part(times, slice(gap, None)), present[gap:]
        weights = np.where(present, 1.0 if column.weights is None else column.weights, 0.0)
        self.by_row._append(Column(np.where(present, column.values, 0.0), weights, column.ratio), times)
        self._append(column[present], _part(times, present))
        missing = 0 if column.occasional else int((~present).sum())
        self.rows, self.missing = self.rows + missing, self.missing + missing

    def _append(self, column: Column, times: Floats | None) -> None:
        """Add observations of which none is missing."""
        self.rows += len(column.values)
        if self.head and (early := self.skip - self.head.length):
            self.head._append(column[:early], _part(times, slice(early)))
            column, times = column[early:], _part(times, slice(early, None))
        self.weighted |= column.weights is not None
        if len(column.values):
            self.length += len(column.values)
            self._waiting.append((column, times))
        # Small pieces wait, since folding has a fixed cost.
        waiting = self.length - len(self._cells) * self.width
        if waiting >= self.width + self.capacity or len(self._waiting) >= MOST_WAITING:
            self._fold()

    def cells(self) -> Cells:
        """Cells of `width` observations; the last one may hold fewer."""
        self._fold()
        if not self._waiting:
            return self._cells
        column, times = self._waiting[0]
        return self._cells + Cells.of(column, times, len(column.values), len(self._cells))

    def recent(self) -> Floats:
        """The last observations, unmerged. They show cycles that are shorter than a cell."""
        self._fold()
        rest = [column.values for column, _ in self._waiting]
        return np.concatenate([self._recent, *rest])[-min(self.capacity, MOST_RECENT) :]

    def snapshot(self) -> dict[str, Any]:
        """All of the series, as plain data and 1-D arrays."""
        self._fold()
        return {name: getattr(self, name) for name in _PLAIN} | {
            "head": self.head and self.head.snapshot(),
            "by_row": self.by_row and self.by_row.snapshot(),
            "cells": list(self._cells.fields),
            "recent": self._recent,
            "extremes": self.extremes,
            "waiting": [[column.values, column.weights, times] for column, times in self._waiting],
        }

    @classmethod
    def restored(cls, snapshot: dict[str, Any]) -> "Series":
        series = cls(snapshot["capacity"])
        vars(series).update({name: snapshot[name] for name in _PLAIN})
        series.head = snapshot["head"] and cls.restored(snapshot["head"])
        series.by_row = cls.restored(snapshot["by_row"]) if snapshot.get("by_row") else None
        series.extremes = [(value, place) for value, place in snapshot.get("extremes", [])]
        series._cells, series._recent = Cells(np.array(snapshot["cells"])), snapshot["recent"]
        series._waiting = [
            (Column(x, weights, series.ratio), times) for x, weights, times in snapshot["waiting"]
        ]
        return series

    @classmethod
    def of_cells(cls, cells: Cells, width: int, length: int, skip: int = 0) -> "Series":
        """A series of so many observations, of which only these cells are known."""
        series = cls(max(1, len(cells)))
        series._cells, series.width, series.skip = cells[: -(-length // width)], width, skip
        series.length, series.rows = length, length + skip
        return series

    def scaled(self, factor: float) -> "Series":
        """A copy in another unit."""
        other = copy(self)
        other._cells = Cells(self._cells.fields * np.array([1, *[factor] * 6, 1])[:, None])
        other._recent, other.head = self._recent * factor, self.head and self.head.scaled(factor)
        other.extremes = [(value * factor, place) for value, place in self.extremes]
        other.by_row = self.by_row and self.by_row.scaled(factor)
        other._waiting = [(replace(x, values=x.values * factor), times) for x, times in self._waiting]
        return other

    def _fold(self) -> None:
        """Turn the waiting observations into cells, as far as they fill whole ones."""
        if not self._waiting:
            return
        column, times = self._joined()
        first, places = self.length - len(column.values), (column.values.argmin(), column.values.argmax())
        both = self.extremes + [(float(column.values[place]), first + int(place)) for place in places]
        self.extremes, done = [min(both), max(both, key=lambda one: one[0])], 0
        while done < len(column.values):
            if len(self._cells) == self.capacity:
                self._cells, self.width = self._cells.merged(2, self.width * FRESH), 2 * self.width
            count = min((len(column.values) - done) // self.width, self.capacity - len(self._cells))
            if not count:
                break
            rows = slice(done, done + count * self.width)
            self._cells += Cells.of(column[rows], _part(times, rows), self.width, len(self._cells))
            done = rows.stop
        keep = min(self.capacity, MOST_RECENT)
        self._recent = np.concatenate([self._recent, column.values[max(0, done - keep) : done]])[-keep:]
        rest = np.arange(done, len(column.values))  # copies, to let go of the large arrays
        left = column[rest], _part(times, rest)
        self._waiting = [left] if len(rest) else []

    def _joined(self) -> tuple[Column, Floats | None]:
        if len(self._waiting) == 1:
            return self._waiting[0]
        columns, clocks = zip(*self._waiting, strict=True)
        sizes = [len(column.values) for column in columns]
        values = np.concatenate([column.values for column in columns])
        weights = _join([column.weights for column in columns], sizes, 1.0)
        return Column(values, weights, self.ratio), _join(clocks, sizes, np.nan)


def _part(array: Floats | None, rows: slice | Bools | Ints) -> Floats | None:
    return None if array is None else array[rows]


def _join(pieces: Sequence[Floats | None], sizes: list[int], default: float) -> Floats | None:
    if all(piece is None for piece in pieces):
        return None
    pairs = zip(pieces, sizes, strict=True)
    return np.concatenate([np.full(size, default) if piece is None else piece for piece, size in pairs])


@dataclass(frozen=True)
class Grid:
    """One metric of all replications: `cells` of `width` observations, replication by time.

    `lengths` counts each replication's observations; the shorter ones end in empty cells.
    Where a count or a named rule set the warm-up, the grid begins after those `start` observations, and
    `head` holds them.
    """

    cells: Cells
    width: int
    lengths: Ints
    head: "Grid | None" = None
    start: int = 0
    _pooled: dict[int, Cells] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, replications: Sequence[Series], columns: int) -> "Grid":
        """The series side by side, in at most `columns` cells each."""
        parts = [series.cells() for series in replications]
        lengths = np.array([series.length for series in replications])
        width = max(series.width for series in replications)
        while lengths.max() > width * columns:
            width *= 2
        cells = Cells.empty(len(parts), -(-int(lengths.max()) // width))
        for row, (part, series) in enumerate(zip(parts, replications, strict=True)):
            part = part.merged(width // series.width, row * FRESH)
            cells.fields[:, row, : len(part)] = part.fields
        heads = [series.head for series in replications if series.head]
        return cls(cells, width, lengths, cls.of(heads, columns) if heads else None, replications[0].skip)

    @cached_property
    def sizes(self) -> Ints:
        """The number of observations in each cell."""
        left: Ints = self.lengths[:, None] - self.width * np.arange(len(self.cells))
        return left.clip(0, self.width)

    @cached_property
    def typical(self) -> int:
        """The length in cells of a typical run: half of all observations are in runs at least so long."""
        ordered = np.sort(self.lengths)[::-1]
        return -(-int(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]) // self.width)

    def cell_at(self, observations: int) -> int:
        """The first cell after so many observations of a run."""
        return -((self.start - observations) // self.width)

    def pooled_from(self, cut: int) -> Cells:
        """All cells from `cut` on, as one."""
        if cut not in self._pooled:
            self._pooled[cut] = self.cells[cut:].pooled()
        return self._pooled[cut]

    def after(self, cut: int, columns: int) -> "Grid":
        """Move the first `cut` cells to the grid's `head`, and merge both parts to at most `columns`."""
        start = cut * self.width
        head = Grid(self.cells[:cut], self.width, self.lengths.clip(0, start))
        rest = Grid(self.cells[cut:], self.width, (self.lengths - start).clip(0), start=start)
        return replace(rest._within(columns), head=head._within(columns) if cut else None)

    def _within(self, columns: int) -> "Grid":
        return self.coarsened(self.width << max(0, (len(self.cells) - 1) // columns).bit_length())

    def coarsened(self, width: int) -> "Grid":
        """The grid with cells of this multiple of its width."""
        return replace(self, cells=self.cells.merged(width // self.width), width=width)

    def only(self, rows: Sequence[int]) -> "Grid":
        """The grid of only these replications."""
        if len(rows) == len(self.lengths):
            return self
        lengths = self.lengths[list(rows)]
        cells = Cells(self.cells.fields[:, list(rows)])[: -(-int(lengths.max()) // self.width)]
        return replace(self, cells=cells, lengths=lengths, head=self.head and self.head.only(rows))
