"""Models whose variances, percentiles and ratios are known exactly, for the study of quantities."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from known_processes import waiting
from scipy import optimize, special

from ssa.series.arrays import Floats


@dataclass(frozen=True)
class Quantity:
    """`model()` gives a fresh function for `ssa.run`, on which the `formula` has this `value`."""

    model: Callable[[], Callable]
    formula: str
    value: float
    options: dict = field(default_factory=dict)


def of_queue(load: float) -> dict[str, Quantity]:
    """The wait in an M/M/1 queue is 0 with the chance 1 - load, and else exponential."""

    def model() -> Callable:
        return lambda seed: ({"wait": waits} for waits in waiting(load).model(seed))

    scale = 1 / (1 - load)
    values = {
        f"mean(wait>{2 * scale:g})": load * math.exp(-2),
        "var(wait)": load * (2 - load) * scale**2,
        "mean(wait,where=wait>0)": scale,
        **{f"quantile(wait,{p})": scale * math.log(load / (1 - p)) for p in (0.75, 0.95, 0.99)},
    }
    return {f"M/M/1, load {load}: `{x}`": Quantity(model, x, value) for x, value in values.items()}


def log_partition(side: int, beta: float) -> float:
    """Of the Ising model on a square torus, after Kaufman (Phys. Rev. 76, 1949)."""
    angles = np.pi * np.arange(2 * side) / side
    gammas = np.arccosh(np.cosh(2 * beta) / np.tanh(2 * beta) - np.cos(angles))
    gammas[0] = 2 * beta + np.log(np.tanh(beta))
    products = (np.prod(2 * f(side * gammas[odd::2] / 2)) for f in (np.cosh, np.sinh) for odd in (0, 1))
    return math.log(sum(products) / 2) + side**2 / 2 * math.log(2 * math.sinh(2 * beta))


def heat_capacity(side: int, temperature: float) -> float:
    """Of the whole lattice: the variance of its energy over the square of the temperature."""
    beta, step = 1 / temperature, 1e-4
    before, at, after = (log_partition(side, beta + x * step) for x in (-1, 0, 1))
    return beta**2 * (before - 2 * at + after) / step**2


def ising(side: int, temperature: float, runs: int = 32) -> Callable:
    """The energy after each heat-bath sweep, from a cold start. For speed, all runs are one array."""
    chunks, numbers, state = [], itertools.count(), {}
    is_white = np.indices((side, side)).sum(axis=0) % 2 == 0
    ring = np.roll(np.eye(side), 1, 0) + np.roll(np.eye(side), -1, 0)

    def chunk(random: np.random.Generator, spins: Floats) -> Floats:
        energies = np.empty((256, runs))
        for sweep, noise in enumerate(temperature / 2 * special.logit(random.random((256, *spins.shape)))):
            for colour in is_white, ~is_white:
                np.copyto(spins, np.sign(ring @ spins + spins @ ring - noise), where=colour)
            energies[sweep] = -(spins * (ring @ spins + spins @ ring)).sum(axis=(1, 2)) / 2
        return energies

    def model(seed: int) -> Iterator[dict]:
        run = next(numbers)
        state.setdefault("lattices", (np.random.default_rng(seed), np.ones((runs, side, side))))
        for place in itertools.count():
            if place == len(chunks):
                chunks.append(chunk(*state["lattices"]))
            yield {"E": chunks[place][:, run]}

    return model


def of_lattice(side: int, temperature: float) -> dict[str, Quantity]:
    formula, value = f"var(E)/{temperature}**2", heat_capacity(side, temperature)
    found = Quantity(lambda: ising(side, temperature), formula, value, {"precision": "2%"})
    return {f"Ising, {side} × {side}: `{formula}`": found}


SIZES = np.arange(20, 400)


def day(seed: int) -> dict[str, Floats]:
    """20 to 399 customers, whose mean wait is a tenth of their number. Each costs 2, and the day 500."""
    random = np.random.default_rng(seed)
    size = random.choice(SIZES)
    return {"wait": random.exponential(size / 10, size), "cost": np.full(size, 2 + 500 / size)}


def of_days() -> dict[str, Quantity]:
    shares, means = SIZES / SIZES.sum(), SIZES / 10
    values = {
        "mean(wait)": shares @ means,
        "sum(cost)/count(wait)": 2 + 500 / SIZES.mean(),
        "mean(wait<20)": 1 - shares @ np.exp(-20 / means),
        "var(wait)": shares @ (2 * means**2) - (shares @ means) ** 2,
        "quantile(wait,0.95)": optimize.brentq(lambda x: shares @ np.exp(-x / means) - 0.05, 1, 1000),
        "per_run(var(wait))": np.mean(means**2),
    }
    options = {"terminating": True, "precision": "10%"}
    return {f"Unequal days: `{x}`": Quantity(lambda: day, x, value, options) for x, value in values.items()}


QUANTITIES = of_queue(0.5) | of_queue(0.8) | of_lattice(4, 2.27) | of_lattice(8, 2.27) | of_days()
