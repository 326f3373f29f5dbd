"""The fit of one family by maximum likelihood, with its standard errors and its tests."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ssa.inference.simplex import maximum
from ssa.series.arrays import Floats
from ssa.studies.inputs.families import Family
from ssa.studies.inputs.goodness import TESTS, Goodness, goodness, statistics, statistics_of
from ssa.studies.inputs.ranges import Ranges
from ssa.studies.inputs.result import FittedFamily
from ssa.studies.inputs.rounding import Rounding

MOST_TESTED = 5000
LEAST_LIKELY = -1e300  # stands for the logarithm of 0, which JSON lacks
# For each parameter, the rounds of a search: for the data, and for a sample of the bootstrap.
ROUNDS, QUICK_ROUNDS = 40, 9


@dataclass(frozen=True)
class SingleValues:
    """Sorted `values`. Each family has its own quick way to their estimates."""

    values: Floats
    rounding: Rounding

    @property
    def count(self) -> int:
        return len(self.values)

    def serves(self, family: Family) -> bool:
        return True

    def estimate(self, family: Family) -> Floats:
        return np.ravel(self.rounding.estimate(family, self.values))

    def log_likelihood(self, family: Family, parameters: Floats) -> float:
        return self.rounding.log_likelihood(family, parameters, self.values)

    def statistics(self, family: Family, parameters: Floats) -> Floats:
        return statistics(family, tuple(parameters), self.values[None], float(family.counts)).ravel()

    def goodness(self, family: Family, parameters: Floats) -> Goodness:
        tested, rounding, distribution = self._tested, self.rounding, family.distribution(*parameters)
        random = np.random.default_rng(zlib.crc32(tested.tobytes()))

        def examined(samples: Floats) -> tuple[Floats, Floats]:
            columns = family.estimate(rounding.for_fitting(family, samples))
            return np.hstack(columns), statistics(family, columns, samples, rounding.step)

        def bootstrap(count: int) -> tuple[Floats, Floats]:
            drawn = distribution.rvs((count, len(tested)), random_state=random).astype(float)
            return examined(np.sort(rounding.rounded(drawn)))

        return goodness(parameters, examined(tested[None])[1][0], bootstrap)

    @cached_property
    def _tested(self) -> Floats:
        if self.count <= MOST_TESTED:
            return self.values
        return np.sort(np.random.default_rng(0).choice(self.values, MOST_TESTED, replace=False))


@dataclass(frozen=True)
class InRanges:
    """The search for the estimates begins at those of values that stand for the `ranges`."""

    ranges: Ranges

    @property
    def count(self) -> int:
        return self.ranges.total

    def serves(self, family: Family) -> bool:
        """The search cannot find a whole number. Censored values say too little of an upper bound."""
        is_bounded = "max" in family.parameters and np.isinf(self.ranges.highs[self.ranges.counts > 0]).any()
        return set(family.whole) <= set(family.fixed) and not (is_bounded and "max" not in family.fixed)

    def estimate(self, family: Family) -> Floats:
        values = self.ranges.representatives
        values = (
            values.round()
            if family.counts
            else values.clip(values.std() / 1000 if family.positive else -np.inf)
        )
        start = np.hstack(family.estimate(values[None]))
        for size in 0.2, 0.02:  # the second search mends a simplex that has gone flat
            start = _search(family, self.ranges, start, size * _sizes(family, start[0], values), ROUNDS)
        estimates: Floats = start[0]
        return estimates

    def log_likelihood(self, family: Family, parameters: Floats) -> float:
        return float(self.ranges.log_likelihood(family.distribution(*parameters)))

    def statistics(self, family: Family, parameters: Floats) -> Floats:
        return statistics_of(
            self.ranges.thinned(MOST_TESTED).shares(family.distribution(*parameters))
        ).ravel()

    def goodness(self, family: Family, parameters: Floats) -> Goodness:
        tested, distribution = self.ranges.thinned(MOST_TESTED), family.distribution(*parameters)
        random = np.random.default_rng(zlib.crc32(np.array([tested.lows, tested.counts]).tobytes()))
        steps = 2 * _sizes(family, parameters, tested.representatives) / tested.total**0.5

        def examined(samples: Ranges, count: int) -> tuple[Floats, Floats]:
            found = _search(family, samples, np.tile(parameters, (count, 1)), steps, QUICK_ROUNDS)
            return found, statistics_of(samples.shares(family.distribution(*found.T[..., None])))

        def bootstrap(count: int) -> tuple[Floats, Floats]:
            drawn = distribution.rvs((count, tested.total), random_state=random).astype(float)
            return examined(tested.like(drawn, random), count)

        return goodness(parameters, examined(tested, 1)[1][0], bootstrap)


Observed = SingleValues | InRanges


def most_likely(family: Family, data: Observed) -> float:
    """The greatest log-likelihood; NaN where the search fails."""
    with np.errstate(all="ignore"):
        try:
            return data.log_likelihood(family, data.estimate(family))
        except (ValueError, ArithmeticError):
            return np.nan


def fitted(family: Family, data: Observed) -> FittedFamily | None:
    """None where the search fails."""
    free = np.array([name not in family.fixed for name in family.parameters])
    with np.errstate(all="ignore"):
        try:
            parameters = data.estimate(family)
            likelihood, found = data.log_likelihood(family, parameters), data.goodness(family, parameters)
            errors = _by_curvature(family, parameters, data) if family.regular else np.full(1, np.nan)
            plain = data.statistics(family, parameters)
        except (ValueError, ArithmeticError):
            return None
    if not np.isfinite(errors).all():
        errors = found.spreads * np.sqrt(min(1, MOST_TESTED / data.count))
    likelihood = likelihood if free.any() else max(likelihood, LEAST_LIKELY)
    if not np.isfinite([*parameters, likelihood, *plain, *errors]).all():
        return None
    return FittedFamily(
        family.name,
        dict(zip(family.parameters, parameters.tolist(), strict=True)),
        {
            x: error if x not in family.fixed else None
            for x, error in zip(family.parameters, errors.tolist(), strict=True)
        },
        float(likelihood),
        2 * float(free.sum() - likelihood),
        float(found.p_values[0]),
        dict(zip(TESTS, found.p_values.tolist(), strict=True)),
        dict(zip(TESTS, plain.tolist(), strict=True)),
    )


def _sizes(family: Family, parameters: Floats, values: Floats | None = None) -> Floats:
    """For each parameter, a large change of it. A place changes on the scale of the values' spread."""
    sizes = np.abs(parameters)
    if family.name.endswith("normal"):  # whose first parameter may be 0
        sizes[0] = sizes[1]
    for place, name in enumerate(family.parameters):
        if name in ("min", "max", "mode", "shift") and values is not None:
            sizes[place] = values.std() * (1 if name == "max" else -1)
    return sizes


