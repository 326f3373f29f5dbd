"""How often short runs get a right interval, a wrong one, or none: from ssa, and from its peers."""

import math
import os
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import short_processes
from peers_study import PYTHON_PEERS, SERVERS, peer
from scipy.signal import lfilter
from tables import Line, heading, publish, study_parser

import ssa
from ssa.series.arrays import Floats

BUILD = Path(__file__).parents[2] / "build"
PUBLIC = Path(__file__).parents[3] / "shared/data/series"  # other people's long runs; no part of the project
SIMULATORS = {
    "tuning": "ciw_network gromacs_water lammps_chain lammps_liquid mesa_virus mesa_wealth "
    "simpy_workshop sumo_signals",
    "held out": "mesa_grazing openmm_argon sumo_priority",
}
PROCESSES = {"tuning": short_processes.TUNING, "held out": short_processes.HELD_OUT}
SETTLING = 3000  # the rows at the start of a real simulator's run, which count neither as piece nor as truth
CUTS = 0, 0.05, 0.1, 0.25, 0.5
LENGTHS = 100, 300, 1000, 3000
FILTERS = {  # numerator, denominator and lengths
    "Independent": ([1], [1], (40, 100, 300, 1000)),
    "Ringing, with a period of 14": ([1], [1, -1.7, 0.9], (300, 1000)),
    "Swings that cancel": ([1, -0.98], [1, -1.8, 0.85], (300, 1000)),
    "One effective value in 20": ([1], [1, -19 / 21], (2000, 4000, 8000, 16_000)),
}


