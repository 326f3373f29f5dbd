"""What `--lean`, the default plan and `ssa watch` cost, and how often they err, beside kim-convergence."""

import math
import os
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from known_processes import STABLE, UNSTABLE, Process, autoregressive, limit_cycle, population
from peers_study import SERVERS, peer
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.api import make_watch
from ssa.core.options import Deployment, RunSettings
from ssa.core.seeds import replication_seeds

PRECISION = 0.05
PLATEAU = "false plateau of 500"
PEER_LENGTH = 1_000_000
WATCHED_LENGTH = 20_000
EASY = {  # the precision is easily met
    "independent": Process(autoregressive(0, lambda _, x: 100 + x), 100),
    "AR(1) 0.96, started 3 SD off": Process(autoregressive(0.96, lambda _, x: 100 + x, 3), 100),
    "AR(1) 0.98, started 3 SD off": Process(autoregressive(0.98, lambda _, x: 100 + x, 3), 100),
    "limit cycle with faint noise": Process(limit_cycle, 10),
    "small cycle after a large start-up": Process(
        autoregressive(0, lambda t, x: 10 + np.sin(t / 7.7) / 15 + 2 * np.exp(-t / 50) + x / 1000), 10
    ),
}
FIVE_SERVERS = "M/M/5 population, load 0.8"
ALL = STABLE | UNSTABLE | EASY | {FIVE_SERVERS: population("mmc", servers=5, service_rate=0.25)}


def queue_variance(servers: int, load: float) -> float:
    """That of the population of M/M/c with one arrival per unit of time, over its squared mean."""
    jobs = np.arange(200)
    chances = np.cumprod([1, *(load * servers / np.minimum(jobs[1:], servers))])
    chances /= chances.sum()
    mean = jobs @ chances
    above = np.cumsum(((jobs - mean) * chances)[::-1])[::-1]
    return 2 * (above[1:] ** 2 / chances[:-1]).sum() / mean**2


# The asymptotic variances over the squared means (Whitt, Management Science 35, 1989).
RELATIVE_VARIANCE = {
    **{f"M/M/1 population, load {x}": (1 + x) / (x * (1 - x) ** 2) for x in (0.5, 0.8, 0.9)},
    **{f"M/M/1 wait, load {x}": (2 + 5 * x - 4 * x**2 + x**3) / (x * (1 - x) ** 2) for x in (0.5, 0.9)},
    FIVE_SERVERS: queue_variance(5, 0.8),
}
WATCHED = [
    *("white noise", "AR(1) 0.9, started 20 SD off", "AR(1) 0.99, started 20 SD off", "weak slow component"),
    *("daily cycle of 288", "inventory", "random walk from 10,000", "M/M/1 population, load 1.02"),
]


@dataclass(frozen=True)
class Trial:
    """`low` and `high` are NaN without an answer."""

    low: float
    high: float
    observations: float

    @classmethod
    def of(cls, result: ssa.Result) -> "Trial":
        [metric] = result.metrics
        return cls(
            *((math.nan,) * 2 if metric.low is None else (metric.low, metric.high)), result.observations
        )


def live(name: str, seed: int, **options: object) -> Trial:
    return Trial.of(ssa.run(ALL[name].model, seed=seed, **options))


