"""The interval where data is scarce: the network's forecast, as margins about the mean after a cut."""

import math
from dataclasses import dataclass, field

import numpy as np

from ssa.inference.auto import network
from ssa.inference.auto.network import Forecast
from ssa.inference.interval import Uncertainty
from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats

# Real output is wilder than the random processes, and the shorter a run is, the more of that it can hide.
LONG, CAUTION_POWER = 300, 0.6  # a run of 100 gets half the allowed misses, and half the allowed doubt
UNFAMILIAR = 0.75  # the most, for several runs or merged cells, of which the network has seen fewer
MUCH, HALVING_DOUBT = 20_000, 0.01  # from so many observations on, this doubt halves the misses
LEAST_MARGIN = 0.05  # of the interval's width; the mean lies at least so far inside
CENTRAL = 0.8  # a cut serves well if the mean after it lies in the forecast's interval of this confidence
PLAUSIBLE = 0.99  # a mean beyond this one still holds a start-up
FREEDOM, STUDENT_95 = 6.0, 2.447  # a forecast's tails are about as heavy as those of Student's t with these


@dataclass(frozen=True)
class Calibrated(Uncertainty):
    """The `forecast` is of the value view, which counts in multiples of `unit`; `mean` is the mean in that.

    `misses` is the share of the allowed misses that the interval spends.
    """

    forecast: Forecast = field(kw_only=True)
    mean: float = field(kw_only=True)
    unit: float = field(kw_only=True)
    misses: float = field(kw_only=True)

    @classmethod
    def of(cls, forecast: Forecast, mean: float, unit: float, misses: float) -> "Calibrated":
        """The standard error is the one with which Student's 95% interval would be about as wide."""
        below, above = _margins(forecast, mean, 0.05 * misses)
        error = math.hypot(below, above) / math.sqrt(2) / STUDENT_95 * unit
        return cls(error, FREEDOM, forecast=forecast, mean=mean, unit=unit, misses=misses)

    def margins(self, confidence: float) -> tuple[float, float]:
        below, above = _margins(self.forecast, self.mean, self.misses * (1 - confidence))
        return below * self.unit, above * self.unit


def _margins(forecast: Forecast, mean: float, miss: float) -> tuple[float, float]:
    """A long tail is where real queues hide more than the random processes, so it gets fewer misses."""
    share = forecast.upper_share
    low, high = forecast.bounds(miss * min(1, 2 * share))[0], forecast.bounds(miss * min(1, 2 - 2 * share))[1]
    least = LEAST_MARGIN * (high - low)
    return max(mean - low, least), max(high - mean, least)


def caution(runs: Floats) -> float:
    """The factor, at most 1, by which runs of this length tighten the allowed misses and doubt."""
    return float(min(1, runs.shape[1] / LONG) ** CAUTION_POWER)


def spent_misses(runs: Floats, width: int, doubt: float) -> float:
    """The share of the allowed misses that an interval spends, if each cell holds `width` observations.

    In much data, even a little doubt comes from a slow component, of which a run shows only a part.
    """
    weight = min(runs.size * width, MUCH) / MUCH / HALVING_DOUBT
    return min(caution(runs), 1 if len(runs) == width == 1 else UNFAMILIAR) / (1 + weight * doubt)


def rectangle(views: Views) -> Floats:
    """The values of as many runs of one length as hold the most cells.

    Where cells differ in weight, the values are deviations from the later half's mean times their weight,
    so that their plain mean moves as the weighted one does.
    """
    whole = (views.sizes == 1).sum(axis=1)
    ordered = np.sort(whole)[::-1]
    length = int(ordered[(ordered * np.arange(1, len(whole) + 1)).argmax()])
    sums, weights = (
        views.sums[VALUE, whole >= length, :length],
        views.weights[VALUE, whole >= length, :length],
    )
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
    low, high = forecast.bounds(1 - CENTRAL)
    if low <= views.mean(cuts[0]) <= high:
        return cuts[0]
    means = np.array([views.mean(cut) for cut in cuts])
    return cuts[int(np.nanargmin(np.abs(means - means.clip(low, high))))]


def is_plausible(forecast: Forecast, mean: float) -> bool:
    low, high = forecast.bounds(1 - PLAUSIBLE)
    return low <= mean <= high
