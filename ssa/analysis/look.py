"""Takes a look at one metric of a recording, with the methods that the settings choose."""

import math
from dataclasses import replace

from ssa.analysis.antithetic import paired
from ssa.analysis.controls import controlled, controls_in
from ssa.analysis.modes import Mode
from ssa.core.options import RunSettings, Settings
from ssa.errors import InputError
from ssa.inference.auto.thresholds import RECORDED
from ssa.inference.classic.apply import cut_by, estimate_by
from ssa.inference.degenerate import distinct_replications
from ssa.inference.finding import Checks, Finding
from ssa.inference.interval import Uncertainty
from ssa.inference.look import Look
from ssa.series.recording import Recording
from ssa.series.store import RAW, capacity


def look_at(recording: Recording, name: str, mode: Mode, limits: Checks | None = None) -> Look:
    """Find one metric's warm-up, check what follows it, and estimate the mean where the checks allow.

    A live run gives the `limits` of the checks.
    """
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
    assessment = mode.assess(distinct, name, 0 if is_cut else None, limits)
    kept, count = distinct.cells[assessment.cut :].pooled(), int(distinct.sizes[:, assessment.cut :].sum())
    look = Look(grid, used, assessment, kept, count, float(kept.average) if kept.weight else None)
    if settings.rule and ruled is None and look.assessment.finding is not Finding.FEW_VALUES:
        return look.refused(Finding.NO_CUT)
    if look.mean is None or not (look.assessment.finding.stationary or settings.no_check):
        return look
    if settings.estimator != "auto" and look.assessment.finding is not Finding.CONSTANT:
        # A named estimator makes no allowance for scarce data, so the batches must pass their checks.
        if not (settings.no_check or assessment.checks.within(limits or RECORDED)):
            return look.refused(Finding.MEMORY)
        named = estimate_by(settings.estimator, raw.only(used), (look.warmup - raw.start) // raw.width)
        if named is None:
            return look.refused(Finding.NO_ESTIMATE)
        uncertainty = Uncertainty(named.standard_error, named.freedom)
        assessment = replace(look.assessment, uncertainty=uncertainty, shift=0.0)
        look = replace(look, assessment=assessment, mean=named.mean)
    if isinstance(settings, RunSettings) and settings.antithetic:
        return _with_interval(paired(look, recording, name, mode), settings)
    known = controls_in(recording)
    if name in known:  # no precision is asked of a mean that is known
        return replace(_with_interval(look, settings), shortfall=0.0)
    return _with_interval(controlled(look, recording, known) if known else look, settings)


def _with_interval(look: Look, settings: Settings) -> Look:
    mean, shift = look.mean, look.assessment.shift
    if mean is None or look.assessment.uncertainty is None:
        return look
    below, above = (look.stretch * x for x in look.assessment.uncertainty.margins(settings.confidence))
    low = max(mean - below - max(shift, 0), look.assessment.uncertainty.floor)
    high = min(mean + above - min(shift, 0), look.assessment.uncertainty.ceiling)
    half, wanted = (below + above + abs(shift)) / 2, settings.target_half_width(mean)
    excess = half / wanted if wanted else math.inf if half else 0.0
    return replace(look, interval=(low, high), shortfall=excess * excess)
