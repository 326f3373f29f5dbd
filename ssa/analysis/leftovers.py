"""The drift and the start-up bias that a steady metric may still have. No data can rule out small ones."""

import math
from dataclasses import replace

import numpy as np

from ssa.core.options import RunSettings, Settings
from ssa.inference.auto.thresholds import RECORDED
from ssa.inference.look import Look
from ssa.inference.stopping import THOROUGH
from ssa.result import Metric, Note

# The error of a straight line's whole rise, as a multiple of the error of the mean of the same values.
RISE_ERROR = math.sqrt(12)
NOTABLE = 1.3  # half-widths; chance moves the later half's mean so far less than once in 100 times
NEGLIGIBLE = 1e-4  # standard deviations; an exact cycle leaves so much


def with_what_may_be_left(metric: Metric, look: Look, settings: Settings) -> Metric:
    """The metric with both bounds, and with a note where they rival its interval.

    Each bound is what the batch means show, plus the margin that the mean's own interval implies for that.
    The bias is that of a start-up which is over by the middle of the kept values.
    """
    found, rise, bias = look.assessment, 0.0, 0.0
    estimate = look.estimate if look.saving is None else found.estimate  # variates do not narrow these
    if estimate is None:
        return metric
    half = float(estimate.interval(settings.confidence).half_width)
    offsets, places = found.batch_offsets, found.batch_places
    if len(offsets) > 3 and np.ptp(places):
        pattern = places - places.mean()
        rise = float(offsets @ (pattern / (pattern @ pattern)))
        bias = float(offsets.mean() - offsets[pattern > 0].mean())
    metric = replace(metric, possible_drift=abs(rise) + RISE_ERROR * half, possible_bias=abs(bias) + half)
    length = look.count / len(look.used)
    shows = max(abs(bias), abs(rise) / RISE_ERROR) > max(NOTABLE * half, NEGLIGIBLE * float(look.kept.spread))
    if half and (shows or found.checks.doubt > RECORDED.doubt):
        text = f"the later values lie {'higher' if rise > 0 else 'lower'}"
        text += ", perhaps by chance" * found.finding.stationary
    elif _is_lean(settings) and RISE_ERROR * half / length > look.kept.spread / THOROUGH.slowest_drift:
        text = f"a slow change does not show in {length:,.0f} observations{' a run' * (len(look.used) > 1)}"
    else:
        return metric
    note = Note("possible-drift", f"{text}; there is room for {not_ruled_out(metric)}")
    return replace(metric, notes=[*metric.notes, note])


def _is_lean(settings: Settings) -> bool:
    """Whether the run has stopped without waiting until a slow drift would show."""
    return isinstance(settings, RunSettings) and bool(settings.lean)


def not_ruled_out(metric: Metric) -> str:
    drift, bias = (
        f"{float(f'{amount:.2g}'):g} {metric.unit or ''}".strip()
        for amount in (metric.possible_drift, metric.possible_bias)
    )
    return f"a drift of {drift} over the run, and for a start-up bias of {bias} in the mean"