def watched(name: str, seed: int) -> Trial:
    """A job writes one file, and adds 2% or at least 10 rows whenever the watcher has read it all."""
    values, written = ALL[name].record(replication_seeds(seed, 1)[0], WATCHED_LENGTH), 0

    def job(experiment: ssa.api.Experiment) -> bool:
        nonlocal written
        if experiment.runner.is_drained or not written:
            more = values[written : written + max(10, written // 50)]
            print(*more.tolist(), sep="\n", file=file, flush=True)
            written += len(more)
            return not len(more)
        return False

    ssa.runners.watched.time = NoWaiting()
    with tempfile.NamedTemporaryFile("w") as file:
        settings = RunSettings(replications=1, lean=True)
        result = make_watch([file.name], None, settings, Deployment(), job).run().result
    return Trial.of(result) if result.finished else Trial(math.nan, math.nan, result.observations)


def live_alone(name: str, seed: int) -> Trial:
    """The live run on the same values. Like the watcher, it must stop before their end to answer."""
    trial = live(name, seed, lean=True, replications=1, max_observations=WATCHED_LENGTH + 1)
    return trial if trial.observations <= WATCHED_LENGTH else Trial(math.nan, math.nan, trial.observations)


class NoWaiting:
    """A clock for the watcher that stands still, since the job keeps in step with it."""

    monotonic = staticmethod(lambda: 0.0)
    sleep = staticmethod(lambda _: None)


def kim(python: str, name: str, seeds: range) -> list[Trial]:
    with peer(python, SERVERS / "serve.py", "kim-convergence") as ask:
        answers = [ask("live", PRECISION, ALL[name].record(seed, PEER_LENGTH)) for seed in seeds]
    return [Trial(one.low, one.high, one.observations) for one in answers]


def answered(trials: list[Trial]) -> int:
    return sum(not math.isnan(trial.low) for trial in trials)


def wrong(name: str, trials: list[Trial]) -> int:
    truth = ALL[name].mean
    return answered(trials) - sum(truth is not None and one.low <= truth <= one.high for one in trials)


def cost(trials: list[Trial]) -> float:
    return float(np.median([trial.observations for trial in trials]))


SUMMARY = "Answered", "Wrong", "Median observations"


def summary(name: str, trials: list[Trial]) -> tuple[str, str, str]:
    return (
        share(answered(trials), len(trials)),
        share(wrong(name, trials), len(trials)),
        f"{cost(trials):,.0f}",
    )


@dataclass(frozen=True)
class Study:
    pool: Executor
    first: int
    count: int
    python: str | None

    def trials(
        self, trial: Callable[..., Trial], name: str, times: float = 1, **options: object
    ) -> list[Trial]:
        """Each process has seeds of its own, so that their luck is not shared."""
        first = self.first + 1000 * list(ALL).index(name)
        seeds = range(first, first + max(1, round(times * self.count)))
        return list(self.pool.map(partial(trial, name, **options), seeds, chunksize=2))

    def costs(self) -> Iterator[Line]:
        yield heading("lean-queues", "Process", "Ideal", "Lean / ideal", "Wrong", "Default / ideal", "Wrong")
        for name, variance in RELATIVE_VARIANCE.items():
            ideal, cells = 1.96**2 * variance / PRECISION**2, []
            for lean in True, False:
                trials = self.trials(live, name, 2, lean=lean)
                ratio = cost(trials) / ideal
                cells += [f"{ratio:.2f}", share(wrong(name, trials), len(trials))]
            yield (name, f"{ideal:,.0f}", *cells)
        yield heading("lean-easy", "Process", *SUMMARY)
        for name in EASY:
            trials = self.trials(live, name, 2, lean=True)
            yield (name, *summary(name, trials))

    def stable(self) -> Iterator[Line]:
        few = max(1, self.count // 10)
        tools = ["ssa", *["kim-convergence"] * bool(self.python)]
        yield heading("lean-stable", "Process", *(f"{tool}: {x}" for tool in tools for x in SUMMARY))
        theirs = {x: self.pool.submit(kim, self.python, x, range(few)) for x in STABLE if self.python}
        found = []
        for name in STABLE:
            found.append(
                (name, [self.trials(live, name, lean=True), *([theirs[name].result()] if theirs else [])])
            )
            yield (name, *(cell for trials in found[-1][1] for cell in summary(name, trials)))
        for label, left_out in ("All", ""), ("All but the plateau", PLATEAU):
            cells = []
            for tool in range(len(tools)):
                parts = [(name, each[tool]) for name, each in found if name != left_out]
                count = sum(len(trials) for _, trials in parts)
                misses = sum(wrong(*part) for part in parts)
                cells += [share(sum(answered(trials) for _, trials in parts), count)]
                cells += [share(misses, count), ""]
            yield (label, *cells)

    def unstable(self) -> Iterator[Line]:
        yield heading("lean-unstable", "Process", "Answered", "Median observations")
        for name in UNSTABLE:
            trials = self.trials(live, name, lean=True)
            rate = share(answered(trials), len(trials))
            yield (name, rate, f"{cost(trials):,.0f}")

    def watch(self) -> Iterator[Line]:
        yield heading(
            "lean-watch", "Process", *(f"{tool}: {x}" for tool in ("watch", "run") for x in SUMMARY)
        )
        for name in WATCHED:
            yield (
                name,
                *summary(name, self.trials(watched, name)),
                *summary(name, self.trials(live_alone, name)),
            )


PARTS = {"costs": Study.costs, "stable": Study.stable, "unstable": Study.unstable, "watch": Study.watch}


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=100_000, help="tune on other seeds than you report")
    parser.add_argument("--python", help="the interpreter that has the peers")
    given = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        study = Study(pool, given.first_seed, given.seeds, given.python)
        publish((line for part in given.parts for line in PARTS[part](study)), given.save)


if __name__ == "__main__":
    main()
