"""ssa optimize and ssa calibrate with 2, 5 and 10 parameters, beside Optuna with as many observations."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import chain, islice

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import optuna
from known_optima import PIECE, PROBLEMS, Problem
from tables import Line, heading, publish, study_parser

import ssa

OPTUNA_TRIALS = 50, 300
Means = dict[str, float]


def by_optuna(
    problem: Problem, observations: int, trials: int, seed: int, loss: Callable[[Means], float] | None = None
) -> dict[str, float]:
    """Its default sampler. Each trial is one run, less its first twentieth."""
    random, length = np.random.default_rng(seed), observations // trials

    def objective(trial: optuna.Trial) -> float:
        values = {
            name: (trial.suggest_int if isinstance(low, int) else trial.suggest_float)(name, low, high)
            for name, (low, high) in problem.ranges.items()
        }
        pieces = list(islice(problem.model(int(random.integers(2**31)), **values), length // PIECE + 1))
        means = {
            x: np.concatenate([one[x] for one in pieces])[length // 20 : length].mean() for x in pieces[0]
        }
        trial.set_user_attr("excess", [means.get(problem.limited, 0) - min(problem.limit, 1e9)])
        return loss(means) if loss else means[problem.aim]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    limits = {"constraints_func": lambda trial: trial.user_attrs["excess"]} if problem.limited else {}
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, **limits))
    study.optimize(objective, n_trials=trials)
    return study.best_params


def trial(name: str, seed: int) -> list[float]:
    """Our observations and exit status, and for each tool the excess and whether the limit is broken."""
    problem = PROBLEMS[name]
    required = [f"{problem.limited}<={problem.limit}"] * bool(problem.limited)
    found = ssa.optimize(
        problem.model,
        problem.ranges,
        minimize=problem.aim,
        require=required,
        max_points=problem.max_points,
        seed=seed,
        lean=True,
    )
    chosen = [{name: one.value for name, one in found.parameters.items()}]
    chosen += [by_optuna(problem, found.observations, trials, seed) for trials in OPTUNA_TRIALS]
    means = [problem.exact(**values) for values in chosen]
    outcomes = [
        (x[problem.aim] / problem.least - 1, x.get(problem.limited, 0) > problem.limit) for x in means
    ]
    return [found.observations, found.status, *np.ravel(outcomes)]


def searches(pool: Executor, seeds: range) -> Iterator[Line]:
    theirs = (f"Optuna, {x} trials" for x in OPTUNA_TRIALS)
    yield heading("searches", "Model", "Parameters", "Median observations", "Exit status 0", "ssa", *theirs)
    pending = {name: pool.map(partial(trial, name), seeds) for name in PROBLEMS}
    for name, outcomes in pending.items():
        observations, statuses, *tools = np.array(list(outcomes)).T
        cells = [
            f"{excess.mean():.1%}" + f", {broken.sum():.0f} broken" * bool(broken.any())
            for excess, broken in zip(tools[::2], tools[1::2], strict=True)
        ]
        size, done = len(PROBLEMS[name].ranges), f"{(statuses == 0).sum()} of {len(seeds)}"
        yield name, size, f"{np.median(observations):,.0f}", done, *cells


def calibration(size: int, seed: int) -> list[float]:
    """Our observations, whether we match and hold the true rates, and each tool's worst miss of a target."""
    problem = PROBLEMS[f"{size} queues"]
    truth = dict(zip(problem.ranges, np.random.default_rng(seed).uniform(2, 5, size), strict=True))
    targets = {name: mean for name, mean in problem.exact(**truth).items() if name.startswith("until")}

    def misses(means: Means) -> np.ndarray:
        return np.array([means[name] / target - 1 for name, target in targets.items()])

    found = ssa.calibrate(problem.model, problem.ranges, target=targets, seed=seed, lean=True)
    holds = all(one.low <= truth[name] <= one.high for name, one in found.parameters.items())
    chosen = [{name: one.value for name, one in found.parameters.items()}]
    for trials in OPTUNA_TRIALS:
        chosen.append(
            by_optuna(problem, found.observations, trials, seed, lambda x: np.square(misses(x)).sum())
        )
    return [
        found.observations,
        found.matched,
        holds,
        *(np.abs(misses(problem.exact(**x))).max() for x in chosen),
    ]


def calibrations(pool: Executor, seeds: range) -> Iterator[Line]:
    theirs = (f"Optuna, {x} trials" for x in OPTUNA_TRIALS)
    yield heading("calibrations", "Queues", "Median observations", "Matched", "Ranges hold", "ssa", *theirs)
    pending = {size: pool.map(partial(calibration, size), seeds) for size in (2, 5, 10)}
    for size, outcomes in pending.items():
        observations, matched, holds, *tools = np.array(list(outcomes)).T
        counts = (f"{x.sum():.0f} of {len(seeds)}" for x in (matched, holds))
        yield size, f"{np.median(observations):,.0f}", *counts, *(f"{x.mean():.1%}" for x in tools)


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--tuning", action="store_true", help="other seeds")
    parser.add_argument("--seeds", type=int, default=4, help="of each model")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(first := 10_000 * given.tuning, first + given.seeds)
        publish(chain(searches(pool, seeds), calibrations(pool, seeds[:2])), given.save)


if __name__ == "__main__":
    main()
