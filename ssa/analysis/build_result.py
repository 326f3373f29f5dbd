"""From the last looks to the result."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ssa.analysis import messages
from ssa.analysis.advice import Clock, needed
from ssa.analysis.flow_balance import flow_notes
from ssa.analysis.modes import Mode
from ssa.analysis.outcome import Outcome
from ssa.analysis.reasons import reason
from ssa.analysis.sampling_notes import sampling_notes
from ssa.core.options import Settings
from ssa.core.options.methods import RULES
from ssa.errors import UsageError
from ssa.inference.auto.calibrated import Calibrated
from ssa.inference.autocorrelation import effective_size
from ssa.inference.classic.apply import cut_by
from ssa.inference.look import Look
from ssa.inference.quantiles import quantile, widening
from ssa.result import VERDICTS, Metric, Note, Quantile, Result, Sample
from ssa.series.arrays import Floats
from ssa.series.blocks import CLOCK
from ssa.series.recording import Recording, is_ratio
from ssa.series.store import FINE, RAW, Grid


def _metric(recording: Recording, name: str, look: Look, mode: Mode) -> Metric:
    settings, series, grid = recording.settings, recording.series(name), look.grid
    assessment, kept = look.assessment, look.kept
    cut = assessment.cut
    everything = grid.cells + grid.head.cells if grid.head else grid.cells
    sample = Sample(look.count)
    if kept.weight:
        std = float(kept.spread) * math.sqrt(look.count / (look.count - 1)) if look.count > 1 else None
        sample = Sample(look.count, float(kept.average), std, float(kept.low), float(kept.high))
    quantiles, withheld = _quantiles(recording, name, look)
    clock = Clock.of(look, recording.unit(CLOCK))
    sampling = sampling_notes(name, look, series, settings) if mode.time_series else ()
    metric = Metric(
        name=name,
        verdict=look.verdict,
        reason=reason(look, settings, mode, clock),
        warmup=look.warmup,
        warmup_time=_time_of_cut(grid, cut),
        sample=sample,
        raw_mean=_optional(everything.pooled().average)[0],
        quantiles=quantiles,
        replication_means=_optional(mode.run_means(recording, name, grid.cells[cut:])),
        cuts=_cuts(recording.grid(name, RAW).only(look.used)) if settings.all_rules else {},
        notes=[
            *messages.notes(look, series, settings, mode, clock),
            *look.notes,
            *withheld,
            *sampling,
            *recording.notes(name),
        ],
        unit=recording.unit(name),
        time_unit=clock.unit,
        needed=needed(look, settings, clock),
    )
    if look.interval is None or assessment.uncertainty is None:
        return metric
    effective: float | None = look.count
    if mode.time_series:
        effective = effective_size(clock.grid.cells[cut:], kept, assessment.batch_offsets, look.count)
    return replace(
        metric,
        effective_size=effective,
        autocorrelation_time=effective and look.count / effective,
        mean=look.mean,
        saving=look.saving,
        low=look.interval[0],
        high=look.interval[1],
        standard_error=look.stretch * assessment.uncertainty.standard_error,
        degrees_of_freedom=assessment.uncertainty.freedom,
        batch_means=(assessment.batch_offsets + kept.average).tolist(),
    )


def _optional(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.ravel(values).tolist()]


def _cuts(grid: Grid) -> dict[str, int | None]:
    cuts: dict[str, int | None] = dict.fromkeys(RULES)
    for rule in RULES:
        with suppress(UsageError):  # it needs more replications
            if (cut := cut_by(rule, grid)) is not None:
                cuts[rule] = grid.start + cut * grid.width
    return cuts


def _time_of_cut(grid: Grid, cut: int) -> float | None:
    """The clock at the last observation that was dropped, averaged over the replications."""
    if cut:
        times = grid.cells.time[:, cut - 1]
    elif grid.head and len(grid.head.cells):
        times = np.fmax.reduce(grid.head.cells.time, axis=1)
    else:
        return 0.0 if np.isfinite(grid.cells.time).any() else None
    known = times[np.isfinite(times)]
    return float(known[0] + (known - known[0]).mean()) if len(known) else None


def _quantiles(recording: Recording, name: str, look: Look) -> tuple[list[Quantile], list[Note]]:
    settings = recording.settings
    found = [Quantile(p) for p in settings.quantile]
    if not found or not look.interval:
        return found, []
    if recording.series(name)[0].ratio:
        text = "this is a ratio of totals, without single values to take quantiles of; print a value per job"
        return found, [Note("quantile-withheld", text)]
    if look.kept.low == look.kept.high:
        return [Quantile(p, look.mean, look.mean, look.mean) for p in settings.quantile], []
    grid = recording.grid(name, FINE).only(look.used)
    cut = -((grid.start - look.warmup) // grid.width)
    error = look.assessment.uncertainty
    stretch = widening(grid, cut, error) if isinstance(error, Calibrated) else 1.0
    found = [quantile(grid, cut, p, settings.confidence, stretch) for p in settings.quantile]
    text = "too few observations lie beyond the {:g} quantile to give it an interval; it takes a longer run"
    return found, [Note("quantile-withheld", text.format(one.p)) for one in found if one.value is None]


def build_outcome(
    settings: Settings,
    mode: Mode,
    looks: Iterable[tuple[str, Recording, str, Look]],
    *,
    replications: int,
    observations: int,
    notes: Iterable[Note],
    seeds: Sequence[int] = (),
    finished: bool = True,
) -> Outcome:
    """Put the last looks together as a result.

    Each of `looks` holds a metric's name in the result, its recording, its name in that, and the look at it.
    """
    metrics, grids, ratios = [], {}, set()
    for label, recording, name, look in looks:
        metrics.append(replace(_metric(recording, name, look, mode), name=label))
        grids[label] = look.grid
        if is_ratio(recording.replications, name):
            ratios.add(label)
    result = Result(
        finished=finished,
        verdict=max((metric.verdict for metric in metrics), key=VERDICTS.index, default="too-short"),
        confidence=settings.confidence,
        replications=replications,
        observations=observations,
        seeds=list(seeds),
        settings=settings.for_result(),
        metrics=metrics,
        notes=list(dict.fromkeys(notes)),
    )
    outcome = Outcome(result, mode, grids.__getitem__, frozenset(ratios))
    return replace(outcome, result=replace(result, notes=[*result.notes, *flow_notes(outcome)]))
