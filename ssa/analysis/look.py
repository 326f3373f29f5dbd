"""Takes a look at one metric of a recording, with the methods that the settings choose."""

import math
from dataclasses import replace

from ssa.analysis.kept_rows import KeptRows
from ssa.analysis.modes import Mode
from ssa.core.options import RunSettings, Settings
from ssa.core.options.settings import matches
from ssa.errors import InputError
from ssa.inference.auto.thresholds import RECORDED
from ssa.inference.classic.apply import cut_by, estimate_by
from ssa.inference.degenerate import distinct_replications
from ssa.inference.finding import Checks, Finding
from ssa.inference.look import Look
from ssa.series.recording import Recording
from ssa.series.store import RAW, Grid, capacity


def look_at(recording: Recording, name: str, mode: Mode, limits: Checks | None = None) -> Look:
    """Find one metric's warm-up, check what follows it, and estimate the mean where the checks allow.

    A live run gives the `limits` of the checks.
    """
    settings = recording.settings
    look = _with_estimate(*_assessed(recording, name, mode, limits), settings, limits or RECORDED)
    if look.estimate is None:
        return look
    rows = KeptRows.of(recording, name, look, mode)
    look = replace(look, estimate=replace(look.estimate, deviations=rows.of_mean(look.estimate.value)))
    is_known = matches(name, tuple(settings.known_means)) if settings.control else False
    if isinstance(settings, RunSettings) and settings.antithetic:
        from ssa.analysis.antithetic import paired  # most runs start sooner without

        look = paired(look, mode, settings.confidence)
    elif settings.control:
        from ssa.analysis.controls import controlled

        look = controlled(look, name, rows, recording, mode)
    assert look.estimate
    interval = look.estimate.interval(settings.confidence)
    # No precision is asked of a mean that is known.
    wanted = math.inf if is_known else settings.target_half_width(look.estimate.value)
    excess = interval.half_width / wanted if wanted else math.inf if interval.half_width else 0.0
    return replace(look, interval=interval, shortfall=excess * excess)


def _assessed(recording: Recording, name: str, mode: Mode, limits: Checks | None) -> tuple[Look, Grid]:
    """The look without an estimate, and the finest grid of the metric that a classic method would see."""
    settings, grid = recording.settings, recording.grid(name)
    if max(grid.cells.high.max(initial=0), -grid.cells.low.min(initial=0)) > 1e300:
        raise InputError(f"{name}: values beyond 1e300 are too large to analyse; the model may have diverged")
    used = [row for row in distinct_replications(grid) if grid.lengths[row]] or [0]
    raw = recording.grid(name, RAW) if settings.rule or settings.estimator != "auto" else grid
    ruled = cut_by(settings.rule, raw.only(used)) if settings.rule else None
    if ruled is not None:
        grid = raw.after(ruled, capacity(len(raw.lengths)))
    distinct, is_cut = grid.only(used), ruled is not None or isinstance(settings.warmup, int)
    if settings.estimator != "auto":
        limits = limits or RECORDED
    found = mode.assess(distinct, name, 0 if is_cut else None, limits)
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
