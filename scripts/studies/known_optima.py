"""Models with several parameters whose best values are known exactly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import stats

DEMAND, ORDER_COST, SHORTAGE_COST = 10, 64, 9  # an item in stock costs 1 a period
PIECE = 512


@dataclass(frozen=True)
class Problem:
    """`exact` gives the long-run means at some values. The `aim` is to be least, and is `least` at best.

    With a `limit`, the metric `limited` may be at most that.
    """

    model: Callable[..., Iterator[dict[str, np.ndarray]]]
    ranges: dict[str, tuple[float, float]]
    exact: Callable[..., dict[str, float]]
    aim: str
    least: float
    limited: str = ""
    limit: float = np.inf
    max_points: int | None = None


def inventory(seed: int, s: int, more: int) -> Iterator[dict[str, np.ndarray]]:
    """At a level of s or less, an order brings it up to S = s + more. Poisson demand waits if it must."""
    random, level = np.random.default_rng(seed), s + more
    while True:
        demands, levels = random.poisson(DEMAND, PIECE), []
        for demand in demands.tolist():
            levels.append(level := (s + more if level <= s else level) - demand)
        yield _of_levels(np.array(levels), s)


def _of_levels(levels: np.ndarray, s: int) -> dict[str, np.ndarray]:
    stock = ORDER_COST * (levels <= s) + levels.clip(0)
    return {"stock": stock, "cost": stock + SHORTAGE_COST * (-levels).clip(0), "short": 1.0 * (levels < 0)}


@cache
def exact_inventory(s: int, more: int) -> dict[str, float]:
    """By the renewal equation for the demand since the last order."""
    chances, visits = stats.poisson.pmf(np.arange(more + 60), DEMAND), np.zeros(more)
    for used in range(more):
        visits[used] = ((used == 0) + visits[:used] @ chances[used:0:-1]) / (1 - chances[0])
    weights = np.convolve(visits / visits.sum(), chances)
    return {name: weights @ x for name, x in _of_levels(s + more - np.arange(len(weights)), s).items()}


def network(seed: int, **rates: float) -> Iterator[dict[str, np.ndarray]]:
    """Jobs come at the rate 1 and pass one exponential server after the other. Each unit of rate costs 1."""
    random, clock, free = np.random.default_rng(seed), 0.0, np.zeros(len(rates))
    while True:
        arrivals = times = clock + random.exponential(1, PIECE).cumsum()
        clock, cost, so_far = arrivals[-1], sum(rates.values()), {}
        for station, weight in enumerate(_weights(len(rates))):
            work = random.exponential(1 / rates[f"r{station}"], PIECE)
            done = work.cumsum()
            leaves = done + np.maximum(free[station], np.maximum.accumulate(times - done + work))
            cost, times, free[station] = cost + weight * (leaves - times), leaves, leaves[-1]
            so_far[f"until{station}"] = leaves - arrivals
        yield {"cost": cost, "stay": times - arrivals, "rates": np.full(PIECE, sum(rates.values()))} | so_far


def _weights(size: int) -> np.ndarray:
    """What a job's time costs at each station."""
    return np.linspace(1, 3, size) ** 2


def exact_network(**rates: float) -> dict[str, float]:
    """By Jackson's theorem."""
    speeds = np.array([rates[f"r{station}"] for station in range(len(rates))])
    stays = 1 / (speeds - 1)
    so_far = {f"until{station}": time for station, time in enumerate(stays.cumsum())}
    return {
        "cost": speeds.sum() + _weights(len(rates)) @ stays,
        "stay": stays.sum(),
        "rates": speeds.sum(),
    } | so_far


def bowl(**places: float) -> dict[str, float]:
    """Its axes are turned, and the steepest is ten times as curved as the flattest."""
    random = np.random.default_rng(size := len(places))
    turned = np.linalg.qr(random.normal(size=(size, size)))[0] @ (
        list(places.values()) - random.uniform(-0.6, 0.6, size)
    )
    return {"y": 1 + np.geomspace(0.3, 3, size) @ turned**2}


def valley(x0: float, x1: float) -> dict[str, float]:
    """Rosenbrock's."""
    return {"y": 1 + (1 - x0) ** 2 + 100 * (x1 - x0**2) ** 2}


def noisy(
    exact: Callable[..., dict[str, float]], seed: int, **places: float
) -> Iterator[dict[str, np.ndarray]]:
    random, mean = np.random.default_rng(seed), exact(**places)["y"]
    while True:
        yield {"y": random.normal(mean, 1, PIECE)}


def _problems() -> Iterator[tuple[str, Problem]]:
    policies = [exact_inventory(s, more) for s in range(25) for more in range(20, 60)]
    stock = partial(Problem, inventory, {"s": (0, 40), "more": (1, 100)}, exact_inventory)
    yield "(s,S) inventory", stock("cost", min(x["cost"] for x in policies))
    least = min(x["stock"] for x in policies if x["short"] <= 0.05)
    yield "The same, short in at most 5%", stock("stock", least, "short", 0.05)
    curved = Problem(partial(noisy, valley), dict.fromkeys(("x0", "x1"), (-2.0, 2.0)), valley, "y", 1)
    yield "Rosenbrock's valley", curved
    yield "The same, with `--max-points 300`", replace(curved, max_points=300)
    for size in 2, 5, 10:
        queues = partial(Problem, network, {f"r{x}": (1.3, 8.0) for x in range(size)}, exact_network)
        yield f"{size} queues", queues("cost", size + 2 * np.sqrt(_weights(size)).sum())
        yield f"{size} queues, with a limit on the stay", queues("rates", 3 * size, "stay", size / 2)
        yield (
            f"A bowl in {size}",
            Problem(partial(noisy, bowl), {f"x{x}": (-2.0, 2.0) for x in range(size)}, bowl, "y", 1),
        )


PROBLEMS = dict(_problems())
