"""How often a band holds the whole true curve, and the intervals of a cycle its period and amplitude."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from itertools import product

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import known_curves as known
import numpy as np
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.series.arrays import Floats

POINTS = 24, 200

# By the case: its data for a seed, a noise and a number of points, and the options.
CURVES = {
    "20 runs": (partial(known.runs, count=20, along=0.9), {"profile": "z", "terminating": True}),
    "50 runs": (partial(known.runs, count=50, along=0.9), {"profile": "z", "terminating": True}),
    "50 runs, independent points": (
        partial(known.runs, count=50, along=0),
        {"profile": "z", "terminating": True},
    ),
    "100 independent steps": (partial(known.steps, count=100, along=0.5, memory=0), {"profile": "z"}),
    "2,000 correlated steps": (partial(known.steps, count=2000, along=0.9, memory=0.8), {"profile": "z"}),
    "100 periods": (partial(known.periods, count=100, memory=0.9), {"profile": "time"}),
}
LEVEL = {"time_weighted": "jobs"}
LATE = {"derive": {"late": f"wait>{known.LATE}"}, "metric": "late"}
QUEUES = {"Jobs in the system": (known.population, LEVEL, known.exact_population)}
QUEUES["Share of late callers"] = known.waits, LATE, known.exact_late

Score = tuple[bool, bool, float]  # whether there is a curve, whether its band holds, and the share of points


def scored(result: ssa.Result, truth: Floats) -> Score:
    [profile] = result.profiles
    low, high = np.array([(x.band_low, x.band_high) for x in profile.points], float).T
    given = np.isfinite(low)
    return bool(given.any()), bool(((low <= truth) & (truth <= high))[given].all()), float(given.mean())


def of_curve(case: str, noise: str, points: int, seed: int) -> Score:
    data, options = CURVES[case]
    period = {"period": points, "bin": 1} if options["profile"] == "time" else {}
    return scored(ssa.analyze(data(seed, noise, points), **options, **period), known.wave(points))


def of_queue(name: str, way: str, points: int, seed: int) -> Score:
    model, options, exact = QUEUES[name]
    options = options | {"profile": "time", "bin": known.DAY / points}
    if way == "100 runs":
        return scored(
            ssa.analyze(known.of_runs(model, seed, 100), terminating=True, **options), exact(points)
        )
    if way == "live, to 20%":
        return scored(ssa.run(model, terminating=True, precision=0.2, seed=seed, **options), exact(points))
    return scored(ssa.analyze(model(seed, 100), period=known.DAY, **options), exact(points, 5))


def cells(pool: Executor, study: Callable[[int, int], Score], seeds: range) -> Iterator[str]:
    for points in POINTS:
        scores = [one for one in pool.map(partial(study, points), seeds, chunksize=5) if one[0]]
        yield f"{100 * sum(given for _, _, given in scores) / len(seeds):.0f}%"
        yield share(sum(holds for _, holds, _ in scores), len(scores))


COLUMNS = [f"{points} points: {what}" for points in POINTS for what in ("given", "band holds")]


def bands(pool: Executor, seeds: range) -> Iterator[Line]:
    yield heading("curves-bands", "Data", "Noise", *COLUMNS)
    for case, noise in product(CURVES, known.NOISES):
        yield (case, noise, *cells(pool, partial(of_curve, case, noise), seeds))


def queue(pool: Executor, seeds: range) -> Iterator[Line]:
    yield heading("curves-queue", "Metric", "Data", *COLUMNS)
    for name, way in product(QUEUES, ("100 runs", "live, to 20%", "100 days, folded")):
        yield (name, way, *cells(pool, partial(of_queue, name, way), seeds[: len(seeds) // 2]))


CYCLES = {
    "A sine wave and its second harmonic, with white noise": {},
    "Without noise": {"noise": 0},
    "With noise of three times the amplitude": {"noise": 2},
    "Only 14 cycles": {"count": 600},
    "A phase that wanders": {"wander": 0.03},
    "Steps of uneven length": {"uneven": 0.4},
}


def of_cycle(name: str, seed: int) -> list[bool]:
    [metric] = ssa.analyze(known.lift(seed, **CYCLES[name]), time="time").metrics
    truths = known.PERIOD, known.AMPLITUDE
    return [one.low <= truth <= one.high for one, truth in zip(metric.cycle, truths, strict=False)]


def cycles(pool: Executor, seeds: range) -> Iterator[Line]:
    yield heading("curves-cycles", "Values", "Given", "Period holds", "Amplitude holds")
    for name in CYCLES:
        given = list(filter(None, pool.map(partial(of_cycle, name), seeds, chunksize=5)))
        shares = (share(sum(holds), len(given)) for holds in zip(*given, strict=True))
        yield (name, f"{100 * len(given) / len(seeds):.0f}%", *shares)


TABLES = {"bands": bands, "queue": queue, "cycles": cycles}


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--tuning", action="store_true", help="other seeds")
    parser.add_argument("--seeds", type=int, default=400, help="of each case")
    given = parser.parse_args()
    seeds = range(first := 10_000 * given.tuning, first + given.seeds)
    with ProcessPoolExecutor() as pool:
        publish((line for table in given.tables for line in TABLES[table](pool, seeds)), given.save)


if __name__ == "__main__":
    main()
