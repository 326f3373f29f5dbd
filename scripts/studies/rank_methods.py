"""Ranks the warm-up rules and estimators by coverage and cost.

Every method sees the same recorded runs of the coverage study's processes, through `ssa.analyze`.
"""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from coverage_study import Trial
from known_processes import PROCESSES, STABLE
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.core.options.methods import ESTIMATORS, RULES
from ssa.errors import UsageError
from ssa.series.arrays import Floats

TESTS = RULES["distribution"].parameters["test"].words[1:]
CONTENDERS = {
    "warmup": ["auto", "0", *RULES, "mser:size=5", *(f"distribution:test={test}" for test in TESTS)],
    "estimator": ["auto", *ESTIMATORS, "batch-means:batches=20"],
}
COLUMNS = "Right", "Wrong", "Worst process", "Unstable", "Checked", "Cut", "Data needed", "ms"

Method = tuple[str, str]  # an option and its value
AUTO = "warmup", "auto"


@dataclass(frozen=True)
class Attempt(Trial):
    """One analysis, with `no_check` unless it is all automatic."""

    process: str
    seconds: float

    @property
    def right(self) -> bool:
        return self.answered and not self.wrong

    @property
    def checked(self) -> bool:
        """Whether the answer would also be given without `no_check`."""
        return all(note.code != "unchecked" for note in self.metric.notes)

    @property
    def width(self) -> float:
        return self.metric.high - self.metric.low if self.answered else 0.0


def attempt(process: str, data: Floats, method: Method) -> Attempt:
    option, value = method
    start = time.process_time()
    metric = ssa.analyze(data, no_check=value != "auto", **{option: value}).metrics[0]
    return Attempt(metric, data.shape[1], PROCESSES[process].mean, process, time.process_time() - start)


def study(replications: int, length: int, seeds: int) -> dict[Method, list[Attempt]]:
    """The attempts of each method that applies to so many replications, in the same order for all."""
    attempts = {(option, value): [] for option, values in CONTENDERS.items() for value in values}
    for name, process in PROCESSES.items():
        for seed in range(seeds if replications >= process.fewest_replications else 0):
            data = np.array(
                [process.record(seed * replications + run, length) for run in range(replications)]
            )
            for method in list(attempts):
                try:
                    attempts[method].append(attempt(name, data, method))
                except UsageError:
                    del attempts[method]
    return attempts


def cells(attempts: list[Attempt], automatic: list[Attempt]) -> Iterator[str]:
    stable = [one for one in attempts if one.process in STABLE]
    unstable = [one for one in attempts if one.process not in STABLE]
    yield share(sum(one.right for one in stable), len(stable))
    yield share(sum(one.wrong for one in stable), len(stable))
    yield f"{max(np.mean([one.wrong for one in stable if one.process == name]) for name in STABLE):.0%}"
    yield share(sum(one.answered for one in unstable), len(unstable))
    yield " / ".join(
        [
            share(sum(one.right and one.checked for one in stable), len(stable)),
            share(sum(one.wrong and one.checked for one in stable), len(stable)),
            share(sum(one.answered and one.checked for one in unstable), len(unstable)),
        ]
    )
    cuts = [one.metric.warmup / one.observations for one in stable if one.answered]
    yield f"{np.mean(cuts):.1%}" if cuts else "-"
    pairs = zip(attempts, automatic, strict=True)
    ratios = [
        one.width / other.width for one, other in pairs if one.width and other.width and one.process in STABLE
    ]
    yield f"{np.exp(2 * np.log(ratios).mean()):.2f}" if ratios else "-"
    yield f"{1000 * np.median([one.seconds for one in attempts]):.0f}"


def score(attempts: list[Attempt]) -> int:
    """Wrong answers first, on any process; a refusal of a stable one counts half as much."""
    return sum(2 * one.wrong + (one.process in STABLE and not one.answered) for one in attempts)


def table(seeds: int) -> Iterator[Line]:
    yield heading("ranking", "Data", "Option", "Method", *COLUMNS)
    for runs, length, count in (1, 20_000, seeds), (32, 2_000, max(1, seeds // 3)):
        attempts = study(runs, length, count)
        for option in CONTENDERS:
            methods = [one for one in attempts if one[0] == option]
            for method in sorted(methods, key=lambda one: score(attempts[one])):
                yield f"{runs} × {length:,}", *method, *cells(attempts[method], attempts[AUTO])


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="a third of it for the 32 replications")
    given = parser.parse_args()
    publish(table(given.seeds), given.save)


if __name__ == "__main__":
    main()
