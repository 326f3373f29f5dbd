"""From the last looks to the result."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ssa.analysis.flow_balance import flow_notes
from ssa.analysis.kept_rows import KeptRows
from ssa.analysis.leftovers import with_what_may_be_left
from ssa.analysis.modes import Mode
from ssa.analysis.outcome import Outcome
from ssa.analysis.sampling_notes import count_note, of_runs_note, sampling_notes
from ssa.analysis.stored import MEAN, STD, stored_deviations, with_nulls
from ssa.analysis.wording import messages
from ssa.analysis.wording.advice import Clock, needed
from ssa.analysis.wording.cycles import cycle_note, cycle_of
from ssa.analysis.wording.reasons import reason
from ssa.core.options import Settings
from ssa.core.options.methods import RULES
from ssa.errors import UsageError
from ssa.inference.auto import network
from ssa.inference.autocorrelation import effective_size
from ssa.inference.classic.apply import cut_by
from ssa.inference.estimate import CALIBRATED, Estimate
from ssa.inference.estimate.quantiles import quantile, widening
from ssa.inference.look import Look
from ssa.result import VERDICTS, Metric, Note, Quantile, Requirement, Result, Sample
from ssa.series.blocks import CLOCK, ROLE, role_and_column
from ssa.series.recording import Recording
from ssa.series.store import FINE, RAW, Grid


def _metric(label: str, recording: Recording, name: str, look: Look, mode: Mode) -> Metric:
    settings, series, grid = recording.settings, recording.series(name), look.grid
    assessment, kept = look.assessment, look.kept
    cut = assessment.cut
    everything = (grid.cells + grid.head.cells).pooled() if grid.head else grid.pooled_from(0)
    sample = Sample(look.count)
    if kept.weight:
        std = float(kept.spread) * math.sqrt(look.count / (look.count - 1)) if look.count > 1 else None
        sample = Sample(look.count, float(kept.average), std, float(kept.low), float(kept.high))
    quantiles, withheld = _quantiles(recording, name, look, mode) if look.has_values else ({}, [])
    clock = Clock.of(look, recording.unit(CLOCK))
    metric = Metric(
        name=label,
        verdict=look.verdict,
        reason=reason(look, settings, mode, clock),
        warmup=look.warmup,
        warmup_time=_time_of_cut(grid, cut),
        sample=sample,
        raw_mean=with_nulls(everything.average)[0],
        quantiles=[_stored_quantile(p, one, settings.confidence) for p, one in quantiles.items()],
        replication_means=with_nulls(mode.run_means(recording, name, grid.cells[cut:])),
        cuts=_cuts(recording.grid(name, RAW).only(look.used)) if settings.all_rules else {},
        notes=[
            *recording.notes(name),
            *messages.notes(look, series, settings, mode, clock),
            *look.notes,
            *withheld,
            *(of_runs_note(name, recording) if quantiles and not mode.time_series else ()),
            *(count_note(name, look, recording) if not look.derivation else ()),
        ],
        unit=recording.unit(name),
        time_unit=clock.unit,
        needed=needed(look, Clock.of(look.cause, clock.unit) if look.troubled_input else clock),
    )
    if look.interval is None or look.estimate is None:
        return metric
    effective: float | None = look.count
    if mode.time_series and look.has_values:
        effective = effective_size(clock.grid.cells[cut:], kept, assessment.batch_offsets, look.count)
    deviations = stored_deviations({MEAN: look.estimate} | {repr(p): one for p, one in quantiles.items()})
    if mode.time_series and look.has_values and kept.spread and not (recording.is_ratio(name) or look.curve):
        deviations[STD] = with_nulls(KeptRows.of(recording, name, look, mode).of_std().lined_up())
    if cycle := cycle_of(metric, look, series, clock, settings.confidence):
        better = cycle_note(look, [series[row] for row in look.used], clock, cycle[0].value)
        metric = replace(
            metric, notes=[better if better and x.code == better.code else x for x in metric.notes]
        )
    if mode.time_series:
        metric = with_what_may_be_left(metric, look, settings)
    elif assessment.dependent and sample.std and look.estimate.standard_error:
        effective = min(look.count, (sample.std / look.estimate.standard_error) ** 2)
    return replace(
        metric,
        effective_size=effective,
        autocorrelation_time=effective and look.count / effective,
        mean=look.mean,
        saving=look.saving,
        low=look.interval.low,
        high=look.interval.high,
        standard_error=look.estimate.standard_error,
        degrees_of_freedom=look.estimate.freedom,
        method=look.interval.method,
        network=network.identity() if look.interval.method == CALIBRATED else None,
        deviations=deviations,
        batch_means=(assessment.batch_offsets + kept.average).tolist(),
        cycle=cycle,
    )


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


def _quantiles(
    recording: Recording, name: str, look: Look, mode: Mode
) -> tuple[dict[float, Estimate | None], list[Note]]:
    """The estimate of each wanted quantile, and notes on those that have none."""
    settings, mean = recording.settings, look.estimate
    if not settings.quantile or mean is None:
        return dict.fromkeys(settings.quantile), []
    if recording.is_ratio(name):
        text = "this is a ratio of totals, without single values to take quantiles of; print a value per job"
        return dict.fromkeys(settings.quantile), [Note("quantile-withheld", text)]
    if look.kept.low == look.kept.high:
        return dict.fromkeys(settings.quantile, Estimate(mean.value, deviations=mean.deviations)), []
    grid = recording.grid(name, FINE).only(look.used)
    rows = KeptRows.of(recording, name, look, mode, fine=True)
    cut = grid.cell_at(look.warmup)
    stretch = widening(grid, cut, mean) if mean.method == CALIBRATED or look.assessment.dependent else 1.0
    found = {
        p: quantile(grid, cut, p, settings.confidence, stretch, rows.of_share) for p in settings.quantile
    }
    text = "too few observations lie beyond the {:g} quantile to give it an interval; it takes a longer run"
    return found, [Note("quantile-withheld", text.format(p)) for p, one in found.items() if one is None]


def _stored_quantile(p: float, estimate: Estimate | None, confidence: float) -> Quantile:
    if estimate is None:
        return Quantile(p)
    interval = estimate.interval(confidence)
    return Quantile(p, estimate.value, interval.low, interval.high)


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
    metrics, sides, requirements = list[Metric](), list[Metric](), list[Requirement]()
    grids, ratios, formulas, profiles = {}, set(), {}, []
    for label, recording, name, look in looks:
        derivation, grids[label] = look.derivation, look.grid
        metric = _metric(label, (derivation and derivation.recording) or recording, name, look, mode)
        if mode.time_series:
            metric.notes[:0] = sampling_notes(name, look, recording)
        if derivation:
            from ssa.analysis.formulas.results import derived, requirement  # most runs start sooner without

            metric = derived(metric, look, derivation, recording)
            if derivation.value_of:
                formulas[label] = derivation.value_of
            if look.is_requirement:
                requirements.append(
                    requirement(metric, derivation.formula, derivation.limit, derivation.confidence)
                )
        (sides if look.is_requirement else metrics).append(metric)
        if look.curve:
            from ssa.analysis.profiles.results import profile_of

            profiles.append(profile_of(metric, look.curve))
        if recording.is_ratio(name):
            ratios.add(label)
    notes = list(dict.fromkeys(notes))
    unseen = [Requirement(text=text, holds=None, reason=mode.nothing_yet) for text in settings.require]
    result = Result(
        finished=finished,
        verdict=max((metric.verdict for metric in metrics or sides), key=VERDICTS.index, default="too-short"),
        confidence=settings.confidence,
        replications=replications,
        observations=observations,
        seeds=list(seeds),
        settings=settings.for_result(),
        metrics=metrics,
        notes=[note for note in notes if note.code != ROLE],
        roles={name: role for role, name in (role_and_column(x.text) for x in notes if x.code == ROLE)},
        requirements=requirements or unseen,
        profiles=profiles,
    )
    outcome = Outcome(result, mode, grids.__getitem__, frozenset(ratios), sides, formulas)
    result.notes.extend(flow_notes(outcome))
    return outcome
