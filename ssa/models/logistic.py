"""The logistic map x -> p * x * (1 - x), a source of steady, periodic and chaotic series (thesis 5.2)."""

import math
from collections.abc import Iterator
from itertools import islice

GENERIC_START = math.sqrt(2) - 1
"""Unlike 0.5, which falls to 0 at parameter 4, this start shows the map's typical behaviour."""

_SETTLING_STEPS = 1000


def sweep(first: float, last: float, steps: int) -> Iterator[float]:
    """`steps` + 1 evenly spaced parameters from `first` to `last`; only `first` if there are no steps."""
    yield from (first + (last - first) * step / steps for step in range(steps))
    yield last if steps else first


def orbit(parameter: float, start: float) -> Iterator[float]:
    """x1, x2, ... from x0 = `start`."""
    x = start
    while True:
        x = parameter * x * (1 - x)
        yield x


def lyapunov(parameter: float, start: float, depth: int) -> float:
    """The mean of ln |slope| over `depth` steps, once the orbit has settled.

    It is positive in chaos, and minus infinity if the orbit meets a point of slope zero.
    """
    settled = islice(orbit(parameter, start), _SETTLING_STEPS, _SETTLING_STEPS + depth)
    slopes = (abs(parameter * (1 - 2 * x)) for x in settled)
    return math.fsum(math.log(slope) if slope else -math.inf for slope in slopes) / depth
