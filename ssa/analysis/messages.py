"""The words of a result: why a metric is not steady, and what else its reader should know."""

import math
from collections.abc import Iterator

import numpy as np

from ssa.analysis.look import Look
from ssa.core.options import RunSettings, Settings
from ssa.core.text import counted, rounded
from ssa.inference.auto import cycles
from ssa.inference.auto.thresholds import FEWEST_IN_ALL, FEWEST_PER_RUN, needed_growth
from ssa.inference.degenerate import distinct_replications, spreads
from ssa.inference.finding import Finding
from ssa.result import Note
from ssa.series.store import Grid, Series

EARLY_PARTS = 1024  # the early spread is that of the first 1/1024 of a run


def about(count: float) -> str:
    """A count as rough text, rounded up to two digits."""
    if count > 1e15:
        return "10^15 or more"
    step = 10 ** max(0, int(math.log10(max(count, 1))) - 1)
    return f"{math.ceil(count / step) * step:,}"


def reason(look: Look, settings: Settings) -> str | None:
    """Why the verdict is not `steady`, and what would help."""
    if look.interval and look.verdict == "imprecise":
        return _imprecise(look, look.interval, int(look.grid.lengths.sum()), settings)
    if look.interval:
        return None
    text = _failure(look, settings)
    drifts = look.assessment.finding in (Finding.LEVEL, Finding.SPREAD, Finding.WANDERS)
    if drifts and isinstance(settings, RunSettings):
        text += "; a longer transient is possible, and a larger --horizon waits for it"
    return text


def _imprecise(look: Look, interval: tuple[float, float], total: int, settings: Settings) -> str:
    half = (interval[1] - interval[0]) / 2
    if settings.absolute is None and (look.about_zero or not look.mean):
        return (
            f"the mean cannot be told from zero (±{half:.2g}), so no relative precision is within reach; "
            "give the wanted half-width with --absolute"
        )
    more = about(look.count * (look.shortfall - 1))
    wanted = settings.target_half_width(look.mean or 0)
    budget = ", or a wider --precision" if settings.absolute is None else ", or a wider --absolute"
    if isinstance(settings, RunSettings):
        budget = look.mode.budget_option + budget
    return f"±{half:.2g} after {total:,} {look.mode.unit}; ±{wanted:.2g} needs about {more} more{budget}"


def _failure(look: Look, settings: Settings) -> str:
    grid = look.grid.only(look.used)
    finding, length, runs = look.assessment.finding, int(grid.lengths.max()), len(look.used)
    each = " per replication" if runs > 1 else ""
    match finding:
        case Finding.FEW_VALUES if length and not grid.cells.weight.any():
            return "nothing was counted yet: no job has left, or no time has passed; a longer run is needed"
        case Finding.FEW_RUNS:
            return "an interval needs at least 2 runs"
        case Finding.FEW_VALUES:
            needed = max(FEWEST_PER_RUN, math.ceil(FEWEST_IN_ALL / runs))
            after = " after the warm-up" if grid.start else ""
            untimed = runs > 1 if length == 1 else not np.isfinite(grid.cells.time).any()
            hint = "; if each is the result of a whole run, use --terminating" if untimed else ""
            return f"{counted(length, 'observation')}{each}{after}, and at least {needed:,} are needed{hint}"
        case Finding.FEW_EVENTS:
            return (
                "it leaves its usual value too seldom to tell how often, or whether it settles; at least "
                f"{about(4 * length)} observations{each} are needed"
            )
        case Finding.LEVEL | Finding.SPREAD:
            return _change(grid, level=finding is Finding.LEVEL)
        case Finding.APART:
            means = grid.cells[look.assessment.cut :].merged(len(grid.cells)).average
            return (
                f"the replications settle apart, at means from {np.nanmin(means):.4g} to "
                f"{np.nanmax(means):.4g}; the long run depends on the seed, or the runs are not of one model"
            )
        case Finding.WANDERS:
            early, late = spreads(grid, EARLY_PARTS)
            return (
                f"it wanders and does not forget: the spread (standard deviation) has grown from "
                f"{early:.3g} at first to {late:.3g} over {length:,} observations{each}"
            )
        case Finding.CUMULATIVE:
            return "it is a running mean or total, whose values are no observations of a steady state"
        case Finding.COPIES:
            return "the runs repeat each other, as with a fixed seed or one from the clock"
        case Finding.NO_CUT:
            return (
                f"the rule {settings.warmup} finds no end of the warm-up in {length:,} observations{each}; "
                "it needs more of them, or other parameters (see ssa methods), or try --warmup auto"
            )
        case Finding.NO_ESTIMATE:
            return (
                f"{length:,} observations{each} are too few for the estimator {settings.estimator}; try at "
                f"least {about(2 * length)}, or --estimator auto"
            )
        case Finding.MEMORY:
            factor = needed_growth(look.assessment.checks.memory)
            return (
                f"too correlated for its length, or wandering; at least {about(factor * length)} "
                f"observations{each} are needed to tell, {factor:.0f} times as many"
            )
        case _:
            return (
                f"it may still be settling; at least {about(2 * length)} observations{each} are needed to "
                "tell, twice as many"
            )


