"""Rates and populations per interval, from events in time order (thesis 7.2.2).

The numbers do not depend, even in their last bit, on how the events are split into chunks or ordered
within an instant: every sum runs in time order over stretches of constant population.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ssa.series.arrays import Floats, Ints
from ssa.series.events.events import Events, Service
from ssa.series.events.time_grid import TimeGrid

_BINS_AT_ONCE = 1 << 15  # over all services; this bounds the memory when time jumps

# Freeing one large block teaches glibc to keep freed memory. Otherwise it returns the work arrays of every
# chunk to the system and faults them in again, which takes a third of the time.
np.empty(31 << 20, np.uint8)


@dataclass(frozen=True)
class Intervals:
    """Consecutive intervals, which end at `times`. The metrics have a row for each, and a column per service.

    `area` is the integral of the population over the interval, the thesis's J. `utilization` and
    `waiting_time` are there only on request, and are NaN where they are unknown.
    """

    times: Floats
    services: list[Service]
    arrival_rate: Floats
    departure_rate: Floats
    area: Floats
    population: Floats
    utilization: Floats | None = None
    waiting_time: Floats | None = None

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice) -> "Intervals":
        parts: dict[str, Any] = {x: one[rows] for x, one in vars(self).items() if isinstance(one, np.ndarray)}
        return replace(self, **parts)


class Meter:
    """Measures the `services`, a list that may grow between calls, on a grid.

    The first `len(initial)` services are listed from the start, with these populations. The others must be
    in order of first appearance, and each is listed from the interval of its first event on.
    Events before the grid's start count only toward the population.
    """

    def __init__(self, grid: TimeGrid, services: Sequence[Service], initial: Sequence[int] = ()) -> None:
        self._grid, self._services = grid, services
        self._window = _Window(grid)
        self._bin = 0
        self._appeared = np.full(len(initial), -np.inf)
        self._levels: Ints = np.array(initial, np.int64)
        # Of the open bin, per service: arrivals, departures, area, and the offset of the last event.
        self._open = np.zeros((4, len(initial)))

    @property
    def done(self) -> bool:
        """Whether the grid's last interval is complete."""
        return self._bin >= self._grid.bin_count

    def add(self, events: Events, clock: float) -> Iterator[Intervals]:
        """Take in events up to the time `clock`, and yield the intervals that end before it."""
        self._admit(events)
        early, events = events.split(np.nextafter(self._grid.start, -np.inf))
        np.add.at(self._levels, early.services, early.steps)
        while not self.done:
            most = min(_BINS_AT_ONCE // (len(self._levels) + 1) + 1, self._grid.bin_count - self._bin)
            count = int(min(most, self._grid.bins_before(clock) - self._bin))
            ends, lengths, slack = self._grid.bins(self._bin, count + 1)
            reach = ends + slack
            complete = int(np.searchsorted(reach[:-1], clock))
            now, events = events.split(reach[complete])
            totals = self._total(now, *(array[: complete + 1] for array in (ends, lengths, slack)))
            bins, totals = self._window.slide(self._bin, totals)
            self._bin += complete
            yield from self._listed(ends[bins], np.searchsorted(self._appeared, reach[bins], "right"), totals)
            if complete < most:
                return

    def finish(self) -> Iterator[Intervals]:
        """The intervals that remain up to the grid's end, if it has one, when no more events come."""
        if self._grid.until is not None:
            yield from self.add(Events.none(), np.inf)

    def _admit(self, events: Events) -> None:
        known = len(self._levels)
        if (new := events.services.max(initial=-1) + 1 - known) > 0:
            firsts = np.searchsorted(np.maximum.accumulate(events.services), known + np.arange(new))
            self._appeared = np.concatenate([self._appeared, events.times[firsts]])
            self._levels = np.concatenate([self._levels, np.zeros(new, np.int64)])
            self._open = np.hstack([self._open, np.zeros((4, new))])

    def _total(self, events: Events, ends: Floats, lengths: Floats, slack: Floats) -> Floats:
        """Arrivals, departures and area, by service and bin, in all bins but the last, which is open."""
        state = np.zeros((4, len(self._levels), len(ends)))
        state[:, :, 0] = self._open
        arrivals, departures, area, since = state.reshape(4, -1)

        counts = np.diff(np.searchsorted(events.times, ends + slack, "right"), prepend=0)
        rows = np.repeat(np.arange(len(ends)), counts)
        offsets = events.times - (ends - lengths)[rows]
        offsets[: counts[0]].clip(min=0, out=offsets[: counts[0]])
        on_border = np.flatnonzero(events.times >= (ends - slack)[rows])
        offsets[on_border] = lengths[rows[on_border]]

        order, after = events.by_service(self._levels)
        bins = (events.services * len(ends) + rows)[order]
        offsets, steps = offsets[order], events.steps[order]
        previous = since[bins]
        np.copyto(previous[1:], offsets[:-1], where=bins[1:] == bins[:-1])
        np.add.at(area, bins, (after - steps) * (offsets - previous))
        since[bins] = offsets  # the last of each bin stays

        left, entered = np.bincount(2 * bins + (steps > 0), minlength=2 * len(area)).reshape(-1, 2).T
        arrivals += entered
        departures += left
        closing = self._levels[:, None] + (entered - left).reshape(state.shape[1:]).cumsum(axis=1)
        self._levels, self._open = closing[:, -1].copy(), state[:, :, -1].copy()
        area += (closing * (lengths - state[3])).ravel()
        return state[:3, :, :-1]

    def _listed(self, times: Floats, listed: Ints, totals: Floats) -> Iterator[Intervals]:
        """Yield the intervals in groups, each of which lists the same services."""
        borders = [*np.flatnonzero(np.diff(listed, prepend=-1)), len(times)]
        length = self._grid.window
        for first, stop in pairwise(borders):
            services = list(self._services[: listed[first]])
            arrivals, departures, area = totals[:, : len(services), first:stop].transpose(0, 2, 1)
            yield Intervals(
                times[first:stop], services, arrivals / length, departures / length, area, area / length
            )


class _Window:
    """Sums the totals of bins over a sliding window."""

    def __init__(self, grid: TimeGrid) -> None:
        self._width, self._stride = grid.bins_per_window, grid.bins_per_interval
        # Running totals at the latest borders. They grow large, and their differences need the extra digits.
        self._running = np.zeros((3, 0, 1), np.longdouble)

    def slide(self, first: int, totals: Floats) -> tuple[Ints, Floats]:
        """Which of the bins from number `first` on end a whole window, and the totals of these windows."""
        passed = first + 1 + np.arange(totals.shape[2])
        bins = np.flatnonzero((passed % self._stride == 0) & (passed >= self._width))
        if self._width == 1:
            return bins, totals[:, :, self._stride - 1 - first % self._stride :: self._stride]
        _, services, kept = self._running.shape
        running = np.zeros((3, totals.shape[1], kept + totals.shape[2]), np.longdouble)
        running[:, :services, :kept] = self._running
        running[:, :, kept:] = totals
        running[:, :, kept - 1 :] = running[:, :, kept - 1 :].cumsum(axis=2)
        self._running = running[:, :, -self._width :]
        return bins, (running[:, :, kept + bins] - running[:, :, kept + bins - self._width]).astype(float)
