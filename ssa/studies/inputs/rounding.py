"""Values that were rounded: their grid, and estimates and likelihoods that allow for it."""

from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats
from ssa.studies.inputs.estimates import Columns
from ssa.studies.inputs.families import Family
from ssa.studies.inputs.ranges import chances

COARSE = 0.05  # standard deviations; a finer step moves no estimate by a part in a thousand
ROUNDS = 12
MOST_UNROUNDED = 20_000  # values


@dataclass(frozen=True)
class Rounding:
    """Values lie on a grid of this `step` through `origin`; 0 if they do not."""

    step: float = 0.0
    origin: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Rounding":
        """The coarsest grid that holds the sorted values, if any of them are equal."""
        distinct = np.unique(values)
        if len(distinct) == len(values):
            return cls()
        gaps = np.diff(distinct)
        for unit in (gaps.min(), *(10.0**-digits for digits in range(10))):
            steps = gaps / unit
            if 0.5 < steps.min() <= steps.max() < 1e9 and np.abs(steps - steps.round()).max() < 1e-4:
                return cls(float(f"{unit * np.gcd.reduce(steps.round().astype(np.int64)):.10g}"), distinct[0])
        return cls()

    def rounded(self, values: Floats) -> Floats:
        return self.origin + self.step * ((values - self.origin) / self.step).round() if self.step else values

    def for_fitting(self, family: Family, values: Floats) -> Floats:
        """What was rounded to 0 counts as a quarter of a step, where the family has no 0."""
        is_zero = np.abs(values) < self.step / 1000
        return np.where(is_zero, self.step / 4, values) if family.positive and self.step else values

    def estimate(self, family: Family, values: Floats) -> Columns:
        """Equal values on a coarse grid are spread over their step, round by round, as the last fit says."""
        if not self._is_coarse(family, values):
            return family.estimate(self.for_fitting(family, values)[None])
        count = min(len(values), MOST_UNROUNDED)
        values = values[((np.arange(count) + 0.5) * len(values) / count).astype(int)]
        [places], highs = places_in_step(values[None], self.step), values + self.step / 2
        may_be_negative = family.suits(values - np.inf)
        lows = (highs - self.step).clip(-np.inf if may_be_negative else 0)
        spread = lows + (highs - lows) * places
        for _ in range(ROUNDS):
            distribution = family.distribution(*np.ravel(family.estimate(spread[None])))
            below, above = distribution.cdf(lows), distribution.cdf(highs)
            better = distribution.ppf(below + (above - below) * places)
            spread = np.sort(np.where((lows < better) & (better < highs), better, spread))
        return family.estimate(spread[None])

    def log_likelihood(self, family: Family, parameters: Floats, values: Floats) -> float:
        """Where a density would mislead, a value has the chance of its step, spread over that step."""
        usable = self.for_fitting(family, values)
        by_step = (usable != values) | self._is_coarse(family, values)
        kinds, counts = np.unique(values[by_step], return_counts=True)
        found = chances(family.distribution(*parameters), kinds - self.step / 2, kinds + self.step / 2)
        return family.log_likelihood(parameters, usable[~by_step]) + float(counts @ np.log(found / self.step))

    def _is_coarse(self, family: Family, values: Floats) -> bool:
        return not family.counts and bool(self.step > COARSE * values.std())


def places_in_step(samples: Floats, step: float) -> Floats:
    """For each value of sorted samples, a share from 0 to 1, so that equal values fill their step evenly."""
    count, changes = samples.shape[1], np.diff(samples) > step / 2
    places = np.arange(count)
    first = np.maximum.accumulate(np.pad(changes, ((0, 0), (1, 0))) * places, axis=1)
    lasts = np.where(np.pad(changes, ((0, 0), (0, 1))), places, count - 1)
    last = np.minimum.accumulate(lasts[:, ::-1], axis=1)[:, ::-1]
    shares: Floats = (places - first + 0.5) / (last - first + 1)
    return shares
