"""How often the tests of `ssa fit` and `ssa randomness` reject what is true, and what is not."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import stats
from tables import Line, heading, publish, share, study_parser

import ssa

# Each family's parameters, and a step to round its values to: about a quarter of their spread.
TRUE = {
    "exponential": ({"mean": 4}, 1),
    "gamma": ({"shape": 2, "scale": 3}, 1),
    "erlang": ({"shape": 3, "scale": 2}, 1),
    "weibull": ({"shape": 1.5, "scale": 6}, 1),
    "lognormal": ({"mu": 1.5, "sigma": 0.6}, 1),
    "pareto": ({"shape": 2.5, "scale": 10}, 1),
    "normal": ({"mean": 10, "std": 4}, 1),
    "uniform": ({"min": 2, "max": 16}, 1),
    "triangular": ({"min": 2, "mode": 6, "max": 20}, 1),
    "pert": ({"min": 2, "mode": 8, "max": 24}, 1),
    "beta": ({"min": 2, "max": 22, "a": 2, "b": 3}, 1),
    "truncated-normal": ({"mean": 10, "std": 5, "min": 6, "max": 19}, 1),
    "discrete-uniform": ({"min": 1, "max": 12}, 0),
    "poisson": ({"mean": 4}, 0),
    "geometric": ({"p": 0.25}, 0),
    "binomial": ({"n": 12, "p": 0.6}, 0),
    "negative-binomial": ({"size": 2, "mean": 6}, 0),
}


def rejects(family: str, step: float, seed: int) -> bool | None:
    values = ssa.draw(family, TRUE[family][0], count=100, seed=seed, stream=list(TRUE).index(family))
    fits = ssa.fit((values / step).round() * step if step else values, family=family).fits
    return fits[0].p_value <= 0.05 if fits else None


def censored(values: np.ndarray, random: np.random.Generator) -> tuple[dict, dict]:
    limits = random.exponential(2 * values.mean(), len(values))
    return {"value": np.minimum(values, limits), "open": 1 * (limits < values)}, {"censored": "open"}


def histogram(values: np.ndarray, _: np.random.Generator) -> tuple[dict, dict]:
    edges = np.array([0, 2, 3, 4, 6, 8, 12, np.inf])
    table = {"low": edges[:-1], "high": [*edges[1:-1], None], "count": np.histogram(values, edges)[0]}
    return table, {"lower": "low", "upper": "high"}


def inspected(values: np.ndarray, random: np.random.Generator) -> tuple[dict, dict]:
    phases = random.uniform(0, 2, len(values))
    highs = phases + 2 * np.ceil((values - phases) / 2)
    return {"low": highs - 2, "high": highs}, {"lower": "low", "upper": "high"}


# A family, further parameters of it, and how its values are recorded.
OTHER_DATA: dict[str, tuple[str, dict, Callable]] = {
    "gamma with a shift": ("gamma", {"shift": 5}, lambda x, _: (x, {})),
    "lognormal with a shift": ("lognormal", {"shift": 20}, lambda x, _: (x, {})),
    "exponential with 40% zeros": ("exponential", {"zeros": 0.4}, lambda x, _: (x, {})),
    "poisson with 30% zeros": ("poisson", {"zeros": 0.3}, lambda x, _: (x, {})),
    "weibull, a third censored": ("weibull", {}, censored),
    "gamma, as a histogram of 7 classes": ("gamma", {}, histogram),
    "lognormal, inspected every 2": ("lognormal", {}, inspected),
    "gamma, with --against": (
        "gamma",
        {},
        lambda x, _: (x, {"family": (), "against": "gamma shape=2 scale=3"}),
    ),
}


def rejects_other(name: str, seed: int) -> bool:
    family, more, recorded = OTHER_DATA[name]
    values = ssa.draw(
        family, TRUE[family][0] | more, count=100, seed=seed, stream=100 + list(OTHER_DATA).index(name)
    )
    data, options = recorded(values, np.random.default_rng(seed))
    return ssa.fit(data, **{"family": family} | options).fits[0].p_value <= 0.05


def wrong_normal(seed: int) -> tuple[bool, bool]:
    values = ssa.draw("gamma", {"shape": 2, "scale": 3}, count=100, seed=seed)
    plain = stats.kstest(values, "norm", (values.mean(), values.std())).pvalue
    return plain <= 0.05, ssa.fit(values, family="normal").fits[0].p_value <= 0.05


def daily(random: np.random.Generator, days: int = 20) -> np.ndarray:
    """Poisson arrivals, 100 a day, whose rate swings by 80% over the day; in hours."""
    times = np.sort(random.uniform(0, 24 * days, random.poisson(180 * days)))
    return times[random.random(len(times)) < (1 + 0.8 * np.sin(times * np.pi / 12)) / 1.8]


ARRIVALS: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
    "Poisson, 100 arrivals": lambda random: random.exponential(1, 100).cumsum(),
    "Poisson with a daily cycle, 2,000": daily,
    "The same, rounded to 5 minutes": lambda random: (daily(random) * 12).round() / 12,
    "Not Poisson: a fifth come in pairs": lambda random: np.sort(
        np.append(times := daily(random), times[::5] + random.exponential(0.01, len(times[::5])))
    ),
    "Not Poisson: Erlang-2 gaps, 500": lambda random: random.gamma(2, 0.5, 500).cumsum(),
}


def not_poisson(name: str, seed: int) -> bool:
    return not ssa.fit(ARRIVALS[name](np.random.default_rng(seed)), arrivals=True, period=24).poisson


def fails(count: int, seed: int) -> bool:
    return not ssa.randomness(np.random.default_rng([count, seed]).random(count)).passed


def tables(pool: Executor, trials: int) -> Iterator[Line]:
    def outcomes(trial: Callable[[int], object], count: int = trials) -> list:
        return [one for one in pool.map(trial, range(count), chunksize=10) if one is not None]

    def rate(family: str, step: float) -> str:
        found = outcomes(partial(rejects, family, step))
        return share(sum(found), len(found))

    yield heading("fit-true-families", "Family", "Rejected", "When rounded")
    for family, (_, step) in TRUE.items():
        yield (family, rate(family, 0), rate(family, step) if step else "")
    yield heading("fit-other-data", "True distribution", "Rejected")
    for name in OTHER_DATA:
        yield (name, share(sum(outcomes(partial(rejects_other, name), trials // 2)), trials // 2))
    yield heading("fit-wrong-family", "Test", "Rejected")
    for name, found in zip(
        ("Plain Kolmogorov-Smirnov", "ssa fit"), zip(*outcomes(wrong_normal), strict=True), strict=True
    ):
        yield (name, share(sum(found), trials))
    yield heading("fit-arrivals", "Arrivals", "Called not Poisson")
    for name in ARRIVALS:
        yield (name, share(sum(outcomes(partial(not_poisson, name))), trials))
    yield heading("randomness", "Values", "Failed")
    for count in (1000, 10_000, 100_000):
        failed = sum(outcomes(partial(fails, count), 4 * trials))
        yield (f"{count:,}", share(failed, 4 * trials))


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--trials", type=int, default=600)
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        publish(tables(pool, given.trials), given.save)


if __name__ == "__main__":
    main()
