"""What some short runs say about their long-run mean, by a small network fitted to random processes.

The network gives the chance that there is no steady state, and else a distribution for the true mean.
scripts/training/ makes its weights, and docs/reference/procedure.md explains the idea.
"""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ssa.inference.auto.summaries import summarise
from ssa.series.arrays import Floats

WEIGHTS = Path(__file__).with_name("network.npz")
RECORD = WEIGHTS.with_suffix(".json")
# The network predicts asinh(distance of the true mean from the centre, in units of LINEAR rough standard
# errors). That *place* grows like the distance up to one such unit, and like its logarithm beyond.
LINEAR = 3.0
COMPONENTS = 5  # logistic distributions in the mixture
SHORTEST, MOST_RUNS = 10, 32  # the limits of what it was fitted to
MIRROR = np.array([[1], [-1]])
STEPS = np.array([-24, -12, -7, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 7, 12, 24])  # in a component's scale


@dataclass(frozen=True)
class Forecast:
    """`doubt` is the chance of no steady state. Given one, the true mean is `centre + error * sinh(place)`,
    where the place has a mixture of logistic distributions with these `shares`, `middles` and `scales`."""

    doubt: float
    centre: float
    error: float
    shares: Floats
    middles: Floats
    scales: Floats

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Rising places, and the log odds that the true mean lies below each.

        On that scale, a logistic distribution is a straight line.
        """
        places = np.sort(STEPS[:, None] * self.scales + self.middles, axis=None)
        chances = (_logistic((places[:, None] - self.middles) / self.scales) @ self.shares).clip(
            1e-15, 1 - 1e-15
        )
        return places, np.log(chances / (1 - chances))

    def bounds(self, miss: float) -> tuple[float, float]:
        """The central interval that misses the true mean with this chance."""
        (places, below), odds = self._table, math.log(miss / (2 - miss))
        low, high = np.sinh(np.interp([odds, -odds], below, places)).tolist()
        return self.centre + self.error * low, self.centre + self.error * high


def forecast(runs: Floats) -> Forecast:
    """The forecast from an array of run by time, whose later half is not constant."""
    found = summarise(runs[None])
    origin, scale, first, *middle, last = _weights()
    # The data and its mirror image are judged alike, so that the sign cannot matter.
    inputs = (np.concatenate([MIRROR * found.odd, found.even.repeat(2, axis=0)], axis=1) - origin) / scale
    state = _layer(inputs, first)
    for weights in middle:
        state += _layer(state, weights)
    outputs = state @ last[:-1] + last[-1]
    shares, middles, log_scales = outputs[:, 1:].reshape(2, 3, COMPONENTS).swapaxes(0, 1)
    shares = np.exp(shares - shares.max(axis=1, keepdims=True))
    return Forecast(
        doubt=float(_logistic(outputs[:, 0].sum() / 2)),
        centre=float(found.centre[0]),
        error=float(found.error[0]) * LINEAR,
        shares=(shares / shares.sum(axis=1, keepdims=True) / 2).ravel(),
        middles=(MIRROR * middles).ravel(),
        scales=np.exp(log_scales).ravel(),
    )


@cache
def identity() -> str:
    """The first digits of the SHA-256 of the weights, by which a result names the network."""
    return hashlib.sha256(WEIGHTS.read_bytes()).hexdigest()[:12]


@cache
def tail_allowance() -> float:
    """How much wider an interval must be for a power or a condition, times the root of the effective size."""
    return float(json.loads(RECORD.read_text())["tail_allowance"]["value"])


def _logistic(score: Floats) -> Floats:
    chance: Floats = 0.5 + 0.5 * np.tanh(0.5 * score)
    return chance


def _layer(inputs: Floats, weights: Floats) -> Floats:
    """The last row of the weights is the bias."""
    sums = inputs @ weights[:-1] + weights[-1]
    outputs: Floats = sums * _logistic(sums)
    return outputs


@cache
def _weights() -> list[Floats]:
    with np.load(WEIGHTS) as stored:
        return [stored[name].astype(float) for name in stored.files]
