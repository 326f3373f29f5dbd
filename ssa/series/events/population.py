"""Checks the events of one run, applies `--component` and `--initial`, and measures them."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ssa.errors import InputError, UsageError
from ssa.series.arrays import Ints
from ssa.series.events.events import UNNAMED, Events, Service
from ssa.series.events.meter import Intervals
from ssa.series.events.servers import meter_for
from ssa.series.events.time_grid import TimeGrid

_MOST_HELD = 500_000
_IGNORED = -1


class PopulationTracker:
    """Follows the populations through the events of one run, and refuses a negative one.

    The labels of the events are their line numbers, for messages.
    `initial` gives the jobs inside before the first event, by COMPONENT or COMPONENT/SERVICE. Jobs of a bare
    component belong to its first service, so events are held back until that is known. With `servers`, and
    perhaps `starts`, it measures as a `ServerMeter` does.
    """

    def __init__(
        self,
        source: str,
        grid: TimeGrid,
        initial: Mapping[str, int],
        components: Collection[str],
        servers: Mapping[str, float] | None = None,
        *,
        starts: bool = False,
    ) -> None:
        for name, jobs in initial.items():
            if not 0 <= jobs < 2**53:
                raise UsageError(f"--initial {name}={jobs} is no possible number of jobs")
        self._source, self._grid, self._components = source, grid, components
        self._initial = list(initial)
        self._unplaced = list(initial)
        self._held: list[Events] = []
        # Services with initial jobs come first; their places are kept until their names are known.
        self._services: list[Service] = [(name, UNNAMED) for name in initial]
        self._servers, inside = servers or {}, list(initial.values())
        self._meter = meter_for(grid, self._services, inside, servers, starts=starts)
        self._levels: Ints = np.array(list(initial.values()), np.int64)
        self._deficits = Events.none()
        self._clock: float | None = None
        self.positions: dict[Service, int] = {}
        self.warnings: list[str] = []

    @property
    def done(self) -> bool:
        return self._meter.done

    def position(self, service: Service) -> int:
        """The number by which events refer to this service. Ask in order of first appearance."""
        if service not in self.positions:
            self.positions[service] = self._place(service)
        return self.positions[service]

    def add(self, events: Events) -> Iterator[Intervals]:
        """Take in events in time order, and yield the intervals that they complete."""
        if not len(events):
            return
        if self._clock is None:
            self._check_start(float(events.times[0]), events.labels[0])
        self._clock = events.times[-1]
        self._held.append(events)
        if self._unplaced and sum(map(len, self._held)) < _MOST_HELD:
            return
        yield from self._release()

    def close(self) -> Iterator[Intervals]:
        """The remaining intervals, once all events are in."""
        if self.done:
            return
        yield from self._release()
        if len(self._deficits):
            raise self._negative(self._deficits)
        known = dict.fromkeys(component for component, _ in self.positions)
        for option, components in ("--component", self._components), ("--servers", self._servers):
            if unknown := [component for component in components if component not in known]:
                raise self._unknown(f"{option} {unknown[0]}")
        if self._clock is not None and self._clock < self._grid.start:
            self.warnings.append(
                f"{self._source}: events end at {self._clock:.15g}, before --start {self._grid.start:.15g}"
            )
        yield from self._meter.finish()

    def _place(self, service: Service) -> int:
        component = service[0]
        if self._components and component not in self._components:
            return _IGNORED
        for name in ("/".join(service), component):
            if name in self._unplaced:
                self._unplaced.remove(name)
                self._services[self._initial.index(name)] = service
                return self._initial.index(name)
        if component in self._initial:
            first = "/".join(self._services[self._initial.index(component)])
            self.warnings.append(
                f"{self._source}: the initial jobs of {component} were counted for {first}, not for "
                f"{'/'.join(service)}; choose with --initial COMPONENT/SERVICE=JOBS"
            )
        self._services.append(service)
        return len(self._services) - 1

    def _release(self) -> Iterator[Intervals]:
        if self._unplaced:
            raise self._unknown(f"--initial {self._unplaced[0]}")
        while self._held and not self.done:
            events = self._held.pop(0)
            clock = events.times[-1]
            if self._components:
                events = events[events.services != _IGNORED]
            self._find_deficits(events)
            if len(self._deficits) and (moment := self._deficits.times[0]) < clock:
                yield from self._meter.add(events.split(moment)[0], moment)
                if not self.done:
                    raise self._negative(self._deficits)
            yield from self._meter.add(events, clock)

    def _find_deficits(self, events: Events) -> None:
        """Keep, in time order, the events after which a population is negative at the end of an instant."""
        new = len(self._services) - len(self._levels)
        levels = np.concatenate([self._levels, np.zeros(new, np.int64)])
        self._levels = levels.copy()
        np.add.at(self._levels, events.services, events.steps)
        if len(self._deficits):  # their instant may go on in these events
            np.subtract.at(levels, self._deficits.services, self._deficits.steps)
            events = Events.join([self._deficits, events])
        order, after = events.by_service(levels)
        negative = np.flatnonzero(after < 0)
        these, following = events[order[negative]], events[order[np.minimum(negative + 1, len(order) - 1)]]
        goes_on = (following.services == these.services) & (following.times == these.times)
        deficits = these[~goes_on | (negative == len(order) - 1)]
        self._deficits = deficits[np.argsort(deficits.labels)]

    def _check_start(self, time: float, line: int) -> None:
        distance = time - self._grid.start
        intervals = distance / self._grid.interval
        if intervals > 1e6 or (intervals > 1e3 and distance > 1e8):  # a clock in epoch seconds
            border = time - distance % self._grid.interval
            raise InputError.at(
                self._source,
                line,
                f"the first event, at {time:.15g}, comes {intervals:,.0f} intervals after the start at "
                f"{self._grid.start:.15g}; try --start {border:.15g}",
            )

    def _negative(self, events: Events) -> InputError:
        component, service = self._services[events.services[0]]
        name = component if service == UNNAMED else f"{component}/{service}"
        return InputError.at(
            self._source,
            events.labels[0],
            f"the population of {name} is negative at time {events.times[0]:.15g}: more jobs left than "
            f"entered; if the trace begins with jobs inside, count them with steady --initial {name}=JOBS",
        )

    def _unknown(self, option: str) -> InputError:
        seen = ["/".join(service) for service in self.positions][:20]
        return InputError(f"{self._source}: no event fits {option}; found {', '.join(seen) or 'none'}")
