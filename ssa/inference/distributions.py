"""The tails of the normal, Student's, Fisher's and the binomial distribution.

scipy.special has them all, but importing it takes three times as long as a whole analysis of a short file.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ssa.series.arrays import Floats

_ROUNDING = 2.0**-52
_NORMAL_FROM = 1e9  # degrees of freedom; from here on, Student's distribution is taken for the normal one
_STIRLING_FROM = 100.0  # from here on, three terms of Stirling's series are exact to rounding


def each(function: Callable[..., float], *arguments: ArrayLike) -> Floats:
    """The function's value for each element of the arguments, which are broadcast."""
    together = np.broadcast(*arguments)
    return np.array([function(*map(float, values)) for values in together], float).reshape(together.shape)


def normal_beyond(chance: float) -> float:
    """The value that a standard normal variable exceeds with this chance, which is from 1e-300 to 1/2."""
    if not chance < 0.5:
        return 0.5 - chance
    root = math.sqrt(-2 * math.log(chance))
    value = root - (2.30753 + 0.27061 * root) / (1 + (0.99229 + 0.04481 * root) * root)  # Hastings; ±0.003
    for _ in range(3):  # Newton's steps on the logarithm of the tail, each of which doubles the digits
        tail = math.erfc(value / math.sqrt(2)) / 2
        value += math.log(tail / chance) * tail * math.sqrt(2 * math.pi) * math.exp(value * value / 2)
    return value


def student_tail(value: float, freedom: float) -> float:
    """The chance that Student's t exceeds the size of this value."""
    if freedom > _NORMAL_FROM:
        return math.erfc(abs(value) / math.sqrt(2)) / 2
    return _beta_tail(value * value / freedom, 0.5, freedom / 2) / 2


@lru_cache(256)
def student_beyond(chance: float, freedom: float) -> float:
    """The value that Student's t exceeds with this chance, which is from 1e-100 to 1/2."""
    value = normal_beyond(chance)
    if chance > 0.5 - _ROUNDING * 8:
        return 0.0
    if freedom > _NORMAL_FROM:
        return value
    scale = math.exp(-_log_beta(0.5, freedom / 2)) / math.sqrt(freedom)
    for _ in range(50):  # Newton's steps in logarithms, in which the far tail is a straight line
        tail = student_tail(value, freedom)
        density = scale * math.exp(-(freedom + 1) / 2 * math.log1p(value * value / freedom))
        step = math.log(tail / chance) * tail / (density * value)
        value *= math.exp(step)
        if abs(step) < 1e-9:
            break
    return value


def fisher_tail(ratio: float, above: float, below: float) -> float:
    """The chance that a ratio of variances exceeds this one, given the degrees of freedom of each."""
    return _beta_tail(ratio * above / below, above / 2, below / 2)


def binomial_up_to(successes: int, trials: int, chance: float) -> float:
    """The chance of at most so many successes."""
    if successes >= trials or chance >= 1:
        return float(successes >= trials)
    return _beta_tail(chance / (1 - chance), successes + 1, trials - successes)


def _beta_tail(odds: float, a: float, b: float) -> float:
    """The chance that X / (1 - X) exceeds these odds, where X has the distribution beta(a, b)."""
    if not 0 < odds < math.inf:
        return odds if math.isnan(odds) else float(odds <= 0)
    power = math.exp(-a * math.log1p(1 / odds) - b * math.log1p(odds) - _log_beta(a, b))
    if odds < (a + 1) / (b + 1):  # the fraction converges quickly on the side of the smaller tail
        return 1 - power * _fraction(odds / (1 + odds), a, b) / a
    return power * _fraction(1 / (1 + odds), b, a) / b


def _fraction(x: float, a: float, b: float) -> float:
    """The continued fraction of the incomplete beta function, by Lentz's method."""
    upper, lower = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    value = lower
    for m in range(1, 100_000):
        twice = a + 2 * m
        even = m * (b - m) * x / ((twice - 1) * twice)
        odd = -(a + m) * (a + b + m) * x / (twice * (twice + 1))
        upper, lower = 1 + even / upper, 1 / (1 + even * lower)
        value *= upper * lower
        upper, lower = 1 + odd / upper, 1 / (1 + odd * lower)
        value *= upper * lower
        if abs(upper * lower - 1) <= 2 * _ROUNDING:
            break
    return value


def _log_beta(a: float, b: float) -> float:
    small, large = min(a, b), max(a, b)
    if large < _STIRLING_FROM:
        return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    # The difference of two large log-gammas would lose digits.
    rise = (large - 0.5) * math.log1p(small / large) + small * (math.log(a + b) - 1)
    return math.lgamma(small) - rise + _stirling(large) - _stirling(a + b)


def _stirling(x: float) -> float:
    return 1 / (12 * x) - 1 / (360 * x**3) + 1 / (1260 * x**5)
