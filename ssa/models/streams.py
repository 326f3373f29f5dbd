"""Random streams, and endless streams of events in chunks."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ssa.series.arrays import Floats, Ints
from ssa.series.events.events import ENTER, Events

_FIRST_CHUNK, _LARGEST_CHUNK = 1 << 11, 1 << 13


class Purpose(IntEnum):
    """What random numbers are for. Each purpose has its own stream, for common random numbers."""

    ARRIVALS = 0
    SERVICES = 1
    CHOICES = 2


class MirroredSeed(int):
    """A seed whose streams are antithetic to those of the plain number."""


@dataclass(frozen=True)
class RandomStream:
    """With `mirrored`, each variate is the quantile at 1 - u where it would have been that at u."""

    generator: np.random.Generator
    mirrored: bool

    def random(self, count: int) -> Floats:
        return np.abs(self.mirrored - self.generator.random(count))

    def exponential(self, mean: float, count: int) -> Floats:
        values = self.generator.exponential(mean, count)
        return -mean * np.log(-np.expm1(-values / mean).clip(max=-1e-300)) if self.mirrored else values

    def gamma(self, shape: float, scale: float, count: int) -> Floats:
        if shape == 1:  # numpy draws the same for both
            return self.exponential(scale, count)
        values = self.generator.gamma(shape, scale, count)
        if self.mirrored:
            from scipy import special  # slow to import

            shares = special.gammainc(shape, values / scale).clip(1e-300)
            values = np.asarray(scale * special.gammainccinv(shape, shares), float)
        return values

    def whole(self, least: int, most: int, count: int) -> Ints:
        values = self.generator.integers(least, most, count, endpoint=True)
        return least + most - values if self.mirrored else values


def random_stream(seed: int, purpose: Purpose) -> RandomStream:
    generator = np.random.default_rng([purpose.value, int(seed < 0), abs(seed)])
    return RandomStream(generator, isinstance(seed, MirroredSeed))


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
