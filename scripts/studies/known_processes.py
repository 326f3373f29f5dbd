"""The processes of the coverage study. Each is a function of the seed that yields arrays without end."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter

from ssa import models
from ssa.series.arrays import Floats

Model = Callable[[int], Iterator[Floats]]
Generator = np.random.Generator


@dataclass(frozen=True)
class Process:
    """`mean` is the long-run mean, or None where there is none."""

    model: Model
    mean: float | None = None
    quantiles: dict[float, float] = field(default_factory=dict)
    fewest_replications: int = 1

    def record(self, seed: int, length: int) -> Floats:
        chunks, parts = self.model(seed), []
        while sum(map(len, parts)) < length:
            parts.append(next(chunks))
        return np.concatenate(parts)[:length]


def _clock(seed: int) -> Iterator[tuple[Generator, Floats]]:
    """A generator, and the times 0, 1, 2, ... in chunks that grow."""
    random, start = np.random.default_rng(seed), 0
    while True:
        size = min(max(1280, start), 1 << 15)
        yield random, np.arange(start, start + size, dtype=float)
        start += size


def independent(draw: Callable[[Generator, int], Floats]) -> Model:
    return lambda seed: (draw(random, len(times)) for random, times in _clock(seed))


def autoregressive(
    phi: float, shape: Callable[[Floats, Floats], Floats] = lambda _, noise: 10 + noise, start: float = 0.0
) -> Model:
    """`shape(time, noise)` of AR(1) noise from `start` with variance 1; a random walk at phi = 1."""

    def model(seed: int) -> Iterator[Floats]:
        state = np.array([start])
        for random, times in _clock(seed):
            noise, state = lfilter(
                [math.sqrt(1 - phi**2) or 1], [1, -phi], random.normal(size=len(times)), zi=state
            )
            yield shape(times, noise)

    return model


def waiting(load: float, backlog: float = 0.0) -> Process:
    """The waiting times of an M/M/1 queue with service rate 1, by Lindley's recursion."""

    def model(seed: int) -> Iterator[Floats]:
        wait = backlog
        for random, times in _clock(seed):
            walk = (random.exponential(1, len(times)) - random.exponential(1 / load, len(times))).cumsum()
            waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
            wait = waits[-1]
            yield waits

    quantiles = {p: math.log(load / (1 - p)) / (1 - load) for p in (0.75, 0.95, 0.99) if 1 - p < load}
    return Process(model, load / (1 - load), quantiles)


def population(name: str, service: int = 0, **parameters: float) -> Process:
    """The population of one service of a built-in model, per unit of time."""
    metric = "/".join([*models.find(name).services[service], "population"])
    return Process(
        lambda seed: (part.population[:, service] for part in models.simulate(name, seed, **parameters)),
        models.exact(name, **parameters).get(metric),
    )


def mm1(load: float, backlog: int = 0) -> Process:
    return population("mm1", arrival_rate=2 * load, service_rate=2, backlog=backlog)


def two_scales(seed: int) -> Iterator[Floats]:
    """A weak slow component under much white noise."""
    noise = np.random.default_rng([seed, 1])
    return (
        10 + 0.15 * slow + noise.normal(size=len(slow))
        for slow in autoregressive(0.998, lambda _, x: x)(seed)
    )


def limit_cycle(seed: int) -> Iterator[Floats]:
    """A van der Pol oscillator about the level 10, from near its rest, with faint noise on its speed."""
    place, speed = 0.1, 0.0
    for random, times in _clock(seed):
        values = []
        for kick in random.normal(0, 0.003, len(times)):
            speed += 0.1 * ((1 - place**2) * speed - place) + kick
            place += 0.1 * speed
            values.append(10 + place)
        yield np.array(values)


def stuck(spread: float) -> Process:
    def model(seed: int) -> Iterator[Floats]:
        level = 10 + spread * np.random.default_rng([seed, 1]).choice([-1, 1])
        return autoregressive(0.5, lambda _, noise: level + noise)(seed)

    return Process(model, fewest_replications=32)


STABLE = {
    "M/M/1 population, load 0.5": mm1(0.5),
    "M/M/1 population, load 0.5, 100 waiting": mm1(0.5, 100),
    "M/M/1 population, load 0.8": mm1(0.8),
    "M/M/1 population, load 0.9": mm1(0.9),
    "M/M/1 population, load 0.9, 100 waiting": mm1(0.9, 100),
    "M/M/1 wait, load 0.5": waiting(0.5),
    "M/M/1 wait, load 0.8, overfull": waiting(0.8, 100),
    "M/M/1 wait, load 0.9": waiting(0.9),
    "M/M/3 population, load 0.67": population("mmc"),
    "M/G/1 population, service CV 3": population("mg1", service_cv=3),
    "AR(1) 0.9, started 20 SD off": Process(autoregressive(0.9, start=20), 10),
    "AR(1) 0.99, started 20 SD off": Process(autoregressive(0.99, start=20), 10),
    "AR(1) 0.995, started 20 SD off": Process(autoregressive(0.995, start=20), 10),
    "lognormal AR(1) 0.9": Process(autoregressive(0.9, lambda _, noise: np.exp(noise)), math.exp(0.5)),
    "Pareto, tail index 2.1": Process(independent(lambda random, n: 1 + random.pareto(2.1, n)), 2.1 / 1.1),
    "Pareto, tail index 1.5": Process(independent(lambda random, n: 1 + random.pareto(1.5, n)), 3),
    "0/1 event, chance 0.002": Process(
        independent(lambda random, n: 1.0 * (random.random(n) < 0.002)), 0.002
    ),
    "transient in the spread only": Process(
        autoregressive(0.7, lambda t, x: 10 + x * (1 + 9 * np.exp(-t / 200))), 10
    ),
    "damped oscillation": Process(
        autoregressive(0.7, lambda t, x: 10 + x + 8 * np.exp(-t / 300) * np.cos(t / 25)), 10
    ),
    "false plateau of 500": Process(autoregressive(0.7, lambda t, x: 10 + x + 2.0 * (t < 500)), 10),
    "daily cycle of 288": Process(
        autoregressive(0.7, lambda t, x: 10 + x + 3 * np.sin(2 * np.pi * t / 288)), 10
    ),
    "weak slow component": Process(two_scales, 10),
    "white noise": Process(autoregressive(0), 10),
    "inventory": population("inventory"),
}

UNSTABLE = {
    "M/M/1 population, load 2": mm1(2),
    "M/M/1 population, load 1.02": mm1(1.02),
    "M/M/1 population, load 1": mm1(1),
    "freight village, stock": population("village", 0),
    "freight village, vehicles": population("village", 1),
    "Lu-Kumar, station 1": population("lu-kumar"),
    "random walk from 10,000": Process(autoregressive(1, lambda _, walk: 10_000 + walk)),
    "linear drift, 1 SD in 5,000": Process(autoregressive(0.5, lambda t, x: 10 + x + t / 5000)),
    "linear drift, 1 SD in 5,000, AR(1) 0.9": Process(autoregressive(0.9, lambda t, x: 10 + x + t / 5000)),
    "logarithmic drift, 0.2 SD per e-fold": Process(
        autoregressive(0.5, lambda t, x: 10 + x + 0.2 * np.log1p(t))
    ),
    "spread doubling in 5,000": Process(autoregressive(0.5, lambda t, x: 10 + x * (1 + t / 5000))),
    "replications stuck 0.5 SD apart": stuck(0.25),
}

PROCESSES = STABLE | UNSTABLE
