"""The interval where data is scarce: the network's forecast, as margins about the mean after a cut."""

import math

import numpy as np

from ssa.inference.auto import network
from ssa.inference.auto.network import Forecast
from ssa.inference.estimate import CALIBRATED, Estimate, Margins
from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats

# Real output is wilder than the random processes, and the shorter a run is, the more of that it can hide. So
# the chance of a miss and the limit of doubt are multiplied by (length / TRUSTED_LENGTH) ** CAUTION_POWER,
# which is about 1/2 for a run of 100 values.
TRUSTED_LENGTH = 300
CAUTION_POWER = 0.6
# The greatest such factor for several runs or merged cells, which are rare in training.
UNFAMILIAR_CAUTION = 0.75
# In a run of at least LONG_RUN observations, a doubt of DOUBT_THAT_HALVES halves the chance of a miss.
LONG_RUN = 20_000
DOUBT_THAT_HALVES = 0.01
LEAST_MARGIN = 0.05  # of the interval's width; the mean lies at least so far inside
GOOD_CUT_CONFIDENCE = 0.8  # a cut serves well if the mean after it lies in this interval of the forecast
PLAUSIBLE_CONFIDENCE = 0.99  # a mean outside this interval still holds a start-up
FREEDOM = 6.0  # a forecast's tails are about as heavy as those of Student's t with these degrees of freedom
STUDENT_95 = 2.447  # its 97.5% point


def by_forecast(value: float, forecast: Forecast, mean: float, unit: float, misses: float) -> Estimate:
    """The estimate of a `value`, which is `mean` in the view that was forecast and counts in `unit`s.

    The interval misses with `misses` times the chance that its confidence allows. The standard error is the
    one with which Student's 95% interval would be about as wide.
    """

    def margins(confidence: float) -> Margins:
        below, above = _margins(forecast, mean, misses * (1 - confidence))
        return below * unit, above * unit

    error = math.hypot(*_margins(forecast, mean, 0.05 * misses)) / math.sqrt(2) / STUDENT_95 * unit
    return Estimate(value, error, FREEDOM, CALIBRATED, own_margins=margins)


def _margins(forecast: Forecast, mean: float, miss: float) -> tuple[float, float]:
    """The side of a long tail gets a smaller chance of a miss, since real queues hide the most there."""
    share = forecast.upper_share
    low, high = forecast.bounds(miss * min(1, 2 * share))[0], forecast.bounds(miss * min(1, 2 - 2 * share))[1]
    least = LEAST_MARGIN * (high - low)
    return max(mean - low, least), max(high - mean, least)


def caution(runs: Floats) -> float:
    """The factor, at most 1, on the chance of a miss and on the limit of doubt for runs of this length."""
    return float(min(1, runs.shape[1] / TRUSTED_LENGTH) ** CAUTION_POWER)


def miss_factor(runs: Floats, width: int, doubt: float) -> float:
    """The factor on the chance that an interval misses, if each cell holds `width` observations.

    In much data, even a little doubt comes from a slow component, of which a run shows only a part.
    """
    weight = min(runs.size * width, LONG_RUN) / LONG_RUN / DOUBT_THAT_HALVES
    return min(caution(runs), 1 if len(runs) == width == 1 else UNFAMILIAR_CAUTION) / (1 + weight * doubt)


def rectangle(views: Views) -> Floats:
    """The values of as many runs of one length as hold the most cells.

    Where cells differ in weight, the values are deviations from the later half's mean times their weight,
    so that their plain mean moves as the weighted one does.
    """
    whole = (views.sizes == 1).sum(axis=1)
    ordered = np.sort(whole)[::-1]
    length = int(ordered[(ordered * np.arange(1, len(whole) + 1)).argmax()])
    sums, weights = (part[VALUE, whole >= length, :length] for part in (views.sums, views.weights))
    mean = sums[:, length // 2 :].sum() / (weights[:, length // 2 :].sum() or 1)
    values: Floats = sums + mean * (1 - weights)
    return values


def forecast_of(runs: Floats) -> Forecast | None:
    """The network's forecast; None where the runs are too short for it, or end constant."""
    count, length = runs.shape
    if count > network.MOST_RUNS:  # averages of equally many runs are runs of another process
        size = math.ceil(count / network.MOST_RUNS)
        runs = runs[: count // size * size].reshape(-1, size, length).mean(axis=1)
    usable = length >= network.SHORTEST and np.ptp(runs[:, length // 2 :]) > 1e-9
    return network.forecast(runs) if usable else None


def best_cut(views: Views, forecast: Forecast, cuts: list[int]) -> int:
    """The first of the cuts whose mean agrees with the forecast, or else the one that comes closest."""
    low, high = forecast.bounds(1 - GOOD_CUT_CONFIDENCE)
    if low <= views.mean(cuts[0]) <= high:
        return cuts[0]
    means = np.array([views.mean(cut) for cut in cuts])
    return cuts[int(np.nanargmin(np.abs(means - means.clip(low, high))))]


def is_plausible(forecast: Forecast, mean: float) -> bool:
    low, high = forecast.bounds(1 - PLAUSIBLE_CONFIDENCE)
    return low <= mean <= high
