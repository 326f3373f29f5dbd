"""Tests of fit whose p-values allow for the fitted parameters and for rounding, by a parametric bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats
from ssa.studies.inputs.estimates import Columns
from ssa.studies.inputs.families import Family
from ssa.studies.inputs.rounding import places_in_step

TESTS = "anderson_darling", "kolmogorov_smirnov", "chi_squared"
BATCHES = 39, 60, 100  # samples; with 199 in all, a test at 5% is exact
ENOUGH_BEYOND = 15  # so many samples that fit worse than the data leave no doubt (Besag and Clifford, 1991)
HOPELESS = 3  # a statistic so many times the greatest of a batch would be beyond those of all


@dataclass(frozen=True)
class Goodness:
    """A p-value for each of the `TESTS`, and how far the bootstrap's estimates are from the parameters."""

    p_values: Floats
    spreads: Floats


def goodness(fitted: Floats, seen: Floats, bootstrap: Callable[[int], tuple[Floats, Floats]]) -> Goodness:
    """Compare the statistics that were `seen` with those of samples of the fitted distribution.

    `bootstrap` gives for so many samples their own estimates, and their statistics against those.
    """
    estimates, null = np.empty((0, len(fitted))), np.empty((0, len(TESTS)))
    for count in BATCHES:
        parameters, more = bootstrap(count)
        usable = np.isfinite(more).all(axis=1)  # a sample may be constant
        estimates = np.vstack([estimates, parameters[usable]])
        null = np.vstack([null, more[usable]])
        beyond = (null >= seen * (1 - 1e-9)).sum(axis=0)
        hopeless = seen > HOPELESS * null.max(axis=0)
        if beyond[0] >= ENOUGH_BEYOND or hopeless[0]:
            break
    p_values = (1 + beyond) / (1 + np.where(hopeless, sum(BATCHES), len(null)))
    return Goodness(p_values, np.sqrt(((estimates - fitted) ** 2).mean(axis=0)))


def statistics(family: Family, parameters: Columns, samples: Floats, step: float) -> Floats:
    """The statistics of the `TESTS` for each sorted sample. Equal values share out their step's chance."""
    distribution = family.distribution(*parameters)
    shares = distribution.cdf(samples + step / 2)
    if step:
        below = distribution.cdf(samples - step / 2)
        shares = below + (shares - below) * places_in_step(samples, step)
    return statistics_of(shares)


def statistics_of(shares: Floats) -> Floats:
    """How far each row of sorted shares is from being uniform, by each of the `TESTS`."""
    count = shares.shape[1]
    places, known = np.arange(count), np.asarray(np.isfinite(shares).all(axis=1))
    shares = np.nan_to_num(shares).clip(0.01 / count**2, 1 - 0.01 / count**2)  # a bound may be a value
    anderson = -count - (np.log(shares) + np.log1p(-shares[:, ::-1])) @ (2 * places + 1) / count
    kolmogorov = np.abs(shares - (places + 0.5) / count).max(axis=1) + 0.5 / count
    classes = max(2, min(count // 5, round(2 * count**0.4)))
    cells = (shares * classes).astype(np.int64) + classes * np.arange(len(shares))[:, None]
    found = np.bincount(cells.ravel(), minlength=classes * len(shares)).reshape(-1, classes)
    pearson = ((found - count / classes) ** 2).sum(axis=1) / (count / classes)
    return np.where(known[:, None], np.column_stack([anderson, kolmogorov, pearson]), np.nan)
