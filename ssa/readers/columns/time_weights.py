"""Time weighting: a level, such as a queue length, counts for as long as it held."""

from collections.abc import Iterator

import numpy as np

from ssa.errors import UsageError
from ssa.series.arrays import Floats, Ints
from ssa.series.blocks import Block, Column

MAX_INTERVALS_HELD = 10_000_000
_INTERVALS_A_BLOCK = 1 << 16


class TimeWeighter:
    """Metrics that share a clock and keep each value until the next row.

    A row becomes an observation weighted by the time that it held; with an `interval`, each completed
    interval after the first row becomes one time average instead. With `backward`, a value has held since the
    row before.
    """

    def __init__(self, interval: float | None, *, backward: bool = False) -> None:
        self._interval, self._backward = interval, backward
        self._time: float | None = None
        self._values: dict[str, float] = {}
        self._origin = 0.0
        self._intervals = 0
        self._open: dict[str, tuple[float, float]] = {}  # area and time of the unfinished interval

    def feed(self, times: Floats, columns: dict[str, Floats]) -> Iterator[Block]:
        """`times` must not run backwards."""
        if self._time is None:
            self._time = self._origin = float(times[0])
        borders = np.concatenate([[self._time], times])
        held = {x: np.append(self._values.get(x, np.nan), column[:-1]) for x, column in columns.items()}
        held = columns if self._backward else held
        self._time = float(times[-1])
        self._values = {name: float(column[-1]) for name, column in columns.items()}
        if self._interval is not None:
            yield from self._averages(self._interval, borders, held)
            return
        weights = np.diff(borders)
        lasted = weights > 0
        if lasted.any():
            yield Block({name: Column(held[name][lasted], weights[lasted]) for name in held}, times[lasted])

    def hold_until(self, end: float) -> Iterator[Block]:
        """Let the last values count until the known end of the run."""
        if self._time is not None and end > self._time and not self._backward:
            yield from self.feed(np.array([end]), {x: np.array([value]) for x, value in self._values.items()})

    def _averages(self, interval: float, borders: Floats, held: dict[str, Floats]) -> Iterator[Block]:
        longest = float(np.diff(borders).max())
        if longest > MAX_INTERVALS_HELD * interval:
            raise UsageError(
                f"a level holds for {longest:g}, far longer than --interval {interval:g}; raise it"
            )
        start, stop = borders[0], borders[-1]
        while start < stop:
            count = min(int((stop - self._origin) / interval) + 2 - self._intervals, _INTERVALS_A_BLOCK)
            ends = self._origin + interval * np.arange(self._intervals + 1, self._intervals + 1 + count)
            until = min(stop, ends[-1])
            ends = ends[ends <= until]
            cuts = np.unique(np.hstack([start, until, ends, borders[(borders > start) & (borders < until)]]))
            row = np.searchsorted(borders, cuts[:-1], side="right") - 1
            bins = np.searchsorted(ends, cuts[:-1], side="right")
            columns = {
                x: self._average(x, values[row], np.diff(cuts), bins, len(ends)) for x, values in held.items()
            }
            if len(ends):
                yield Block(columns, ends, interval=interval)
            self._intervals += len(ends)
            start = until

    def _average(self, name: str, values: Floats, spans: Floats, bins: Ints, count: int) -> Column:
        # bincount adds in order, so with the carried sum in front the chunks leave no trace in the rounding.
        known = ~np.isnan(values)
        area, time = (
            np.bincount(np.append(0, bins[known]), np.append(carried, terms[known]), count + 1)
            for carried, terms in zip(self._open.get(name, (0.0, 0.0)), (values * spans, spans), strict=True)
        )
        self._open[name] = float(area[-1]), float(time[-1])
        return Column(np.divide(area[:-1], time[:-1], out=np.full(count, np.nan), where=time[:-1] > 0))
