"""The notes of a result: what its reader should know beside the verdict."""

from collections.abc import Iterator

import numpy as np

from ssa.analysis.modes import Mode
from ssa.analysis.wording.advice import Clock
from ssa.analysis.wording.cycles import cycle_note
from ssa.analysis.wording.reasons import failure
from ssa.core.options import Settings
from ssa.core.text import rounded
from ssa.inference.degenerate import FEWEST_EVENTS, distinct_replications
from ssa.inference.estimate import CALIBRATED
from ssa.inference.finding import Finding, Wild
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.store import Series

FEW_VALUES = 100  # observations; below this, over a tenth of the intervals in the study of short runs miss


def notes(look: Look, series: list[Series], settings: Settings, mode: Mode, clock: Clock) -> Iterator[Note]:
    """The notes on one metric, given its series in each replication."""
    grid, finding, cut = look.grid, look.assessment.finding, look.assessment.cut
    if finding is Finding.CONSTANT:
        yield Note("constant", mode.constant_note.format(look.mean, min(1, 3 / look.count)))
    if (
        mode.time_series
        and look.interval
        and look.interval.method == CALIBRATED
        and grid.lengths.sum() < FEW_VALUES
    ):
        yield Note(
            "few-values",
            "so few values can all come from one calm spell; the interval holds only if the model has "
            "nothing slower than this run, such as a queue's busy periods",
        )
    if finding is Finding.CONVERGED:
        yield Note(
            "converged",
            "the values converge without noise, so the interval is no matter of chance: it covers the change "
            "that is still to come, if the approach goes on as it has",
        )
    if finding is Finding.CUMULATIVE:
        yield Note(
            "cumulative",
            "such a series is far smoother than what it sums, and its interval would be much too narrow; "
            "print the single values, or leave it out with --metric",
        )
    if look.assessment.dependent and look.interval:
        yield Note("dependent-runs", f"{mode.dependence_note}, so they were judged as one correlated series")
    if look.assessment.wild and look.assessment.wild.count < FEWEST_EVENTS and look.has_values:
        yield _wild_note(look, look.assessment.wild, series, clock)
    if look.interval and look.assessment.heavy_tail:
        yield Note(
            "heavy-tail",
            "a few extreme values carry much of the mean, so the interval was stretched to their side and "
            "may still be too short"
            + "; the variance, or even the mean, may be infinite: try --quantile 0.5"
            * look.has_values,
        )
    if look.interval and not finding.stationary:
        cause = failure(look, settings, clock)
        yield Note("unchecked", f"the interval is given because of --no-check, and may be wrong: {cause}")
    smooth = finding in (Finding.CONSTANT, Finding.CONVERGED, Finding.FROZEN, Finding.CUMULATIVE)
    if mode.time_series and not (smooth or settings.profile):
        yield from filter(None, [cycle_note(look, [series[row] for row in look.used], clock)])
    distinct = (
        len(look.used) + int((grid.lengths == 0).sum())
        if look.derivation
        else len(distinct_replications(grid))
    )
    if distinct < len(series):
        yield identical(len(series), distinct)
    if missing := sum(one.missing for one in series):
        last = max((one.last_gap for one in series if one.has_stopped), default=0)
        ending = f"; a run ends in {last:,} of them, so check that its simulator had not failed" * bool(last)
        yield Note("missing", f"{missing:,} missing values (empty, NA or nan) were skipped{ending}")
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


def _wild_note(look: Look, wild: Wild, series: list[Series], clock: Clock) -> Note:
    grid, one = clock.grid, series[look.used[wild.run]]
    first = grid.start + wild.cell * grid.width + 1
    rows = [one.skip + place + 1 for value, place in one.extremes if value == wild.value]
    word = "observation" if one.missing else "row"
    if rows or grid.width == 1:
        where = f"{word} {(rows or [first])[0]:,}"
    else:
        where = f"{word}s {first:,} to {first + grid.width - 1:,}"
    where += f" of replication {look.used[wild.run]} (counted from 0)" * (len(series) > 1)
    others = f", as do {wild.count - 1:,} more" * (wild.count > 1)
    rest = f"without {'them' if others else 'it'} the mean is about {rounded(wild.rest, abs(wild.rest) / 10)}"
    return Note(
        "wild-value", f"the value {wild.value:.10g} in {where} lies far outside the others{others}; {rest}"
    )


def identical(count: int, distinct: int) -> Note:
    """The note that `count` replications gave only `distinct` different runs."""
    seen = "the same values" if distinct == 1 else f"only {distinct} different runs"
    return Note(
        "identical-replications",
        f"{count} replications gave {seen}, and copies add nothing; the simulator seems to ignore its seed: "
        "pass it {seed}, or have it read SSA_SEED",
    )
