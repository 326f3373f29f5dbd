"""Random streams, and endless streams of events in chunks."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.events.events import ENTER, Events

_FIRST_CHUNK, _LARGEST_CHUNK = 1 << 11, 1 << 13


class Purpose(IntEnum):
    """What random numbers are for. Each purpose has its own stream, for common random numbers."""

    ARRIVALS = 0
    SERVICES = 1
    CHOICES = 2


def random_stream(seed: int, purpose: Purpose) -> np.random.Generator:
    return np.random.default_rng([purpose.value, int(seed < 0), abs(seed)])


def chunk_sizes() -> Iterator[int]:
    """The sizes of successive chunks: small at first, so that short runs are quick."""
    size = _FIRST_CHUNK
    while True:
        yield size
        size = min(2 * size, _LARGEST_CHUNK)


def arrivals(seed: int, rate: float, backlog: int = 0) -> Iterator[Events]:
    """Jobs 1, 2, ... that enter service 0: the backlog at time 0, then a Poisson stream."""
    random = random_stream(seed, Purpose.ARRIVALS)
    clock, count = 0.0, 0
    for size in chunk_sizes():
        waiting = min(max(backlog - count, 0), size)
        gaps = np.concatenate([[clock], np.zeros(waiting), random.exponential(1 / rate, size - waiting)])
        times = gaps.cumsum()[1:]
        yield numbered(0, ENTER, times, count)
        clock, count = times[-1], count + size


def numbered(service: int, step: int, times: Floats, before: int) -> Events:
    """Events of the jobs that follow job number `before`."""
    return Events.of(service, step, times, before + 1 + np.arange(len(times)))


def merge(*streams: Iterator[Events]) -> Iterator[Events]:
    """Endless streams as one in time order. No stream is read more than a chunk ahead."""
    ahead = [Events.none()] * len(streams)
    while True:
        for index, stream in enumerate(streams):
            while not len(ahead[index]):
                ahead[index] = next(stream)
        clock = min(events.times[-1] for events in ahead)
        parts = [events.split(clock) for events in ahead]
        ahead = [later for _, later in parts]
        yield Events.join(due for due, _ in parts).in_time_order()