def _change(grid: Grid, *, level: bool) -> str:
    """Say how fast the mean or the standard deviation moves, from the second quarter to the last."""
    length = grid.typical
    parts = grid.cells[length // 4 : length // 2].pooled(), grid.cells[3 * length // 4 : length].pooled()
    before, after = (float(part.average if level else part.spread) for part in parts)
    change = abs(after - before)
    per = 1000 if length * grid.width >= 1000 else 10
    rate = change / (length * grid.width / 2) * per
    if not math.isfinite(rate):
        return "the level still changes"
    subject = "the level" if level else "the spread (standard deviation)"
    return (
        f"{subject} still {'rises' if after > before else 'falls'}, by about {float(f'{rate:.2g}'):g} per "
        f"{per:,} observations: from {rounded(before, change)} in the second quarter to "
        f"{rounded(after, change)} in the last"
    )


def notes(look: Look, series: list[Series], settings: Settings) -> Iterator[Note]:
    """The notes on one metric, given its series in each replication."""
    grid, finding, cut = look.grid, look.assessment.finding, look.assessment.cut
    if finding is Finding.CONSTANT:
        yield Note("constant", look.mode.constant_note.format(look.mean, min(1, 3 / look.count)))
    if finding is Finding.CUMULATIVE:
        yield Note(
            "cumulative",
            "such a series is far smoother than what it sums, and its interval would be much too narrow; "
            "print the single values, or leave it out with --metric",
        )
    if look.interval and look.assessment.heavy_tail:
        yield Note(
            "heavy-tail",
            "a few extreme values carry much of the mean, so the interval was stretched to their side and "
            "may still be too short; the variance, or even the mean, may be infinite: try --quantile 0.5",
        )
    if look.interval and not finding.stationary:
        failure = _failure(look, settings)
        yield Note("unchecked", f"the interval is given because of --no-check, and may be wrong: {failure}")
    if look.mode.time_series and (
        period := _period(grid.only(look.used), [series[row] for row in look.used], cut)
    ):
        yield Note(
            "periodic",
            f"the values cycle with period {period:.6g} (in observations); the mean is that of whole cycles, "
            "and no single moment need look like it",
        )
    if (distinct := len(distinct_replications(grid))) < len(series):
        yield identical(len(series), distinct)
    if missing := sum(one.missing for one in series):
        yield Note("missing", f"{missing:,} missing values (empty, NA or nan) were skipped")
    short = np.flatnonzero(grid.lengths <= cut * grid.width)
    if len(short) < len(series) and any(series[row].rows for row in short):
        listed = ", ".join(map(str, short[:10])) + (", ..." if len(short) > 10 else "")
        yield Note(
            "left-out",
            f"{len(short)} of {len(series)} replications (counted from 0: {listed}) have no value after the "
            f"warm-up, so their {sum(series[row].rows for row in short):,} observations were left out",
        )
    if settings.needs_raw and (width := max(one.width for one in series)) > 1:
        seen = f"named rules and estimators saw means of {width} observations"
        yield Note("coarsened", f"the data is too long to keep, so {seen}")
    if settings.estimator != "auto" and look.interval and np.ptp(grid.lengths[look.used]):
        yield Note(
            "left-out",
            "a named estimator needs runs of one length: it saw those at least half as long as the typical "
            "one, each up to the length of the shortest of them; --estimator auto uses all the data",
        )


def identical(count: int, distinct: int) -> Note:
    """The note that `count` replications gave only `distinct` different runs."""
    seen = "the same values" if distinct == 1 else f"only {distinct} different runs"
    return Note(
        "identical-replications",
        f"{count} replications gave {seen}, and copies add nothing; the simulator seems to ignore its seed: "
        "pass it {seed}, or have it read SSA_SEED",
    )


def _period(grid: Grid, series: list[Series], cut: int) -> float | None:
    """The period in observations. A short cycle shows in the last values, a long one in the cells."""
    rows = np.argsort(-grid.lengths, kind="stable")[:8]
    rows = rows[2 * grid.lengths[rows] > grid.lengths.max()]
    if not len(rows):
        return None
    end = int(grid.lengths[rows].min())
    recent = [series[row].recent() for row in rows]
    span = min(end - cut * grid.width, *map(len, recent))
    level = series[0].weighted and not series[0].ratio  # its steps of one up or down are no cycle
    short = cycles.period(np.array([values[-span:] for values in recent])) if span > 0 and not level else None
    long = cycles.period(grid.cells.mean[rows, cut : end // grid.width]) if grid.width > 1 else None
    return short or (long and long * grid.width)
