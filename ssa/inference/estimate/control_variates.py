"""Control variates: a regression over long groups of observations, with the jackknife for its error."""

import math
from dataclasses import replace

import numpy as np

from ssa.inference.estimate import WARMUP_TRACE, Estimate, skewness_of_mean
from ssa.inference.estimate.deviations import GROUPS, Deviations
from ssa.inference.estimate.sums import sum_of_metrics
from ssa.series.arrays import Floats


def in_groups(deviations: Deviations, runs: list[int]) -> Floats:
    """The sums of these runs' deviations in about `GROUPS` groups, times their number.

    Few runs are cut into stretches, and many are joined.
    """
    stretches = np.nan_to_num(deviations.in_stretches(math.ceil(GROUPS / len(runs)))[runs])
    joined = np.array([some.sum(axis=0) for some in np.array_split(stretches, min(GROUPS, len(runs)))])
    groups: Floats = joined.ravel() * joined.size
    return groups


def by_groups(mean: float, deviations: Deviations, runs: list[int]) -> Estimate:
    """The estimate of a mean that takes its groups for independent."""
    return replace(Estimate.of_sample(in_groups(deviations, runs)), value=mean, deviations=deviations)


def corrected(metric: Estimate, controls: list[Estimate], known: list[float], runs: list[int]) -> Estimate:
    """The metric, less what it owes to the controls' distances from their known means.

    The slopes come from the same data as the mean. Leaving out each group in turn shows the bias and the
    variance that this causes.
    """
    y, *xs = (in_groups(one.deviations, runs) for one in (metric, *controls) if one.deviations)
    unit, units = Estimate.of_sample(y).standard_error, np.array([one.standard_error for one in controls])
    x = np.array([x + (one.value - mean) for x, one, mean in zip(xs, controls, known, strict=True)]).T / units
    slopes, intercept = _regression(x, y / unit)
    without = [_regression(np.delete(x, row, axis=0), np.delete(y, row) / unit)[1] for row in range(len(y))]
    change = Estimate.by_jackknife(intercept, np.array(without))
    rest = sum_of_metrics([(1, metric), *zip(-slopes * unit / units, controls, strict=True)]).deviations
    assert change.deviations and rest
    # The residuals of a fit are too small, so the deviations are raised to the jackknife's error.
    fitted = Estimate.of_sample(y - unit * x @ slopes).standard_error
    # Where the groups understate the plain error, they are taken to understate this one as much.
    error = max(
        change.standard_error * max(unit, metric.standard_error), WARMUP_TRACE * metric.standard_error
    )
    return replace(
        metric,
        value=metric.value + change.value * unit,
        standard_error=error,
        skewness=max(metric.skewness, skewness_of_mean(change.deviations.values), key=abs),
        deviations=rest.times(change.standard_error * unit / fitted) if fitted else rest,
    )


def _regression(x: Floats, y: Floats) -> tuple[Floats, float]:
    """The slopes and the intercept, by least squares."""
    slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=1e-6)[0].astype(float)
    return slopes, float(y.mean() - x.mean(axis=0) @ slopes)
