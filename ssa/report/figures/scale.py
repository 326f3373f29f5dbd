"""One axis of a plot: its range, its label, and its round numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ssa.series.arrays import Floats

MOST_DIGITS = 8  # of a tick; values that need more are given as distances from an offset


@dataclass(frozen=True)
class Scale:
    """An axis from `low` to `high`. One that is not `numbered` has no ticks.

    With `names`, those stand at 0, 1, 2 and so on.
    """

    low: float
    high: float
    label: str = ""
    log: bool = False
    numbered: bool = True
    names: tuple[str, ...] = ()

    @classmethod
    def around(cls, *values: ArrayLike, label: str = "", room: float = 0.05) -> "Scale":
        """The scale that holds the finite values, with this share of their range as room at each end."""
        known = np.concatenate([np.ravel(np.asarray(part, float)) for part in values])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        constant = high - low <= 1e-14 * max(-low, high)
        extra = (abs(low) / 10 or 1.0) if constant else room * (high - low)
        return cls(low - extra, high + extra, label)

    def place(self, values: ArrayLike) -> Floats:
        """Where the values lie, with 0 for `low` and 1 for `high`. Far ones are drawn in to ±100."""
        numbers, low, high = np.asarray(values, float), self.low, self.high
        with np.errstate(all="ignore"):
            if self.log:
                numbers, low, high = np.log(numbers.clip(0)), math.log(low), math.log(high)
            places: Floats = ((numbers - low) / (high - low)).clip(-100, 100)
        return places

    @property
    def offset(self) -> float:
        """What the ticks leave out of each value."""
        span = self.high - self.low
        if span * 10 ** (MOST_DIGITS - 1) > max(-self.low, self.high):
            return 0.0
        return round((self.low + self.high) / 2, -math.floor(math.log10(span)) - 1)

    @property
    def caption(self) -> str:
        """The label, with the offset if there is one."""
        return f"{self.label} (add {self.offset:,.15g})".strip() if self.offset else self.label

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The places and texts of up to about `most` round numbers."""
        if self.names:
            return list(zip(self.place(range(len(self.names))).tolist(), self.names, strict=True))
        if not self.numbered:
            return []
        low, high = self.low - self.offset, self.high - self.offset
        values = _round_factors(low, high, most) if self.log else _round_steps(low, high, most)
        places = self.place(np.add(values, self.offset)).tolist()
        return [(place, f"{value:,.{MOST_DIGITS + 1}g}") for place, value in zip(places, values, strict=True)]


def _round_steps(low: float, high: float, most: int) -> list[float]:
    least = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * 0.999)
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _round_factors(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    factors = (1, 2, 5) if high < 50 * low else (1,)
    values = [
        value for power in powers for factor in factors if low <= (value := factor * 10.0**power) <= high
    ]
    return values[:: math.ceil(len(values) / most) or 1]
