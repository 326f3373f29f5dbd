"""Utilisation and waiting time, for components whose number of servers is known."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ssa.series.arrays import Floats, Ints
from ssa.series.events.events import ENTER, LEAVE, START, Events, Service
from ssa.series.events.meter import Intervals, Meter
from ssa.series.events.time_grid import TimeGrid


class ServerMeter:
    """A `Meter` that also follows the jobs which wait. The services of a component share its `servers`.

    No server is idle while a job waits, unless the events tell when each service `starts`.
    """

    def __init__(
        self,
        grid: TimeGrid,
        services: Sequence[Service],
        initial: Sequence[int],
        servers: Mapping[str, float],
        *,
        starts: bool = False,
    ) -> None:
        self._grid, self._services, self._initial, self._servers = grid, services, initial, servers
        self._starts = starts
        # The inner meter has two places for each service: one for all its jobs, and one for those that wait.
        self._places: list[Service] = []
        self._meter: Meter | None = None
        self._components: dict[str, int] = {}
        self._levels: Ints = np.zeros(0, np.int64)  # of the components
        self._unreported: dict[str, float] = {}

    @property
    def done(self) -> bool:
        return bool(self._meter and self._meter.done)

    def add(self, events: Events, clock: float) -> Iterator[Intervals]:
        meter, known = self._meter or self._begin(), len(self._places) // 2
        self._places += [service for service in self._services[known:] for _ in range(2)]
        waits = self._waits(events)
        # A job enters and leaves the place of those that wait at once, so that both places appear together.
        new = np.flatnonzero(events.services >= known)
        new = new[np.unique(events.services[new], return_index=True)[1]]
        rows = np.concatenate([np.flatnonzero(events.steps), new, new, np.flatnonzero(waits)])
        steps = np.concatenate(
            [events.steps[events.steps != START], [ENTER] * len(new), [LEAVE] * len(new), waits[waits != 0]]
        )
        is_waiting = np.arange(len(rows)) >= np.count_nonzero(events.steps)
        both = Events(
            events.times[rows], 2 * events.services[rows] + is_waiting, steps.astype(np.int64), rows
        )
        return map(self._with_servers, meter.add(both[np.argsort(rows, kind="stable")], clock))

    def finish(self) -> Iterator[Intervals]:
        return map(self._with_servers, (self._meter or self._begin()).finish())

    def _begin(self) -> Meter:
        """The names of the services with initial jobs are known only once their events have come."""
        initial, inside = list[int](), dict[str, int]()
        for service, jobs in zip(self._services, self._initial, strict=False):
            before, servers = inside.get(service[0], 0), self._servers.get(service[0], np.inf)
            inside[service[0]] = before + jobs
            initial += [jobs, 0 if self._starts else int(max(0, before + jobs - max(before, servers)))]
            self._places += [service, service]
        self._components = {name: number for number, name in enumerate(inside)}
        self._levels = np.array(list(inside.values()), np.int64)
        self._meter = Meter(self._grid, self._places, initial)
        return self._meter

    def _waits(self, events: Events) -> Ints:
        """By how much each event changes the number of jobs that wait."""
        if self._starts:
            return np.select([events.steps == ENTER, events.steps == START], [1, -1])
        numbers = [self._components.setdefault(name, len(self._components)) for name, _ in self._services]
        grouped = replace(events, services=np.array(numbers, np.int64)[events.services])
        self._levels = np.pad(self._levels, (0, len(self._components) - len(self._levels)))
        order, after = grouped.by_service(self._levels)
        np.add.at(self._levels, grouped.services, grouped.steps)
        servers = np.array([self._servers.get(name, np.inf) for name in self._components])
        waits, steps = np.empty(len(events), np.int64), events.steps[order]
        waits[order] = steps * (np.maximum(after, after - steps) > servers[grouped.services[order]])
        return waits

    def _with_servers(self, both: Intervals) -> Intervals:
        services, area = both.services[::2], both.area[:, ::2]
        utilization, waiting_time = np.full((2, *area.shape), np.nan)
        for name in self._servers.keys() & {component for component, _ in services}:
            own = np.array([component == name for component, _ in services])
            waited, length = both.area[:, 1::2][:, own].sum(axis=1), self._grid.window
            busy = (area[:, own].sum(axis=1) - waited) / length
            utilization[:, own] = (busy / self._servers[name]).clip(0, 1)[:, None]
            departures = both.departure_rate[:, ::2][:, own].sum(axis=1) * length
            waiting_time[:, own] = self._per_job(name, waited.clip(0), departures)[:, None]
        rates = both.arrival_rate[:, ::2], both.departure_rate[:, ::2]
        return Intervals(
            both.times, services, *rates, area, both.population[:, ::2], utilization, waiting_time
        )

    def _per_job(self, name: str, waited: Floats, departures: Floats) -> Floats:
        """The waiting of an interval in which no job leaves counts for the next in which one does."""
        times, left = np.full(len(waited), np.nan), np.flatnonzero(departures)
        if self._grid.window == self._grid.interval:
            carried = np.concatenate([[self._unreported.get(name, 0.0)], waited, [0.0]])
            *sums, self._unreported[name] = np.add.reduceat(carried, np.append(0, left + 2))
            times[left] = sums / departures[left]
        else:
            times[left] = waited[left] / departures[left]
        return times


def meter_for(
    grid: TimeGrid,
    services: Sequence[Service],
    initial: Sequence[int] = (),
    servers: Mapping[str, float] | None = None,
    *,
    starts: bool = False,
) -> Meter | ServerMeter:
    """With `servers`, even for no component, the intervals have utilisation and waiting time."""
    if servers is None:
        return Meter(grid, services, initial)
    return ServerMeter(grid, services, initial, servers, starts=starts)