def _search(family: Family, ranges: Ranges, start: Floats, steps: Floats, rounds: int) -> Floats:
    """The most likely parameters for each row of `start`. A shift is negative only if it starts so."""
    free = [place for place, name in enumerate(family.parameters) if name not in family.fixed]

    def whole(points: Floats) -> Floats:
        parameters = start.copy()
        parameters[:, free] = points
        if family.parameters[-1] == "shift":
            parameters[:, -1] = np.where(start[:, -1] < 0, parameters[:, -1], np.abs(parameters[:, -1]))
            if family.parameters[0] == "shape" and (ranges.lows == ranges.highs).any():
                # Below 1, the likelihood grows without bound as the shift nears the least exact value.
                parameters[:, 0] = parameters[:, 0].clip(1)
        return parameters

    def fit(points: Floats) -> Floats:
        return ranges.log_likelihood(family.distribution(*whole(points).T[..., None]))

    return whole(maximum(fit, start[:, free], steps[free], rounds * len(free))) if free else start


def _by_curvature(family: Family, parameters: Floats, data: Observed) -> Floats:
    """The standard errors from the observed information, by central differences."""
    steps = np.diag(_sizes(family, parameters) * 1e-3)
    curvature = np.zeros((len(steps), len(steps)))
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        curvature[i, j] = curvature[j, i] = -sum(
            a * b * data.log_likelihood(family, parameters + a * steps[i] + b * steps[j]) / 4
            for a, b in product((1, -1), repeat=2)
        )
    errors: Floats = np.sqrt(np.diag(np.linalg.inv(curvature))) * np.diag(steps)
    return errors
