"""How often the intervals of formulas hold the truth, and how often a requirement is decided wrongly."""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from known_processes import autoregressive, waiting
from known_quantities import QUANTITIES, day
from short_runs import Member, Score, members, recording
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.series.arrays import Floats

# Of values less their long-run mean. `limit` is their 80% quantile.
FORMULAS = {
    "Variance": "var(x)",
    "Share": "mean(x>{limit!r})",
    "Conditional mean": "mean(x,where=x>0)",
    "Binder cumulant": "1-mean(x**4)/(3*mean(x**2)**2)",
}
PARTS = ["tuning", "held out"]


def in_live_run(name: str, lean: bool, seed: int) -> tuple[bool, bool, int]:
    """Whether the run was answered, whether its interval missed, and its observations."""
    one = QUANTITIES[name]
    result = ssa.run(one.model(), derive={"q": one.formula}, metric="q", lean=lean, seed=seed, **one.options)
    [found] = result.metrics
    return (
        found.mean is not None,
        found.mean is not None and not found.low <= one.value <= found.high,
        result.observations,
    )


def shares(runs: list[tuple[bool, bool, int]]) -> list[str]:
    """Of the runs that were answered, and of those that missed."""
    if not runs:
        return ["", ""]
    answered, missed, _ = np.mean(runs, axis=0)
    return [f"{answered:.1%}", f"{missed:.1%}"]


def ours(piece: Floats, limit: float) -> list[tuple[float, float]]:
    derive = {f"q{place}": text.format(limit=limit) for place, text in enumerate(FORMULAS.values())}
    return [(one.low, one.high) for one in ssa.analyze({"x": piece}, derive=derive, metric="q*").metrics]


def by_pyerrors(piece: Floats, limit: float) -> list[tuple[float, float]]:
    """As its manual says: functions of observables, the gamma method, and 1.96 standard errors."""
    import pyerrors

    def mean(values: Floats) -> "pyerrors.Obs":
        return pyerrors.Obs([1.0 * values], ["run"])

    intervals, x = [], piece
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        cumulant = 1 - mean(x**4) / (3 * mean(x**2) ** 2)
        for one in mean(x**2) - mean(x) ** 2, mean(x > limit), mean(x * (x > 0)) / mean(x > 0), cumulant:
            one.gamma_method()
            intervals.append((one.value - 1.96 * one.dvalue, one.value + 1.96 * one.dvalue))
    return intervals


