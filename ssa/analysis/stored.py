"""From estimates to the fields of a result and back, so that stored results can be combined."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.inference.estimate import WARMUP_TRACE, Estimate, Margins, student_score
from ssa.inference.estimate.band import with_long_tail
from ssa.inference.estimate.deviations import Deviations
from ssa.result import Metric, Quantile, Result
from ssa.series.arrays import Floats

MEAN, STD = "mean", "std"  # their keys among a metric's deviations; that of a quantile is its `p`
FEWEST_FOR_STD = 20  # runs or stretches
UNPAIRABLE = "identical-replications", "steps"  # the notes of metrics whose luck does not cancel


def with_nulls(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.ravel(values).tolist()]


def stored_deviations(estimates: dict[str, Estimate | None]) -> dict[str, list[float | None]]:
    return {key: with_nulls(x.deviations.lined_up()) for key, x in estimates.items() if x and x.deviations}


def estimate_of(result: Result, metric: Metric, quantile: Quantile | None = None) -> Estimate:
    """The estimate of a mean or a quantile that has an interval.

    At another confidence, each side of the interval is rescaled as Student's would be. Raises a ValueError,
    TypeError or ArithmeticError where the numbers are damaged.
    """
    own = (
        (quantile.value, quantile.low, quantile.high) if quantile else (metric.mean, metric.low, metric.high)
    )
    error = 0.0 if quantile else metric.standard_error or 0.0
    freedom = metric.degrees_of_freedom or math.inf
    value, low, high = (float(x) for x in np.array(own, float))
    is_sound = math.isfinite(high - low + error) and low <= value <= high and error >= 0 and freedom > 0
    if not is_sound or any(isinstance(x, str) for x in own):
        raise ValueError
    score = student_score(result.confidence, freedom)

    def margins(confidence: float) -> Margins:
        factor = student_score(confidence, freedom) / score
        return factor * (value - low), factor * (high - value)

    seeds, cells = tuple(result.seeds), _cells(metric, quantile)
    if cells is not None and (np.abs(cells) > 1e301).any():
        raise ValueError
    span = metric.warmup, metric.warmup + metric.sample.count / result.replications
    return Estimate(
        value,
        error or (high - low) / 2 / score,
        freedom,
        metric.method or "unknown",
        own_margins=margins,
        deviations=None if cells is None else Deviations(cells, seeds if len(seeds) == len(cells) else ()),
        span=span if mode_of(result.settings).time_series else None,
        warmup_trace=WARMUP_TRACE / math.sqrt(max(WARMUP_TRACE**2, 1 - (metric.saving or 0))),
    )


def std_of(result: Result, metric: Metric) -> Estimate | None:
    """The estimate of `sample.std`, where the result holds enough for one. Damage raises as above.

    Its stretches are taken to be as correlated as those of the mean.
    """
    std, of_mean = metric.sample.std, _cells(metric, None)
    if not (std and metric.standard_error and metric.mean is not None) or of_mean is None:
        return None
    if stored := (metric.deviations or {}).get(STD):
        cells = np.array(stored, float).reshape(len(of_mean), -1)
    elif not mode_of(result.settings).time_series and "weight" not in result.settings:
        squares = ((np.array(metric.replication_means, float)[:, None] - metric.mean) / std) ** 2
        cells = (squares - np.nanmean(squares)) * std / 2 / metric.sample.count
    else:
        return None
    known, own = cells[np.isfinite(cells)], float(np.hypot.reduce(of_mean[np.isfinite(of_mean)]))
    if len(known) < FEWEST_FOR_STD or not own:
        return None
    # Values of two kinds have hardly any first-order error, but the mean's own error moves them too.
    error = float(np.hypot.reduce(known)) * max(1.0, metric.standard_error / own)
    error = math.hypot(error, metric.standard_error * (metric.standard_error / std))
    mean, freedom = estimate_of(result, metric), min(len(known) - 1, metric.degrees_of_freedom or math.inf)
    deviations = Deviations(cells, mean.deviations.seeds if mean.deviations else ())
    estimate = Estimate(std, error, freedom, mean.method, floor=0.0, deviations=deviations, span=mean.span)
    return with_long_tail(estimate, known)


def _cells(metric: Metric, quantile: Quantile | None) -> Floats | None:
    """The deviations by run and cell. Older releases stored only the runs' means, which weigh the same."""
    if not (runs := len(metric.replication_means)):
        return None
    if stored := (metric.deviations or {}).get(repr(quantile.p) if quantile else MEAN):
        return np.array(stored, float).reshape(runs, -1)
    means = np.array(metric.replication_means, float)[:, None]
    return None if quantile else (means - (metric.mean or 0)) / max(1, int(np.isfinite(means).sum()))


def can_be_paired(result: Result, metric: Metric) -> bool:
    """Whether shared seeds make the luck of this metric's runs cancel."""
    return not any(note.code in UNPAIRABLE for note in (*metric.notes, *result.notes))


def with_seeds(estimate: Estimate, seeds: Sequence[int]) -> Estimate:
    deviations = estimate.deviations
    return replace(estimate, deviations=deviations and replace(deviations, seeds=tuple(seeds)))
