"""Processes whose mean curves are known exactly, as tables for `ssa.analyze`."""

import heapq
import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import integrate, signal, special, stats

from ssa.series.arrays import Floats

Table = dict[str, Floats]

# Each turns a standard normal value into one with the mean 1. The skewness is 0, 2 and 6.2.
NOISES = {
    "normal": lambda z: 1 + z / 2,
    "exponential": lambda z: -special.log_ndtr(-z),
    "lognormal": lambda z: np.exp(z - 0.5),
}


def wave(points: int) -> Floats:
    return 2 + np.sin(2 * np.pi * np.arange(points) / points)


def correlated(normal: Floats, correlation: float, axis: int) -> Floats:
    """Independent normal values, made into a stationary autoregression along this axis."""
    scale, normal = math.sqrt(1 - correlation**2), normal.swapaxes(axis, 0).copy()
    normal[0] /= scale
    return signal.lfilter([scale], [1, -correlation], normal, axis=0).swapaxes(axis, 0)


def as_table(values: Floats, name: str) -> Table:
    """From an array with a row for each value of the column `name`, and a column for each z."""
    rows, places = np.indices(values.shape).reshape(2, -1).astype(float)
    return {name: rows, "z": places, "y": values.ravel()}


def runs(seed: int, noise: str, points: int, count: int, along: float) -> Table:
    """Independent runs about `wave`, whose noise has this correlation between neighbouring points."""
    normal = correlated(np.random.default_rng(seed).standard_normal((count, points)), along, 1)
    return as_table(wave(points) * NOISES[noise](normal), "run")


def steps(seed: int, noise: str, points: int, count: int, along: float, memory: float) -> Table:
    """One run of so many steps, which starts with a tilt that fades over a fiftieth of them."""
    normal = np.random.default_rng(seed).standard_normal((count, points))
    values = wave(points) * NOISES[noise](correlated(correlated(normal, along, 1), memory, 0))
    tilt = np.outer(np.exp(-50 * np.arange(count) / count), np.linspace(-3, 3, points))
    return as_table(values + tilt, "step")


def periods(seed: int, noise: str, points: int, count: int, memory: float) -> Table:
    """One series that passes so many times through `wave`, with noise that carries on across the periods."""
    normal = correlated(np.random.default_rng(seed).standard_normal(count * points), memory, 0)
    return {
        "time": np.arange(len(normal), dtype=float),
        "y": np.tile(wave(points), count) * NOISES[noise](normal),
    }


PERIOD, AMPLITUDE = 2.137, 0.7


def lift(
    seed: int,
    *,
    count: int = 4000,
    period: float = PERIOD,
    noise: float = 0.3,
    wander: float = 0,
    uneven: float = 0,
) -> Table:
    """A cycle with its second harmonic. Its phase may `wander` in each step, and the steps be `uneven`."""
    random = np.random.default_rng(seed)
    time = np.cumsum(0.05 * (1 + uneven * np.sin(np.arange(count) / 70)))
    phase = 2 * np.pi * time / period + np.cumsum(random.normal(0, wander, count)) + seed
    values = 1 + AMPLITUDE * np.sin(phase) + 0.2 * np.sin(2 * phase + 1) + noise * random.normal(size=count)
    return {"time": time, "Cl": values}


# A queue with two servers of rate 1, whose load swings between 0.25 and 1.25 through a day.
DAY, SERVERS, PEAK, LATE = 240.0, 2, 2.5, 1.0


def arrival_rate(time: Floats) -> Floats:
    return 1.5 - np.cos(2 * np.pi * time / DAY)


def callers(seed: int, days: int = 1) -> Table:
    """The time at which each caller comes, the wait, and the time of leaving. The queue starts empty."""
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, days * DAY, random.poisson(PEAK * days * DAY)))
    times = times[random.uniform(0, PEAK, len(times)) < arrival_rate(times)]
    free, starts, services = [0.0] * SERVERS, [], random.exponential(size=len(times))
    for time, service in zip(times.tolist(), services.tolist(), strict=True):
        starts.append(max(time, free[0]))
        heapq.heapreplace(free, starts[-1] + service)
    return {"time": times, "wait": starts - times, "left": starts + services}


def waits(seed: int, days: int = 1) -> Table:
    return {name: x for name, x in callers(seed, days).items() if name != "left"}


def population(seed: int, days: int = 1) -> Table:
    """The number in the system at the start, at each change, and at the end."""
    come, _, left = callers(seed, days).values()
    times = np.concatenate([[0], come, left[left < days * DAY], [days * DAY]])
    changes = np.concatenate([[0], np.ones(len(come)), -np.ones(len(times) - len(come) - 2), [0]])
    order = times.argsort()
    return {"time": times[order], "jobs": changes[order].cumsum()}


@cache
def forward_equations(days: int) -> tuple[Floats, Floats]:
    """Times through the last of so many days, and at each the chances of 0, 1, 2... in the system."""
    served, times = np.minimum(np.arange(200), SERVERS), (np.arange(2400) + 0.5) * DAY / 2400

    def slope(time: float, chances: Floats) -> Floats:
        up, down = arrival_rate(time) * chances * (np.arange(200) < 199), served * chances
        return np.roll(up, 1) + np.roll(down, -1) - up - down

    start, end = np.eye(200)[0], days * DAY
    solved = integrate.solve_ivp(slope, (0, end), start, t_eval=end - DAY + times, rtol=1e-8, atol=1e-12)
    return times, solved.y.T


def exact_population(points: int, days: int = 1) -> Floats:
    return (forward_equations(days)[1] @ np.arange(200)).reshape(points, -1).mean(axis=1)


def exact_late(points: int, days: int = 1) -> Floats:
    """The share of each bin's callers who wait longer than `LATE`. Callers see the time averages."""
    times, chances = forward_equations(days)
    late = chances @ stats.poisson.cdf(np.arange(200) - SERVERS, SERVERS * LATE)
    return np.average(late.reshape(points, -1), axis=1, weights=arrival_rate(times).reshape(points, -1))


def of_runs(model: Callable[[int], Table], seed: int, count: int) -> Table:
    """So many runs of `waits` or `population` in one table."""
    tables = [model(seed * 100_000 + run) for run in range(count)]
    numbers = np.repeat(np.arange(count, dtype=float), [len(table["time"]) for table in tables])
    return {"run": numbers} | {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