def on_pieces(tool, length: int, member: Member) -> list[Score]:
    """For each formula, the score on all disjoint pieces. The truth is the formula over the whole run."""
    model, _, metric = member.name.partition(": ")
    x = recording(model)[metric] - recording(model)[metric].mean()
    limit = float(np.quantile(x, 0.8, method="lower"))
    limit = limit if limit < x.max() else 0.0
    truths = x.var(), np.mean(x > limit), x[x > 0].mean(), 1 - np.mean(x**4) / (3 * np.mean(x**2) ** 2)
    found = np.array(
        [tool(piece, limit) for piece in x[: len(x) // length * length].reshape(-1, length)], float
    )
    found += [-1e-12, 1e-12] * np.abs(found)  # a constant may differ from the truth by rounding
    return [Score.of(found[:, place], truth, 1.0) for place, truth in enumerate(truths)]


def named_waits(seed: int) -> Iterator[dict]:
    return ({"wait": waits} for waits in waiting(0.8).model(seed))


# Each model with a condition in which {} stands for a limit, its true value, and the options of the run.
CONDITIONS = {
    "AR(1), 0.9": (autoregressive(0.9), "value<{}", 10.0, {}),
    "AR(1), 0.9, lean": (autoregressive(0.9), "value<{}", 10.0, {"lean": True}),
    "M/M/1, load 0.8": (named_waits, "quantile(wait,0.95)<{}", 5 * np.log(16), {}),
    "Unequal days": (
        day,
        "mean(wait)<{}",
        QUANTITIES["Unequal days: `mean(wait)`"].value,
        {"terminating": True, "max_observations": 200_000},
    ),
}


def decided(name: str, factor: float, seed: int) -> tuple[bool | None, int]:
    """The answer with a limit of so many times the true value, and the observations or runs that it took."""
    model, condition, value, options = CONDITIONS[name]
    result = ssa.run(model, require=condition.format(float(factor * value)), seed=seed, **options)
    return result.requirements[
        0
    ].holds, result.replications if "terminating" in options else result.observations


@dataclass(frozen=True)
class Study:
    pool: Executor
    parts: list[str]
    seeds: range
    with_peer: bool

    def live(self) -> Iterator[Line]:
        columns = "Answered", "Wrong", "Median observations", "Lean: answered", "Wrong"
        yield heading("quantities-each", "Quantity", *columns)
        models: dict[str, tuple[list, list]] = {}
        for name, one in QUANTITIES.items():
            thorough = list(self.pool.map(partial(in_live_run, name, False), self.seeds))
            lean = (
                [] if one.options else list(self.pool.map(partial(in_live_run, name, True), self.seeds[::2]))
            )
            for pooled, some in zip(
                models.setdefault(name.partition(":")[0], ([], [])), (thorough, lean), strict=True
            ):
                pooled += some
            yield (name, *shares(thorough), f"{np.median([x[2] for x in thorough]):,.0f}", *shares(lean))
        yield heading("quantities-live", "Model", "Runs", *columns[:2], *columns[3:])
        for name, (thorough, lean) in models.items():
            yield (name, f"{len(thorough):,}", *shares(thorough), *shares(lean))

    def pieces(self) -> Iterator[Line]:
        yield heading("quantities-pieces", "Values", "Tool", "Simulators", *FORMULAS, "All four")
        tools = {"ssa": ours} | ({"pyerrors": by_pyerrors} if self.with_peer else {})
        for length in 1000, 3000:
            for name, tool in tools.items():
                scores = {
                    x: [*self.pool.map(partial(on_pieces, tool, length), members("real", x))]
                    for x in self.parts
                }
                for part, found in scores.items():
                    each = [Score.pooled(list(column)) for column in zip(*found, strict=True)]
                    whole = Score.pooled(each)
                    yield (f"{length:,}", name, part, *each, whole)

    def requirements(self) -> Iterator[Line]:
        columns = (
            "Met exactly: holds",
            "Fails",
            "Limit 10% above: holds",
            "After",
            "Limit doubled: holds",
            "After",
        )
        yield heading("quantities-requirements", "Model", "Condition", *columns)
        for name, (_, condition, _, _) in CONDITIONS.items():
            exact = [holds for holds, _ in self.pool.map(partial(decided, name, 1), self.seeds)]
            cells = [share(exact.count(x), len(exact)) for x in (True, False)]
            for factor in 1.1, 2:
                answers, sizes = zip(
                    *self.pool.map(partial(decided, name, factor), self.seeds[:40]), strict=True
                )
                cells += [share(answers.count(True), len(answers)), f"{np.median(sizes):,.0f}"]
            yield (name, f"`{condition.format('L')}`", *cells)


TABLES = {name: getattr(Study, name) for name in ("live", "pieces", "requirements")}


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--tuning", action="store_true", help="other seeds, and nothing that is held out")
    parser.add_argument("--seeds", type=int, default=200, help="of each live case")
    parser.add_argument("--pyerrors", action="store_true", help="run it on the pieces too")
    given = parser.parse_args()
    first = 10_000 if given.tuning else 0
    with ProcessPoolExecutor() as pool:
        study = Study(pool, PARTS[: 2 - given.tuning], range(first, first + given.seeds), given.pyerrors)
        publish((line for table in given.tables for line in TABLES[table](study)), given.save)


if __name__ == "__main__":
    main()
