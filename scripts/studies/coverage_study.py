"""How often the procedure answers, and how often it is wrong, on processes whose truth is known.

Prints Markdown tables; `make coverage-study` puts them in docs/measurements/coverage.md. A cell is marked
where a binomial test at 1% says that it misses its target.
"""

import argparse
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from known_processes import PROCESSES, STABLE, UNSTABLE
from scipy.stats import binom

import ssa
from ssa.result import Metric

LENGTH = 20_000
RESULTS = "## Results"
MISSED = " **missed**"
COST_TARGETS = {"M/M/1 population, load 0.5, 100 waiting": 40_000, "M/M/1 population, load 0.8": 160_000}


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


def exceeds(count: int, trials: int, target: float) -> bool:
    """Whether `count` in `trials` is above the share `target`, by a binomial test at 1%."""
    return bool(binom.sf(count - 1, trials, target) < 0.01)


def share(count: int, trials: int, *, most: float = 1.0, least: float = 0.0) -> str:
    missed = exceeds(count, trials, most) or exceeds(trials - count, trials, 1 - least)
    return f"{100 * count / trials:.1f}%{MISSED * missed}"


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def heading(title: str, *columns: str) -> Iterator[str]:
    yield from ("", f"### {title}", "", row(*columns), "|---" + "|--:" * (len(columns) - 1) + "|")


@dataclass(frozen=True)
class Study:
    pool: Executor
    first: int
    count: int
    only: str
    kept: dict[tuple[str, int | None], list[Trial]] = field(default_factory=dict)

    def chosen(self, processes: dict[str, object]) -> list[str]:
        return [name for name in processes if self.only in name]

    def seeds(self, replications: int | None, stable: bool = True) -> range:
        """Live runs are costly and get fewer seeds, above all unstable ones, which reach the horizon."""
        part = {32: 4}.get(replications, 10) * (1 if stable else 4) if replications else 1
        return range(self.first, self.first + max(1, self.count // part))

    def trials(self, name: str, replications: int | None) -> list[Trial]:
        """Live runs, or recorded ones for None. Those with quantiles serve two tables, and are kept."""
        seeds = self.seeds(replications, name in STABLE)
        trial = partial(live, name, replications) if replications else partial(recorded, name)
        trials = self.kept.get((name, replications)) or list(self.pool.map(trial, seeds, chunksize=2))
        if PROCESSES[name].quantiles:
            self.kept[name, replications] = trials
        return trials

    def stable(self, replications: int) -> Iterator[str]:
        title = f"Live, stable, R = {replications}, {len(self.seeds(replications))} seeds"
        yield from heading(title, "Process", "Answered", "Wrong", "Median observations", "Median warm-up")
        pooled = []
        for name in self.chosen(STABLE):
            trials = self.trials(name, replications)
            pooled += trials
            cost = np.median([trial.observations for trial in trials])
            costly = replications == 32 and cost > COST_TARGETS.get(name, np.inf)
            warmup = np.median([trial.metric.warmup for trial in trials])
            yield row(
                name, *_rates(trials, 0.99, 0.08), f"{cost:,.0f}{MISSED * bool(costly)}", f"{warmup:,.0f}"
            )
        if pooled:
            yield row("All", *_rates(pooled, 0.99, 0.06), "", "")

    def unstable(self, replications: int) -> Iterator[str]:
        title = f"Live, unstable, R = {replications}, {len(self.seeds(replications, stable=False))} seeds"
        yield from heading(title, "Process", "Answered", "Called not-stationary", "Median observations")
        for name in self.chosen(UNSTABLE):
            if replications >= UNSTABLE[name].fewest_replications:
                trials = self.trials(name, replications)
                cost = np.median([trial.observations for trial in trials])
                yield row(name, *_refusals(trials, 0.01), f"{cost:,.0f}")

    def recorded(self) -> Iterator[str]:
        title = f"One recorded run of {LENGTH:,}, stable, {self.count} seeds"
        yield from heading(
            title, "Process", "Answered", "Wrong", "Called not-stationary", "Effective samples"
        )
        for name in self.chosen(STABLE):
            trials = self.trials(name, None)
            samples = [trial.metric.sample for trial in trials]
            effective = np.mean([one.std**2 for one in samples]) / np.var(
                [one.mean for one in samples], ddof=1
            )
            rates = _rates(trials, 0.95 if effective >= 500 else 0, 0.10)
            yield row(name, *rates, _refusals(trials, 1)[1], f"{float(f'{effective:.2g}'):,.0f}")
        title = f"One recorded run of {LENGTH:,}, unstable, {self.count} seeds"
        yield from heading(title, "Process", "Answered", "Called not-stationary")
        for name in self.chosen(UNSTABLE):
            if UNSTABLE[name].fewest_replications == 1:
                yield row(name, *_refusals(self.trials(name, None), 0.02))

    def tables(self) -> Iterator[str]:
        seeds = self.seeds(32)
        yield from heading(f"Recorded tables, {len(seeds)} seeds", "Table", "Called not-stationary")
        called = sum(self.pool.map(table_is_unstable, seeds))
        yield row(f"70 stable metrics of {LENGTH:,} values", share(called, len(seeds), most=0.02))

    def quantiles(self) -> Iterator[str]:
        yield from heading(
            "Quantiles, from the runs above", "Process", "Data", "Quantile", "Answered", "Wrong"
        )
        for name in self.chosen(STABLE):
            if not (exact := STABLE[name].quantiles):
                continue
            for data, replications in ("live, R = 32", 32), ("recorded", None):
                trials = self.trials(name, replications)
                for place, (p, truth) in enumerate(exact.items()):
                    given = [one for t in trials if (one := t.metric.quantiles[place]).value is not None]
                    wrong = sum(not one.low <= truth <= one.high for one in given)
                    yield row(
                        name, data, p, share(len(given), len(trials)), share(wrong, len(trials), most=0.08)
                    )


def _rates(trials: list[Trial], answered: float, wrong: float) -> tuple[str, str]:
    return (
        share(sum(trial.answered for trial in trials), len(trials), least=answered),
        share(sum(trial.wrong for trial in trials), len(trials), most=wrong),
    )


def _refusals(trials: list[Trial], answered: float) -> tuple[str, str]:
    return (
        share(sum(trial.answered for trial in trials), len(trials), most=answered),
        share(sum(trial.metric.verdict == "not-stationary" for trial in trials), len(trials)),
    )


PARTS: dict[str, Callable[[Study], Iterator[str]]] = {
    **{f"stable{count}": partial(Study.stable, replications=count) for count in (32, 4, 1)},
    **{f"unstable{count}": partial(Study.unstable, replications=count) for count in (32, 4, 1)},
    "recorded": Study.recorded,
    "tables": Study.tables,
    "quantiles": Study.quantiles,
}


def publish(lines: Iterator[str], page: Path | None) -> None:
    """Print the lines as they come, and make them the results of the page, if there is one."""
    results = [RESULTS]
    for line in lines:
        print(line, flush=True)
        results.append(line)
    if page:
        page.write_text(page.read_text().partition(RESULTS)[0] + "\n".join([*results, ""]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, default=400, help="for recorded runs; live ones get fewer")
    parser.add_argument("--first-seed", type=int, default=0, help="tune on other seeds than you report")
    parser.add_argument("--only", default="", help="the processes with this in their name")
    parser.add_argument("--page", type=Path, help=f"replace what follows {RESULTS!r} in this file")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        study = Study(pool, arguments.first_seed, arguments.seeds, arguments.only)
        publish((line for part in arguments.parts for line in PARTS[part](study)), arguments.page)


if __name__ == "__main__":
    main()
