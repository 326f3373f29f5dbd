"""How often the intervals and ranges of the studies hold the truth, beside SALib and Optuna."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.append(str(Path(__file__).parents[2] / "tests"))

import numpy as np
import optuna
from SALib.analyze import sobol
from SALib.sample.sobol import sample
from scipy import stats
from support.parametric_models import ANGLES, ISHIGAMI, ishigami, newsvendor, noisy_ishigami, queue
from tables import Line, heading, publish, share, study_parser

import ssa

DEMANDS = np.arange(200)
# The model, its metric, its parameter, and the exact mean at a value.
OPTIMA = {
    "Queue, rate 0.5 to 8": (
        queue,
        "cost",
        {"rate": (0.5, 8)},
        lambda x: 4 / (x - 1) + x if x > 1 else np.inf,
    ),
    "Newsvendor, stock 0 to 100": (
        newsvendor,
        "value",
        {"stock": (0, 100)},
        lambda x: stats.poisson.pmf(DEMANDS, 40) @ np.maximum(x - DEMANDS, 4 * (DEMANDS - x)),
    ),
}
OPTUNA_TRIALS = 20, 50, 100


def derivative(rate: float, seed: int) -> tuple[bool, float]:
    [one] = ssa.sensitivity(queue, {"rate": rate}, metric="stay", seed=seed, replications=8).effects
    exact = -1 / (rate - 1) ** 2
    return one.low <= exact <= one.high, (one.high - one.low) / 2 / -exact


def indices(seed: int) -> list[float]:
    """Our worst error, the share of our intervals that hold, our observations, and SALib's worst errors."""
    found, exact = ssa.sensitivity(noisy_ishigami, ANGLES, seed=seed), np.array(list(ISHIGAMI.values())).T
    first, total, *bounds = np.array([list(vars(one).values())[2:] for one in found.effects]).T
    holds = (np.array(bounds[::2]) <= exact) & (exact <= np.array(bounds[1::2]))
    problem, theirs = {"num_vars": 3, "names": list(ANGLES), "bounds": list(ANGLES.values())}, []
    for base in (64, 1024):
        places = sample(problem, base, calc_second_order=False, seed=seed)
        noise = np.random.default_rng(seed).normal(
            0, 10 / np.sqrt(found.observations / len(places)), len(places)
        )
        their = sobol.analyze(problem, ishigami(*places.T) + noise, calc_second_order=False, num_resamples=2)
        theirs.append(np.abs([their["S1"], their["ST"]] - exact).max())
    return [np.abs([first, total] - exact).max(), holds.mean(), found.observations, *theirs]


def calibration(size: int, seed: int) -> tuple[bool, bool, float, int]:
    """The measurements are the means of 8 runs of the true queue, each of 4,096 jobs after 1,024."""
    random = np.random.default_rng([size, seed])
    arrival = random.uniform(0.7, 1.4) if size > 1 else 1.0
    truth = {"rate": arrival / random.uniform(0.3, 0.7), "arrival": arrival}
    runs = [list(islice(queue(int(x), **truth), 1, 5)) for x in random.integers(2**31, size=8)]
    data = {name: [np.mean([x[name] for x in run]) for run in runs] for name in ("stay", "population")[:size]}
    ranges = dict(islice({"rate": (0.5, 6), "arrival": (0.5, 2)}.items(), size))
    found = ssa.calibrate(queue, ranges, data=data, seed=seed, replications=4)
    holds = all(one.low <= truth[name] <= one.high for name, one in found.parameters.items())
    rate = found.parameters["rate"]
    return holds, found.matched, (rate.high - rate.low) / 2 / truth["rate"], found.observations


def optimum(name: str, seed: int) -> list[float]:
    """Our excess, whether our range holds the best, our observations, and Optuna's excesses."""
    model, metric, parameters, exact = OPTIMA[name]
    [(key, (low, high))] = parameters.items()
    best = min(range(low, high) if isinstance(low, int) else np.arange(low, high, 0.01), key=exact)
    found = ssa.optimize(model, parameters, minimize=metric, seed=seed, lean=True)
    values, random = [found.parameters[key].value], np.random.default_rng(seed)
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def objective(length: int, trial: optuna.Trial) -> float:
        value = (trial.suggest_int if isinstance(low, int) else trial.suggest_float)(key, low, high)
        parts = (x[metric] if isinstance(x, dict) else x for x in model(int(random.integers(2**31)), value))
        return np.concatenate(list(islice(parts, length // 256 + 1)))[length // 20 : length].mean()

    for count in OPTUNA_TRIALS:
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        study.optimize(partial(objective, 2 * found.observations // count), n_trials=count)
        values.append(study.best_params[key])
    ours, *theirs = (exact(value) / exact(best) - 1 for value in values)
    return [
        ours,
        found.parameters[key].low <= best <= found.parameters[key].high,
        found.observations,
        *theirs,
    ]


def tables(pool: Executor, trials: int, first: int) -> Iterator[Line]:
    def outcomes(trial: Callable[[int], object], count: int) -> np.ndarray:
        return np.array(list(pool.map(trial, range(first, first + count))), float).T

    count = trials * 3 // 10
    theirs = [f"Optuna's, {x} trials" for x in OPTUNA_TRIALS]
    columns = "Model", "Range holds the best", "Median observations", "Our excess", *theirs
    yield heading("optimize", *columns)
    for name in OPTIMA:
        ours, holds, observations, *others = outcomes(partial(optimum, name), count)
        excess = f"{ours.mean():.2%}"
        yield (
            name,
            share(holds.sum(), count),
            f"{np.median(observations):,.0f}",
            excess,
            *(f"{x.mean():.2%}" for x in others),
        )
    columns = (
        "Parameters",
        "All ranges hold the truth",
        "Matched",
        "Median half-width of the rate",
        "Median observations",
    )
    yield heading("calibrate", *columns)
    for size in (1, 2):
        holds, matched, width, observations = outcomes(partial(calibration, size), trials)
        held = share(holds.sum(), trials)
        yield (
            size,
            held,
            share(matched.sum(), trials),
            f"{np.median(width):.1%}",
            f"{np.median(observations):,.0f}",
        )
    count = trials // 2
    yield heading("derivatives", "Load", "Holds", "Median half-width")
    for rate in (2.0, 1.4):
        holds, width = outcomes(partial(derivative, rate), count)
        yield (f"{1 / rate:.2f}", share(holds.sum(), count), f"{np.median(width):.1%}")
    count = trials // 10
    worst, holds, observations, *others = outcomes(indices, count)
    yield heading(
        "sobol", "Tool", "Median observations", "Worst of six errors, on average", "Intervals that hold"
    )
    size = f"{np.median(observations):,.0f}"
    yield "ssa", size, f"{worst.mean():.3f}", f"{holds.mean():.1%}"
    for points, errors in zip((320, 5120), others, strict=True):
        yield f"SALib, {points:,} points", size, f"{errors.mean():.3f}", ""


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        publish(tables(pool, given.trials, given.first), given.save)


if __name__ == "__main__":
    main()
