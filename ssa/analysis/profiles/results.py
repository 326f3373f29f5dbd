"""From a curve to the fields of a result and back."""

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.analysis.stored import with_nulls
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.deviations import Deviations
from ssa.inference.look import Curve
from ssa.result import Metric, Profile, ProfilePoint, Result


def profile_of(metric: Metric, curve: Curve) -> Profile:
    axis, estimate, stored = curve.axis, curve.estimate, []
    points = [ProfilePoint(at) for at in curve.at.tolist()]
    if estimate and estimate.deviations and curve.interval and curve.band:
        ends = curve.interval.low, curve.interval.high, curve.band.low, curve.band.high
        columns = (
            np.array([estimate.value, *ends, estimate.standard_error, estimate.freedom]) + 0 * estimate.value
        )
        points = [
            ProfilePoint(at, *with_nulls(row)) for at, row in zip(curve.at.tolist(), columns.T, strict=True)
        ]
        groups = estimate.deviations.values.reshape(len(points), -1).tolist()
        stored = [" ".join(f"{x:.4g}" for x in row) for row in groups]
    return Profile(
        metric=metric.name,
        axis=axis.name,
        points=points,
        unit=metric.unit,
        axis_unit=axis.unit,
        dates=axis.has_dates,
        bin=curve.width or None,
        period=axis.period or None,
        warmup=curve.warmup,
        groups=estimate.deviations.values.shape[1] if estimate and estimate.deviations else 0,
        deviations=stored,
    )


def curve_estimate(result: Result, profile: Profile, places: list[int]) -> Estimate:
    """The estimate at these of its points. Damage raises a ValueError, TypeError or LookupError."""
    points = [profile.points[place] for place in places]
    columns = np.array([(x.mean, x.standard_error, x.degrees_of_freedom) for x in points], float).T
    values = np.array([profile.deviations[place].split() for place in places], float).reshape(
        len(places), profile.groups, -1
    )
    if not (np.isfinite(columns).all() and np.isfinite(values).all() and (columns[2] > 0).all()):
        raise ValueError
    seeds = tuple(dict.fromkeys(result.seeds))[: profile.groups]  # a group goes by that of its first run
    span = profile.warmup, max(result.observations / result.replications, profile.warmup + 1)
    return Estimate(
        columns[0],
        columns[1],
        columns[2],
        deviations=Deviations(values, seeds if len(seeds) == profile.groups else ()),
        span=span if mode_of(result.settings).time_series else None,
    )
