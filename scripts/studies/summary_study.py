"""How often the summaries of a sweep hold the truth, with shared seeds and with independent ones."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from known_curves import NOISES, correlated
from tables import Line, heading, publish, share, study_parser

import ssa


@dataclass(frozen=True)
class Case:
    """The `formula` is `truth` for a metric y with this `mean` at each p and q, and so much `noise`."""

    formula: str
    mean: Callable[[float, float], float]
    truth: float
    noise: float
    p: str = "0:2:9"
    q: str = "1"


def hill(p: float, q: float) -> float:
    return p * math.exp(-p / 0.8)


def spike(p: float, q: float) -> float:
    return 1 / (1 + ((p - 1.07) / 0.3) ** 2)


CASES = {
    "Integral of exp(p)": Case("integral(y,over=p)", lambda p, q: math.exp(p), math.e**2 - 1, 3),
    "The same, with little noise": Case("integral(y,over=p)", lambda p, q: math.exp(p), math.e**2 - 1, 0.05),
    "Peak of a lopsided hill": Case("argmax(y,over=p)", hill, 0.8, 0.15),
    "The same, on 21 points": Case("argmax(y,over=p)", hill, 0.8, 0.15, "0:2:21"),
    "Peak of a narrow spike": Case("argmax(y,over=p)", spike, 1.07, 0.1),
    "Root of exp(p) − 3": Case("root(y,over=p)", lambda p, q: math.exp(p) - 3, math.log(3), 3),
    "The same, with little noise ": Case("root(y,over=p)", lambda p, q: math.exp(p) - 3, math.log(3), 0.05),
    "Root of 1/p − 2, on 5 points": Case("root(y,over=p)", lambda p, q: 1 / p - 2, 0.5, 0.2, "0.2,1,2,3,4"),
    "Integral of that": Case("integral(y,over=p)", lambda p, q: 1 / p, math.log(20), 0.2, "0.2,1,2,3,4"),
    "Crossing of two steps": Case(
        "crossing(y,over=p,between=q)", lambda p, q: math.tanh(q * (p - 1.1)), 1.1, 0.4, q="1,2"
    ),
    "Slope": Case("slope(y,over=p)", lambda p, q: 2 + 3 * p, 3, 2),
    "Intercept over 1/p": Case("intercept(y,over=1/p)", lambda p, q: 2 + 3 / p, 2, 2, "1,2,4,8,16"),
    "A formula of two": Case("root(y,over=p)/slope(y,over=p)", lambda p, q: 3 * p - 2, 2 / 9, 2),
}
# Terminating runs, and long ones with correlated values. Their number is fixed, so no look can be lucky.
MODES = {
    "40 runs": {"terminating": True, "replications": 40, "max_observations": 40},
    "4 long runs": {"lean": True, "max_observations": 2000, "precision": 1e-6},
}


def model(case: Case, length: int, seed: int, p: float, q: float) -> dict[str, np.ndarray]:
    """Skewed noise that grows with p, of which a seed explains four fifths at every point."""
    shared, own = (
        np.random.default_rng([seed, *x]).standard_normal(length) for x in ((), (round(100 * p), q))
    )
    noise = NOISES["exponential"](correlated(math.sqrt(0.8) * shared + math.sqrt(0.2) * own, 0.8, 0)) - 1
    return {"y": case.mean(p, q) + case.noise * (0.5 + 0.25 * min(p, 2)) * noise / (2 if length == 1 else 1)}


def holds(name: str, mode: str, independent: bool, seed: int) -> bool | None:
    case, options = CASES[name], MODES[mode]
    simulator = partial(model, case, 1 if options.get("terminating") else 500)
    derive, parameters = {"s": case.formula}, {"p": case.p, "q": case.q}
    [found] = ssa.sweep(
        simulator, parameters, derive=derive, independent_seeds=independent, seed=seed, **options
    ).summaries
    return None if found.value is None else found.low <= case.truth <= found.high


def summaries(pool: Executor, seeds: range) -> Iterator[Line]:
    ways = [(mode, independent) for mode in MODES for independent in (False, True)]
    yield heading(
        "curves-summaries", "Summary", *(f"{mode}, {'own' if x else 'shared'} seeds" for mode, x in ways)
    )
    for name in CASES:
        cells = []
        for way in ways:
            given = [x for x in pool.map(partial(holds, name, *way), seeds, chunksize=5) if x is not None]
            cells.append(f"{share(sum(given), max(1, len(given)))} of {len(given)}")
        yield (name.strip(), *cells)


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--tuning", action="store_true", help="other seeds")
    parser.add_argument("--seeds", type=int, default=200, help="of each case")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        publish(summaries(pool, range(first := 10_000 * given.tuning, first + given.seeds)), given.save)


if __name__ == "__main__":
    main()
