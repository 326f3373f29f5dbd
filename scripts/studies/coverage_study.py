"""How often the procedure answers, and how often it is wrong, on processes whose truth is known."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from known_processes import PROCESSES, STABLE, UNSTABLE, Process
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.result import Metric

LENGTH = 20_000
DATA = {32: "Live, 32 runs", 4: "Live, 4 runs", 1: "Live, one run", None: f"One recorded run of {LENGTH:,}"}


@dataclass(frozen=True)
class Trial:
    metric: Metric
    observations: int
    truth: float | None

    @property
    def answered(self) -> bool:
        return self.metric.mean is not None

    @property
    def wrong(self) -> bool:
        low, high = self.metric.low, self.metric.high
        return low is not None and high is not None and (self.truth is None or not low <= self.truth <= high)


def live(name: str, replications: int, seed: int) -> Trial:
    process = PROCESSES[name]
    result = ssa.run(process.model, replications=replications, seed=seed, quantile=process.quantiles)
    return Trial(result.metrics[0], result.observations, process.mean)


def recorded(name: str, seed: int) -> Trial:
    process = PROCESSES[name]
    result = ssa.analyze(process.record(seed, LENGTH), quantile=process.quantiles)
    return Trial(result.metrics[0], LENGTH, process.mean)


def table_is_unstable(seed: int) -> bool:
    """Whether a table of 70 stable metrics, the study's processes in turn, is called not stationary."""
    stable = list(STABLE.values())
    columns = {
        str(column): stable[column % len(stable)].record(70 * seed + column, LENGTH) for column in range(70)
    }
    return ssa.analyze(columns).verdict == "not-stationary"


@dataclass(frozen=True)
class Study:
    pool: Executor
    first: int
    count: int
    only: str
    replications: list[int | None]  # None stands for recorded runs
    kept: dict[tuple[str, int | None], list[Trial]] = field(default_factory=dict)

    def chosen(self, processes: dict[str, Process], replications: int | None) -> dict[str, list[Trial]]:
        return {
            name: self.trials(name, replications)
            for name, process in processes.items()
            if self.only in name and (replications or 1) >= process.fewest_replications
        }

    def seeds(self, replications: int | None, stable: bool = True) -> range:
        """Live runs are costly and get fewer seeds, above all unstable ones, which reach the horizon."""
        part = {32: 4}.get(replications, 10) * (1 if stable else 4) if replications else 1
        return range(self.first, self.first + max(1, self.count // part))

    def trials(self, name: str, replications: int | None) -> list[Trial]:
        if (name, replications) not in self.kept:
            trial = partial(live, name, replications) if replications else partial(recorded, name)
            seeds = self.seeds(replications, name in STABLE)
            self.kept[name, replications] = list(self.pool.map(trial, seeds, chunksize=2))
        return self.kept[name, replications]

    def stable(self) -> Iterator[Line]:
        columns = "Answered", "Wrong", "Called not-stationary", "Median observations", "Median warm-up"
        yield heading("coverage-stable", "Data", "Seeds", "Process", *columns, "Effective size")
        for replications in self.replications:
            for name, trials in self.chosen(STABLE, replications).items():
                cost = np.median([trial.observations for trial in trials])
                size = "" if replications else f"""{float(f"{_effective_size(trials):.2g}"):,.0f}"""
                yield (
                    *(DATA[replications], len(trials), name, *_rates(trials), _refusals(trials)[1]),
                    f"{cost:,.0f}",
                    f"{np.median([trial.metric.warmup for trial in trials]):,.0f}",
                    size,
                )
        if None in self.replications and not self.only:
            seeds = self.seeds(32)
            called = share(sum(self.pool.map(table_is_unstable, seeds)), len(seeds))
            yield DATA[None], len(seeds), "a table of 70 stable metrics", "", "", called, "", "", ""

    def unstable(self) -> Iterator[Line]:
        columns = "Answered", "Called not-stationary", "Median observations"
        yield heading("coverage-unstable", "Data", "Seeds", "Process", *columns)
        for replications in self.replications:
            for name, trials in self.chosen(UNSTABLE, replications).items():
                cost = np.median([trial.observations for trial in trials])
                refusals = _refusals(trials)
                yield DATA[replications], len(trials), name, *refusals, f"{cost:,.0f}"

    def quantiles(self) -> Iterator[Line]:
        yield heading("coverage-quantiles", "Data", "Process", "Quantile", "Answered", "Wrong")
        with_quantiles = {name: process for name, process in STABLE.items() if process.quantiles}
        for replications in (x for x in self.replications if x in (32, None)):
            for name, trials in self.chosen(with_quantiles, replications).items():
                for place, (p, truth) in enumerate(STABLE[name].quantiles.items()):
                    given = [one for t in trials if (one := t.metric.quantiles[place]).value is not None]
                    wrong = share(sum(not one.low <= truth <= one.high for one in given), len(trials))
                    yield DATA[replications], name, p, share(len(given), len(trials)), wrong

    def summary(self) -> Iterator[Line]:
        yield heading("coverage", "Data", "Seeds", "Answered", "Wrong", "Worst process", "Unstable")
        for replications in self.replications:
            stable, unstable = (self.chosen(x, replications).values() for x in (STABLE, UNSTABLE))
            if stable and unstable:
                yield (
                    DATA[replications],
                    len(self.seeds(replications)),
                    *_rates([*chain(*stable)]),
                    f"{max(np.mean([trial.wrong for trial in trials]) for trials in stable):.1%}",
                    _refusals([*chain(*unstable)])[0],
                )


def _effective_size(trials: list[Trial]) -> float:
    """The variance of single values over that of the runs' means."""
    samples = [trial.metric.sample for trial in trials]
    return np.mean([one.std**2 for one in samples]) / np.var([one.mean for one in samples], ddof=1)


def _rates(trials: list[Trial]) -> tuple[str, str]:
    return (
        share(sum(trial.answered for trial in trials), len(trials)),
        share(sum(trial.wrong for trial in trials), len(trials)),
    )


def _refusals(trials: list[Trial]) -> tuple[str, str]:
    return (
        share(sum(trial.answered for trial in trials), len(trials)),
        share(sum(trial.metric.verdict == "not-stationary" for trial in trials), len(trials)),
    )


PARTS = {name: getattr(Study, name) for name in ("stable", "unstable", "quantiles", "summary")}


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of {', '.join(PARTS)}")
    parser.add_argument(
        "--runs", type=int, nargs="+", choices=(32, 4, 1, 0), default=DATA, help="0 is one recorded run"
    )
    parser.add_argument("--seeds", type=int, default=400, help="for recorded runs; live ones get fewer")
    parser.add_argument("--first-seed", type=int, default=0, help="tune on other seeds than you report")
    parser.add_argument("--only", default="", help="the processes with this in their name")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        study = Study(pool, given.first_seed, given.seeds, given.only, [runs or None for runs in given.runs])
        publish((line for part in given.parts for line in PARTS[part](study)), given.save)


if __name__ == "__main__":
    main()
