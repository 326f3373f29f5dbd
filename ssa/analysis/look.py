"""Takes a look at one metric of a recording, with the methods that the settings choose."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ssa.analysis.kept_rows import KeptRows
from ssa.analysis.modes import Mode
from ssa.core.options import RunSettings, Settings
from ssa.core.options.precision import Precision
from ssa.core.options.settings import matches
from ssa.errors import InputError
from ssa.inference.auto.thresholds import FEWEST_IN_ALL, RECORDED
from ssa.inference.classic.apply import cut_by, estimate_by
from ssa.inference.degenerate import distinct_replications, is_zero_or_one
from ssa.inference.estimate import RUNS, MarginsAt
from ssa.inference.finding import Checks, Finding
from ssa.inference.look import RARE_EVENTS, Look
from ssa.inference.rare_events import SHARE_ENDS, unseen_events
from ssa.series.recording import Recording
from ssa.series.store import RAW, Grid, capacity


def look_at(
    recording: Recording, name: str, mode: Mode, limits: Checks | None = None, earliest: float = 0.0
) -> Look:
    """Find one metric's warm-up, check what follows it, and estimate the mean where the checks allow.

    A live run gives the `limits` of the checks. The warm-up is at least the share `earliest` of a run.
    """
    settings, (look, raw) = recording.settings, assessed(recording, name, mode, limits, earliest)
    # No precision is asked of a mean that is known.
    is_known = settings.control and matches(name, tuple(settings.known_means))
    precision, found, unseen = Precision() if is_known else settings.precision_of(name), look.assessment, None
    if found.finding is Finding.CONSTANT:  # only a live run has something to gain from a bound
        may_be_rare = isinstance(settings, RunSettings)
    else:
        may_be_rare = found.finding is Finding.FEW_EVENTS or not mode.time_series
    if precision.absolute and may_be_rare:
        rows = None if mode.time_series else recording.rows_a_run(name)
        unseen = unseen_events(look.grid.only(look.used), found.cut, rows)
    finish = partial(estimated, raw=raw, recording=recording, name=name, mode=mode, limits=limits)
    look = answered(look, finish, unseen, precision, settings.confidence)
    if look.count >= FEWEST_IN_ALL and is_zero_or_one(look.kept):
        return look.capped(1.0, floor=0.0)
    high = float(look.kept.high)
    return look.capped(high) if RARE_EVENTS in look.notes and high and high in SHARE_ENDS else look


def answered(
    look: Look,
    finish: Callable[[Look], Look],
    unseen: MarginsAt | None,
    precision: Precision,
    confidence: float,
    *,
    always: bool = False,
) -> Look:
    """The look with the estimate that `finish` gives it, and with its interval.

    Where events are few, the interval allows for those `unseen`. That rough bound serves `always`, or else
    only if it meets an absolute precision.
    """
    found = look.assessment
    is_calm = found.finding in (Finding.FEW_EVENTS, Finding.CONSTANT, Finding.STATIONARY)
    if unseen and is_calm and (always or precision.absolute):
        convincing = (
            found.convincing
            or found.finding is not Finding.STATIONARY
            or (found.estimate and found.estimate.method == RUNS)
        )
        bounded = finish(
            replace(look, assessment=replace(found, finding=Finding.STATIONARY, convincing=bool(convincing)))
        )
        if bounded.estimate:
            notes = (*bounded.notes, RARE_EVENTS)
            bounded = replace(bounded, estimate=bounded.estimate.widened(unseen, confidence), notes=notes)
            bounded = _with_interval(bounded, precision, confidence)
            if always or (bounded.interval and bounded.interval.half_width <= (precision.absolute or 0)):
                return bounded
    return _with_interval(finish(look), precision, confidence)


def _with_interval(look: Look, precision: Precision, confidence: float) -> Look:
    if look.estimate is None:
        return replace(look, precision=precision)
    interval = look.estimate.interval(confidence)
    shortfall = precision.shortfall(interval.half_width, look.estimate.value)
    return replace(look, interval=interval, shortfall=shortfall, precision=precision)


def estimated(
    look: Look, raw: Grid, recording: Recording, name: str, mode: Mode, limits: Checks | None
) -> Look:
    """The look with an estimate if the checks allow one, narrowed by control or antithetic variates."""
    settings = recording.settings
    look = _with_estimate(look, raw, settings, limits or RECORDED)
    if look.estimate is None:
        return look
    rows = KeptRows.of(recording, name, look, mode)
    look = replace(look, estimate=replace(look.estimate, deviations=rows.of_mean(look.estimate.value)))
    if isinstance(settings, RunSettings) and settings.antithetic:
        from ssa.analysis.variates.antithetic import paired  # most runs start sooner without

        return paired(look, mode, settings.confidence)
    if settings.control:
        from ssa.analysis.variates.controls import controlled

        return controlled(look, name, rows, recording, mode)
    return look


def assessed(
    recording: Recording,
    name: str,
    mode: Mode,
    limits: Checks | None,
    earliest: float,
    used: list[int] | None = None,
) -> tuple[Look, Grid]:
    """The look without an estimate, and the finest grid of the metric that a classic method would see.

    By default, the runs that are `used` are all but the empty ones and the copies.
    """
    settings, grid = recording.settings, recording.grid(name)
    if max(grid.cells.high.max(initial=0), -grid.cells.low.min(initial=0)) > 1e300:
        raise InputError(f"{name}: values beyond 1e300 are too large to analyse; the model may have diverged")
    used = used or [row for row in distinct_replications(grid) if grid.lengths[row]] or [0]
    raw = recording.grid(name, RAW) if settings.rule or settings.estimator != "auto" else grid
    ruled = cut_by(settings.rule, raw.only(used)) if settings.rule else None
    if ruled is not None:
        grid = raw.after(ruled, capacity(len(raw.lengths)))
    distinct, is_cut = grid.only(used), ruled is not None or isinstance(settings.warmup, int)
    if settings.estimator != "auto":
        limits = limits or RECORDED
    found = mode.assess(distinct, 0 if is_cut else None, limits, round(earliest * distinct.typical))
    look = Look(grid, used, found, distinct.pooled_from(found.cut), int(distinct.sizes[:, found.cut :].sum()))
    if settings.rule and ruled is None and found.finding is not Finding.FEW_VALUES:
        found = replace(found, estimate=None)  # not even --no-check gives one without a warm-up
        return replace(look, assessment=found).refused(Finding.NO_CUT), raw
    return look, raw


def _with_estimate(look: Look, raw: Grid, settings: Settings, limits: Checks) -> Look:
    """The look with the procedure's estimate or the named estimator's, if the checks allow one."""
    found = look.assessment
    if not (found.estimate and look.kept.weight) or not (found.finding.stationary or settings.no_check):
        return look
    if settings.estimator == "auto" or found.finding is Finding.CONSTANT:
        return replace(look, estimate=found.estimate)
    # A named estimator makes no allowance for scarce data, so the batches must pass their checks.
    if not (settings.no_check or found.checks.within(limits)):
        return look.refused(Finding.MEMORY)
    named = estimate_by(settings.estimator, raw.only(look.used), (look.warmup - raw.start) // raw.width)
    return replace(look, estimate=named) if named else look.refused(Finding.NO_ESTIMATE)
