"""How often ssa select chooses well, and for how many runs, beside the KN and KN++ of sim-tools."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from known_optima import exact_network, network
from scipy import special
from sim_tools.ovs.indifference_zone import KN, KNPlusPlus
from tables import Line, heading, publish, share, study_parser

import ssa

TOLERANCE, DESIGNS, FIRST_STAGE = 0.25, 10, 20
JUST_WORSE, SPACED = TOLERANCE * (np.arange(DESIGNS) > 0), TOLERANCE * np.arange(DESIGNS)
RISING = np.linspace(0.5, 1.5, DESIGNS)


def exponential(normal: float) -> float:
    """With the mean 0 and the standard deviation 1."""
    return float(-special.log_ndtr(-normal) - 1)


@dataclass(frozen=True)
class Case:
    """Each design's cost is 100 more than its `gap`. A shared seed explains a share of the noise's variance.

    It gets the share `effort` of all trials.
    """

    gaps: np.ndarray
    effort: float = 1.0
    shared: float = 0.0
    spreads: np.ndarray = field(default_factory=lambda: np.ones(DESIGNS))
    shape: Callable[[float], float] = float

    def cost(self, seed: int, design: int) -> float:
        common, *own = np.random.default_rng(seed).standard_normal(1 + DESIGNS)
        noise = self.shape(np.sqrt(self.shared) * common + np.sqrt(1 - self.shared) * own[design])
        return 100 + self.gaps[design] + self.spreads[design] * noise


CASES = {
    "Nine are worse by the tolerance": Case(JUST_WORSE),
    "Spaced by the tolerance": Case(SPACED),
    "Worse by √1 to √9 times it; seeds explain 80%": Case(np.sqrt(SPACED * TOLERANCE), shared=0.8),
    "Nine worse; skewed, and the best varies least": Case(JUST_WORSE, 0.5, spreads=RISING, shape=exponential),
    "Nine worse; skewed, and the best varies most": Case(
        JUST_WORSE, 0.2, spreads=RISING[::-1], shape=exponential
    ),
    "Spaced; skewed, and the best varies least": Case(SPACED, 0.5, spreads=RISING, shape=exponential),
    "All ten are equal": Case(0 * SPACED, effort=0.05),
}


class ForSimTools:
    """Gives the designs' runs one by one, with the same seeds for all. More is better there."""

    def __init__(self, case: Case, seed: int) -> None:
        self._case, self._seed, self.runs = case, seed, np.zeros(DESIGNS, int)

    def register_observer(self, observer: KN | KNPlusPlus) -> None:
        self._observer = observer

    def simulate(self, design: int) -> None:
        self.runs[design] += 1
        self._observer.feedback(
            self, design, 200 - self._case.cost(self._seed * 10**6 + self.runs[design], design)
        )


def best_of_ten(name: str, seed: int) -> list[tuple[bool, int]]:
    """For each tool, whether its choice is within the tolerance, and its runs."""
    case = CASES[name]
    options = {"minimize": "value", "tolerance": TOLERANCE, "terminating": True, "seed": seed}
    found = ssa.select(case.cost, {"design": range(DESIGNS)}, **options)
    outcomes = [(found.best is not None and case.gaps[found.best["design"]] < TOLERANCE, found.replications)]
    for procedure in KN, KNPlusPlus:
        model = ForSimTools(case, seed)
        chosen = procedure(model, DESIGNS, TOLERANCE, 0.05, FIRST_STAGE).solve()
        outcomes.append((len(chosen) > 0 and case.gaps[chosen[0]] < TOLERANCE, int(model.runs.sum())))
    return outcomes


def staffed(seed: int, staff: int, first_enough: float) -> dict[str, float]:
    """A skewed wait that is 10 at the staff `first_enough`, and falls by 0.5 with each more."""
    in_wait, in_cost = np.random.default_rng([seed, staff]).standard_normal(2)
    return {"wait": 10 - (staff - first_enough) / 2 + exponential(in_wait), "cost": 20 + staff + in_cost}


def under_a_limit(aim: str, first_enough: float, seed: int) -> tuple[bool | None, int]:
    model, options = partial(staffed, first_enough=first_enough), {"tolerance": 0.5, "terminating": True}
    found = ssa.select(model, {"staff": range(1, 9)}, minimize=aim, require="wait<=10", seed=seed, **options)
    return found.best and found.best["staff"] == np.ceil(first_enough), found.replications


RATES = [1.6, 1.75, 2.0, 2.35, 2.5, 3.0]  # the cost is 4 at best, and beside that 2.1% and 2.3% more


def of_queues(lean: bool, seed: int) -> tuple[bool | None, int]:
    found = ssa.select(network, {"r0": RATES}, minimize="cost", tolerance="2%", lean=lean, seed=seed)
    return found.best and exact_network(**found.best)["cost"] <= 1.02 * 4, found.observations


OTHERS = {
    "The least staff; one less misses the limit by 0.1": (partial(under_a_limit, "staff", 4.2), "runs", 0.1),
    "The least noisy cost, under that limit": (partial(under_a_limit, "cost", 4.2), "runs", 0.1),
    "The best rate of a queue, to 2%": (partial(of_queues, False), "observations", 0.05),
    "The same, lean": (partial(of_queues, True), "observations", 0.1),
}


def tables(pool: Executor, first: int, trials: int) -> Iterator[Line]:
    def seeds(effort: float) -> range:
        return range(first, first + round(trials * effort))

    columns = (f"{tool}: {what}" for tool in ("ssa", "KN", "KN++") for what in ("right", "runs"))
    yield heading("select", "Designs", "Trials", *columns)
    for name, case in CASES.items():
        outcomes = np.array(list(pool.map(partial(best_of_ten, name), seeds(case.effort), chunksize=5)))
        (right, runs), *theirs = outcomes.transpose(1, 2, 0)
        ours = (
            share(right.sum(), len(right)),
            f"{runs.mean():,.0f}",
        )
        yield (
            name,
            len(right),
            *ours,
            *(x for one in theirs for x in (f"{one[0].mean():.1%}", f"{one[1].mean():,.0f}")),
        )
    yield heading("select-others", "Question", "Trials", "With a choice", "Right", "Median data")
    for name, (trial, unit, effort) in OTHERS.items():
        right, data = zip(*pool.map(trial, seeds(effort)), strict=True)
        given = [bool(one) for one in right if one is not None]
        yield (
            name,
            len(right),
            len(given),
            share(sum(given), len(given)),
            f"{np.median(data):,.0f} {unit}",
        )


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--tuning", action="store_true", help="other seeds")
    parser.add_argument("--trials", type=int, default=600)
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        publish(tables(pool, 10_000 * given.tuning, given.trials), given.save)


if __name__ == "__main__":
    main()
