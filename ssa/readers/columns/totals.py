"""Rows of totals, means or half-widths that end a table without a word to say so."""

import math

import numpy as np

from ssa.errors import InputError
from ssa.readers.source import Source
from ssa.readers.text.rows import Break, Parsed, Rows, join
from ssa.series.arrays import Floats

_MOST_TOTAL_ROWS = 3
_FEWEST_ABOVE = 5  # rows of data, before values alone prove anything
_SUM_TOLERANCE = 5e-3  # the relative error that rounding leaves in a total
_MEAN_TOLERANCE = 0.01  # and that in a mean, in standard deviations


@np.errstate(all="ignore")
def _moments(columns: Floats) -> Floats:
    """The count, the sum and the sum of squares of the values that are not missing, along the last axis."""
    counts, totals = np.full(columns.shape[:-1], columns.shape[-1]), columns.sum(axis=-1)
    if np.isnan(totals).any():
        counts, columns = (~np.isnan(columns)).sum(axis=-1), np.where(np.isnan(columns), 0, columns)
        totals = columns.sum(axis=-1)
    return np.array([counts, totals, np.einsum("...i,...i", columns, columns)])


class Totals:
    """Holds back the last rows until it is known whether more follow. `labels` are columns such as clocks."""

    def __init__(self, source: Source, labels: set[str]) -> None:
        self._source, self._labels = source, labels
        self._held: Rows | None = None
        self._rows = 0
        self._moments: dict[tuple[str, ...], Floats] = {}  # of the rows that had these columns

    def feed(self, parsed: Parsed) -> Parsed:
        try:
            for item in parsed:
                if isinstance(item, Rows):
                    yield from self._hold(item)
                    continue
                if isinstance(item, Break):
                    yield from self.flush()
                yield item
        except InputError:
            yield from self._release()
            raise

    def flush(self) -> Parsed:
        """The table ends here."""
        rows, self._held = self._held, None
        if rows is not None:
            if count := self.of_data(rows):
                yield rows[:count]
            if count < len(rows):
                place = self._source.place(int(rows.lines[count]))
                text = f"left out {{count}} row(s) of totals, means or half-widths, the first in {place}"
                yield self._source.remark("totals", text, len(rows) - count)
        self._rows, self._moments = 0, {}

    def of_data(self, rows: Rows) -> int:
        """How many of these last rows are data."""
        places = range(max(len(rows) - _MOST_TOTAL_ROWS, 2 - self._rows, 0), len(rows))
        return next((row for row in places if self._sums_up(rows, row)), len(rows))

    def _hold(self, rows: Rows) -> Parsed:
        if (
            self._held is not None
            and len(rows) < _MOST_TOTAL_ROWS
            and self._held.columns.keys() == rows.columns.keys()
        ):
            held, self._held = self._held, self._held[:-_MOST_TOTAL_ROWS]
            rows = join([held[-_MOST_TOTAL_ROWS:], rows])
        yield from self._release()
        self._held = rows

    def _release(self) -> Parsed:
        rows, self._held = self._held, None
        if rows is not None and len(rows):
            self._rows += len(rows)
            numbers = {name: column for name, column in rows.columns.items() if column.dtype.kind == "f"}
            table = np.array(list(numbers.values())).reshape(len(numbers), len(rows))
            with np.errstate(all="ignore"):
                self._moments[tuple(numbers)] = self._moments.get(tuple(numbers), 0) + _moments(table)
            yield rows

    @np.errstate(all="ignore")
    def _above(self, name: str, column: Floats) -> list[float]:
        """The moments of all that has been released of a column, together with this part of it."""
        earlier = (sums[:, names.index(name)] for names, sums in self._moments.items() if name in names)
        return list(sum(earlier, _moments(column)).tolist())

    def _sums_up(self, rows: Rows, row: int) -> bool:
        above, blank, sums, means, others = self._rows + row, False, 0, 0, 0
        for name, column in rows.columns.items():
            if column.dtype == object:
                continue
            count, total, squares = self._above(name, column[:row])
            value, mean = float(column[row]), total / (count or 1)
            variance = squares / (count or 1) - mean * mean
            is_sum = abs(value - total) < _SUM_TOLERANCE * abs(total) and value * value > 2 * squares
            if name in self._labels and not is_sum:
                if not (count == above and np.isnan(column[row:]).all()):
                    return False
                blank = True
            elif is_sum:
                sums += 1
            elif variance > 1e-12 * mean * mean and not math.isnan(value):
                is_mean = abs(value - mean) < _MEAN_TOLERANCE * math.sqrt(variance) and value % 0.25 != 0
                means, others = means + is_mean, others + (not is_mean)
        # A mean by chance is rare, but it must come twice, or with a row of half-widths or the like.
        are_means = not others and means + self._is_followed(rows, row) > 1
        return blank or (above >= _FEWEST_ABOVE and bool(sums or are_means))

    def _is_followed(self, rows: Rows, row: int) -> bool:
        """Whether something new comes with this row: a column that was empty, or a far smaller next row."""
        for name, column in rows.columns.items():
            if column.dtype != object and np.isfinite(column[row]):
                count, total, squares = self._above(name, column[:row])
                spread = math.sqrt(max(0, squares / count - (total / count) ** 2)) if count else 0
                if not count or (
                    row + 1 < len(rows)
                    and 0 < column[row + 1] < min(2 * spread, abs(column[row]) - 3 * spread)
                ):
                    return True
        return False
