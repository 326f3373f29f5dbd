"""The interval where data is scarce: the network's forecast, as margins about the mean after a cut."""

import math

import numpy as np

from ssa.inference.auto import network
from ssa.inference.auto.network import Forecast
from ssa.inference.distributions import normal_beyond
from ssa.inference.estimate import CALIBRATED, Estimate, Margins
from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats

DWARFS = 10  # a start-up that lies so many ranges of the last quarter away says nothing about what follows
LEAST_MARGIN = 0.05  # of the interval's width; the mean lies at least so far inside
GOOD_CUT_CONFIDENCE = 0.8  # a cut serves well if the mean after it lies in this interval of the forecast
PLAUSIBLE_CONFIDENCE = 0.99  # a mean outside this interval still holds a start-up
FREEDOM = 6.0  # a forecast's tails are about as heavy as those of Student's t with these degrees of freedom
STUDENT_95 = 2.447  # its 97.5% point
SLOWEST_SWINGS = 3


def by_forecast(
    value: float,
    forecast: Forecast,
    mean: float,
    unit: float,
    batches: Estimate | None = None,
    trust: float = 0.0,
    least_error: float = 0.0,
) -> Estimate:
    """The estimate of a `value`, which is `mean` in the view that was forecast and counts in `unit`s.

    Its margins go the share `trust` of the way to those of the `batches`, so the two methods meet without a
    step. The standard error is the one with which Student's 95% interval would be about as wide.
    No margin is smaller than that of a normal error of the size `least_error`, which counts in `unit`s too.
    """

    def margins(confidence: float) -> Margins:
        low, high = forecast.bounds(1 - confidence)
        least = max(LEAST_MARGIN * (high - low), normal_beyond((1 - confidence) / 2) * least_error)
        below, above = max(mean - low, least) * unit, max(high - mean, least) * unit
        if batches is None:
            return below, above
        other = batches.interval(confidence)
        return below + trust * (value - other.low - below), above + trust * (other.high - value - above)

    error = math.hypot(*margins(0.95)) / math.sqrt(2) / STUDENT_95
    return Estimate(value, error, FREEDOM, CALIBRATED, own_margins=margins)


def error_by_slowest_swings(runs: Floats) -> float:
    """The mean's standard error, from the longest cosines that fit into the runs.

    They vary about as much as the mean does, however well faster swings cancel each other.
    """
    places = (np.arange(runs.shape[1]) + 0.5) / runs.shape[1]
    cosines = np.cos(np.pi * np.outer(places, np.arange(1, SLOWEST_SWINGS + 1)))
    sizes = (runs - runs.mean()) @ cosines / runs.shape[1]
    return math.sqrt(2 * np.square(sizes).mean() / len(runs))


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


def forecast_of(runs: Floats, latest_cut: int) -> Forecast | None:
    """The network's forecast; None where the runs are too short for it, or end constant.

    It does not see a start-up that dwarfs the rest, as far as that lies before the `latest_cut`.
    """
    last = runs[:, 3 * runs.shape[1] // 4 :]
    if last.size:
        is_far = (np.abs(runs - last.mean()) > DWARFS * np.ptp(last)).any(axis=0)
        runs = runs[:, min(int(is_far.argmin()), latest_cut) :]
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