@dataclass(frozen=True)
class Member:
    """One process, or one metric of a real simulator."""

    kind: str
    part: str
    name: str

    def cases(self, runs: int, length: int, count: int, seed: int) -> tuple[Floats, float | None]:
        """At most `count` cases, as an array of case by run by time; and the true mean."""
        if self.kind == "real":
            model, _, metric = self.name.partition(": ")
            values = recording(model)[metric]
            pieces = values[: len(values) // length // runs * length * runs].reshape(runs, -1, length)
            chosen = np.unique(np.linspace(0, pieces.shape[1] - 1, count).round().astype(int))
            return pieces.transpose(1, 0, 2)[chosen], values.mean()
        process, mean = (PROCESSES.get(self.part) or short_processes.UNSTABLE)[self.name]
        random = np.random.default_rng([seed, zlib.crc32(self.name.encode()), runs, length])
        return 1.0 * process(random, (count * runs, length)).reshape(count, runs, length), mean

    def best_error(self, runs: int, length: int) -> float:
        """The error that the mean after the best fixed cut makes once in twenty cases.

        A real run has too few disjoint pieces to tell so rare an error, so here its pieces overlap.
        """
        cuts = [int(share * length) for share in CUTS]
        if self.kind == "real":
            model, _, metric = self.name.partition(": ")
            values = recording(model)[metric]
            sums = np.tile(values - values.mean(), 2).cumsum()
            starts = np.random.default_rng(0).integers(len(values), size=(2000, runs))
            errors = [
                (sums[starts + length] - sums[starts + cut]).mean(axis=1) / (length - cut) for cut in cuts
            ]
        else:
            cases, truth = self.cases(runs, length, 400 // runs + 50, 20_000)
            errors = [cases[..., cut:].mean(axis=(1, 2)) - truth for cut in cuts]
        return np.quantile(np.abs(errors), 0.95, axis=1).min()


@cache
def recording(model: str) -> dict[str, Floats]:
    if (public := PUBLIC / f"{model}.npz").exists():
        return {name: values.astype(float) for name, values in np.load(public).items()}
    with (BUILD / "simulators" / f"{model}.csv").open() as file:
        names = file.readline().strip().split(",")
        return dict(zip(names, np.loadtxt(file, delimiter=",", ndmin=2)[SETTLING:].T, strict=True))


def members(kind: str, *parts: str) -> list[Member]:
    if kind == "unstable":
        return [Member(kind, "", name) for name in short_processes.UNSTABLE]
    if kind == "processes":
        return [Member(kind, part, name) for part in parts for name in PROCESSES[part]]
    models = ((part, model) for part in parts for model in SIMULATORS[part].split())
    return [Member(kind, part, f"{model}: {metric}") for part, model in models for metric in recording(model)]


@dataclass(frozen=True)
class Score:
    """Percentages of all cases, and the width against the best fixed cut."""

    right: float
    wrong: float
    width: float

    @classmethod
    def of(cls, intervals: Floats, truth: float | None, best: float) -> "Score":
        low, high = intervals.T
        answered = ~np.isnan(low)
        if truth is None or not answered.any():
            return cls(0.0, 100 * answered.mean(), math.nan)
        right = (low <= truth) & (truth <= high)
        return cls(100 * right.mean(), 100 * (answered & ~right).mean(), np.nanmedian(high - low) / 2 / best)

    @classmethod
    def pooled(cls, scores: list["Score"]) -> "Score":
        """Each member counts the same."""
        widths = [one.width for one in scores if not math.isnan(one.width)]
        right, wrong = np.mean([(one.right, one.wrong) for one in scores], axis=0)
        return cls(right, wrong, np.median(widths) if widths else math.nan)

    def __str__(self) -> str:
        return f"{self.right:.0f}% / {self.wrong:.1f}%"


def ours(cases: Floats) -> Floats:
    return np.array([(one.low, one.high) for case in cases for one in ssa.analyze(case).metrics], float)


def theirs(python: str, name: str, cases: Floats) -> Floats:
    """A peer's intervals. They take minutes and do not depend on ssa, so they are kept."""
    version = zlib.crc32((SERVERS / "requirements.txt").read_bytes() + (SERVERS / "serve.py").read_bytes())
    kept = BUILD / "peers" / "answers" / f"{name}-{len(cases)}-{zlib.crc32(cases.tobytes(), version):x}.npy"
    if not kept.exists():
        answers = [server(python, name)[1]("short", math.inf, case[0]) for case in cases]
        kept.parent.mkdir(exist_ok=True)
        np.save(kept, [(answer.low, answer.high) for answer in answers])
    return np.load(kept)


@cache
def server(python: str, name: str) -> tuple[object, Callable]:
    """A peer that serves until this process ends."""
    serving = peer(python, SERVERS / "serve.py", name)
    return serving, serving.__enter__()


best_error = cache(Member.best_error)


def score(
    tool: Callable[[Floats], Floats],
    runs: int,
    length: int,
    count: int,
    seed: int,
    member: Member,
    widths: bool = False,
) -> Score:
    cases, truth = member.cases(runs, length, count * (5 if member.kind == "unstable" else 1), seed)
    return Score.of(
        tool(cases), truth, best_error(member, runs, length) if widths and truth is not None else math.nan
    )


def filtered(seed: int, case: tuple[str, int]) -> Score:
    """The score on normal noise behind a linear filter."""
    (*taps, _), length = FILTERS[case[0]], case[1]
    noise = np.random.default_rng([seed, length]).normal(size=(2000, 1, 1000 + length))
    cases = lfilter(*taps, noise)[..., 1000:]
    return Score.of(ours(cases[:400]), 0, 1.96 * cases.mean(axis=2).std())


@dataclass(frozen=True)
class Study:
    pool: Executor
    parts: list[str]
    count: int
    seed: int
    python: str | None
    picture: Path | None

    def scores(self, chosen: list[Member], runs: int, length: int, count: int, tool=ours) -> list[Score]:
        return list(self.pool.map(partial(score, tool, runs, length, count, self.seed, widths=True), chosen))

    def cells(self, runs: int, length: int, count: int) -> Iterator[str]:
        for kind in "processes", "real":
            for part in self.parts:
                found = Score.pooled(self.scores(members(kind, part), runs, length, count))
                yield from (str(found), f"{found.width:.2f}")
        yield f"{Score.pooled(self.scores(members('unstable'), runs, length, count)).wrong:.1f}%"

    def columns(self) -> list[str]:
        sets = (f"{kind}, {part}" for kind in ("Processes", "Real") for part in self.parts)
        return [*(name for one in sets for name in (one, "Width")), "Unstable"]

    def single(self) -> Iterator[Line]:
        yield heading("short-one-run", "Values", *self.columns())
        for length in 20, 50, *LENGTHS:
            yield (f"{length:,}", *self.cells(1, length, self.count))

    def several(self) -> Iterator[Line]:
        yield heading("short-several-runs", "Runs × values", *self.columns())
        for length in LENGTHS:
            for runs in 2, 4, 8:
                yield (f"{runs} × {length:,}", *self.cells(runs, length, self.count // 4))

    def each(self) -> Iterator[Line]:
        lengths = 100, 300, 1000
        yield heading("short-members", "Member", *(f"{n:,}" for n in lengths))
        chosen = [one for kind in ("processes", "real", "unstable") for one in members(kind, *self.parts)]
        columns = [self.scores(chosen, 1, length, self.count // 2) for length in lengths]
        for member, *found in zip(chosen, *columns, strict=True):
            yield (member.name + " (held out)" * (member.part == "held out"), *found)

    def plain(self) -> Iterator[Line]:
        yield heading("short-plain", "Series", "Values", "Right / wrong", "Width")
        cases = [(name, length) for name, (*_, lengths) in FILTERS.items() for length in lengths]
        for (name, length), found in zip(
            cases, self.pool.map(partial(filtered, self.seed), cases), strict=True
        ):
            yield (name, f"{length:,}", found, f"{found.width:.2f}")

    def public(self) -> Iterator[Line]:
        if not PUBLIC.exists() or "held out" not in self.parts:
            return
        yield heading("short-public", "Values", "Series", "Right / wrong", "Width")
        sizes = {
            f"{path.stem}: {x}": len(y)
            for path in sorted(PUBLIC.glob("*.npz"))
            for x, y in np.load(path).items()
        }
        for length in LENGTHS[:3]:
            chosen = [Member("real", "", name) for name, size in sizes.items() if size >= 8 * length]
            found = Score.pooled(self.scores(chosen, 1, length, self.count))
            yield (f"{length:,}", len(chosen), found, f"{found.width:.2f}")

    def peers(self) -> Iterator[Line]:
        if not self.python:
            return
        tools = {"ssa": ours} | {name: partial(theirs, self.python, name) for name in PYTHON_PEERS}
        yield heading("short-peers", "Values", "Tool", "Processes", "Width", "Real", "Width", "Unstable")
        real = {}
        for length, count in (100, 60), (300, 60), (1000, 57), (3000, 19):
            for name, tool in tools.items():
                stable, real[length, name], unstable = (
                    Score.pooled(self.scores(members(kind, self.parts[-1]), 1, length, count, tool))
                    for kind in ("processes", "real", "unstable")
                )
                cells = (text for one in (stable, real[length, name]) for text in (one, f"{one.width:.2f}"))
                yield (f"{length:,}", name, *cells, f"{unstable.wrong:.1f}%")
        if self.picture:
            draw(
                {length: {name: real[length, name] for name in tools} for length in (300, 1000)}, self.picture
            )


def draw(scores: dict[int, dict[str, Score]], path: Path) -> None:
    """A bar for each tool: right, declined and wrong."""
    from matplotlib.figure import Figure

    figure = Figure((9, 2.7), layout="constrained")
    for axes, (length, found) in zip(
        figure.subplots(1, len(scores), sharey=True), scores.items(), strict=True
    ):
        right, wrong = np.array([(one.right, one.wrong) for one in found.values()]).T
        parts = {
            "right": (right, 0, "#0072b2", "white"),
            "declined": (100 - right - wrong, right, "#d9d9d9", "black"),
            "wrong": (wrong, 100 - wrong, "#d55e00", None),
        }
        for label, (shares, left, colour, ink) in parts.items():
            bars = axes.barh(list(found), shares, 0.7, left, color=colour, label=label)
            texts = [f"{share:.0f}%" if share > 7 or not ink else "" for share in shares]
            place = {"label_type": "center", "color": ink} if ink else {"padding": 3, "color": colour}
            axes.bar_label(bars, texts, **place)
        axes.set(title=f"{length:,} values of held-out simulators", xlim=(0, 112), xticks=[])
        axes.set(ylim=(len(found) - 0.5, -0.5), frame_on=False)
        axes.tick_params(length=0)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


TABLES = {name: getattr(Study, name) for name in ("single", "several", "plain", "public", "peers", "each")}


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--tuning", action="store_true", help="other seeds, and nothing that is held out")
    parser.add_argument("--cases", type=int, default=160, help="of each member, for one run")
    parser.add_argument("--python", help="the interpreter that has the peers")
    parser.add_argument("--picture", type=Path, help="draw the peers' table here")
    given = parser.parse_args()
    parts, seed = (["tuning"], 10_000) if given.tuning else (list(PROCESSES), 0)
    with ProcessPoolExecutor() as pool:
        study = Study(pool, parts, given.cases, seed, given.python, given.picture)
        publish((line for table in given.tables for line in TABLES[table](study)), given.save)


if __name__ == "__main__":
    main()
