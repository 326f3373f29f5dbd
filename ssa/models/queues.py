"""Queues served in order of arrival.

The departures draw the same arrivals a second time, at their own pace. So no waiting job is stored, and an
overloaded queue needs no more memory than an idle one.
"""

import heapq
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ssa.models.streams import Purpose, arrivals, merge, random_stream
from ssa.series.arrays import Floats
from ssa.series.events.events import LEAVE, Events

Durations = Callable[[int], Floats]


def mg1(
    seed: int, arrival_rate: float, service_rate: float, backlog: int, service_cv: float = 1.0
) -> Iterator[Events]:
    jobs, durations = partial(arrivals, seed, arrival_rate, backlog), _gamma(seed, service_rate, service_cv)
    return merge(jobs(), _one_server(jobs(), durations))


def mmc(seed: int, arrival_rate: float, service_rate: float, backlog: int, servers: int) -> Iterator[Events]:
    jobs, durations = partial(arrivals, seed, arrival_rate, backlog), _gamma(seed, service_rate, 1.0)
    return merge(jobs(), _many_servers(jobs(), durations, servers))


def mginf(
    seed: int, arrival_rate: float, service_rate: float, backlog: int, service_cv: float
) -> Iterator[Events]:
    jobs, durations = partial(arrivals, seed, arrival_rate, backlog), _gamma(seed, service_rate, service_cv)
    return merge(jobs(), _without_waiting(jobs(), durations))


def _without_waiting(jobs: Iterator[Events], durations: Durations) -> Iterator[Events]:
    pending = Events.none()
    for chunk in jobs:
        leaving = Events.of(0, LEAVE, chunk.times + durations(len(chunk)), chunk.labels)
        due, pending = Events.join([pending, leaving]).in_time_order().split(chunk.times[-1])
        yield due


def _gamma(seed: int, rate: float, cv: float) -> Durations:
    """Service times with this coefficient of variation: constant at 0, exponential at 1."""
    if cv < 1e-9:
        return lambda count: np.full(count, 1 / rate)
    random = random_stream(seed, Purpose.SERVICES)
    return lambda count: random.gamma(1 / cv**2, cv**2 / rate, count)


def _one_server(jobs: Iterator[Events], durations: Durations) -> Iterator[Events]:
    """Lindley's recursion D[n] = max(A[n], D[n-1]) + S[n], unrolled into a running maximum."""
    free = 0.0
    for chunk in jobs:
        work = np.concatenate([[0.0], durations(len(chunk)).cumsum()])
        origin = np.maximum(np.maximum.accumulate(chunk.times - work[:-1]), free)
        times = np.maximum(origin + work[1:], chunk.times)  # rounding must not let a job leave too early
        yield Events.of(0, LEAVE, times, chunk.labels)
        free = times[-1]


def _many_servers(jobs: Iterator[Events], durations: Durations, servers: int) -> Iterator[Events]:
    free = [0.0] * servers
    pending = Events.none()
    for chunk in jobs:
        times = []
        for arrival, duration in zip(chunk.times.tolist(), durations(len(chunk)).tolist(), strict=True):
            departure = (arrival if arrival > free[0] else free[0]) + duration
            heapq.heapreplace(free, departure)
            times.append(departure)
        pending = Events.join([pending, Events.of(0, LEAVE, np.array(times), chunk.labels)]).in_time_order()
        due, pending = pending.split(max(free[0], chunk.times[-1]))  # no later job can leave before this
        yield due
