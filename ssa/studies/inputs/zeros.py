"""Exact zeros beside a family, as where some callers do not wait at all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssa.series.arrays import Floats

NEAR, HEAP = 3, 5  # rounding explains zeros that are up to HEAP times as many as the values within NEAR steps


@dataclass(frozen=True)
class WithZeros:
    """A value is 0 with the chance `zeros`, and else one of the `rest` that is not 0."""

    rest: Any
    zeros: Any

    @property
    def own_zeros(self) -> Any:
        """The chance of 0 in the rest alone."""
        return self.rest.pmf(0) if hasattr(self.rest.dist, "pmf") else 0.0

    @property
    def weight(self) -> Any:
        """By which the chances of the rest's other values are multiplied."""
        return (1 - self.zeros) / (1 - self.own_zeros)

    def cdf(self, values: Floats) -> Any:
        return self.weight * self.rest.cdf(values) + (1 - self.weight) * (values >= 0)

    def sf(self, values: Floats) -> Any:
        return 1 - self.cdf(values)

    def ppf(self, shares: Floats) -> Any:
        below = self.weight * (self.rest.cdf(0) - self.own_zeros)
        is_above = shares > below + self.zeros
        values = self.rest.ppf(((shares - (1 - self.weight) * is_above) / self.weight).clip(0, 1))
        return np.where((shares >= below) & ~is_above, 0.0, values)

    def logpmf(self, values: Floats) -> Any:
        return np.where(values == 0, np.log(self.zeros), self.rest.logpmf(values) + np.log(self.weight))

    def rvs(self, shape: tuple[int, int], random_state: np.random.Generator) -> Any:
        return self.ppf(random_state.random(shape))

    def stats(self) -> tuple[float, float]:
        mean, variance = self.rest.stats()
        return self.weight * mean, self.weight * (variance + (1 - self.weight) * mean**2)


def stand_apart(values: Floats, step: float) -> bool:
    """Whether there are zeros, and more than rounding to this step would make of the other values."""
    zeros = np.count_nonzero(values == 0)
    return bool(
        zeros > HEAP * (np.count_nonzero(np.abs(values) < (NEAR + 0.5) * step) - zeros if step else 0)
    )
