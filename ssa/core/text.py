"""Numbers with as many digits as their uncertainty warrants."""

import math
from typing import Protocol


class Bounded(Protocol):
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


def rounded(value: float | None, margin: float | None = None) -> str:
    """The value to the second digit of its `margin`, or else in full."""
    if value is None:
        return "–"
    if not margin or margin < math.ulp(value):
        return f"{value:.15g}"
    last = math.floor(math.log10(margin)) - 1
    size = max(abs(value), margin)
    if 1e-5 <= size < 1e15 and last >= -15:
        return f"{round(value, max(0, -last)) + 0.0:.{max(0, -last)}f}"  # adding 0 makes -0 into 0
    return f"{value:.{min(16, max(0, math.floor(math.log10(abs(value) or margin)) - last))}e}"


def margin(estimate: Bounded) -> float:
    """Half the width of the interval, or 0 where there is none."""
    return 0.0 if estimate.low is None or estimate.high is None else (estimate.high - estimate.low) / 2


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
