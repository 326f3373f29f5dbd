"""A Gaussian process through means with known errors, which stands in for the simulator between points."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from ssa.series.arrays import Floats

LENGTH_MEDIAN, LENGTH_LOG_SPREAD = 0.5, 1.5  # of the lognormal prior of each length scale
CHUNK = 4096  # places


def _matern(distances: Floats) -> Floats:
    """Of smoothness 5/2. A smoother one would be too sure between the points."""
    scaled = math.sqrt(5) * distances
    values: Floats = (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
    return values


@dataclass(frozen=True)
class Surrogate:
    """`places` lie in the unit cube. `noise` is the variance of each of the `values`, with the `roughness`.

    That is the variance of what the surrogate cannot follow, so it adds to every error.
    """

    places: Floats
    values: Floats
    noise: Floats
    lengths: Floats
    variance: float
    roughness: float

    @classmethod
    def fitted(cls, places: Floats, values: Floats, errors: Floats, most: int | None = None) -> "Surrogate":
        """The one that makes the values most probable, or for speed the last `most` of them."""
        if most and len(values) > most:
            part = cls.fitted(places[-most:], values[-most:], errors[-most:])
            return replace(part, places=places, values=values, noise=errors**2 + part.roughness)
        unit = float(values.std()) or abs(float(values[0])) * 1e-9 or 1.0
        centred, known = (values - values.mean()) / unit, (errors / unit) ** 2
        squares = np.stack([(side[:, None] - side) ** 2 for side in places.T])

        def cost(logs: Floats) -> tuple[float, Floats]:
            lengths, (variance, roughness) = np.exp(logs[:-2]), np.exp(logs[-2:])
            distances = np.sqrt(np.tensordot(lengths**-2, squares, 1))
            kernel = variance * _matern(distances)
            factor = linalg.cho_factor(kernel + np.diag(known + roughness))
            inverse = linalg.cho_solve(factor, np.eye(len(values)))
            weights, odd = inverse @ centred, (logs[:-2] - math.log(LENGTH_MEDIAN)) / LENGTH_LOG_SPREAD
            slopes, scaled = (inverse - np.outer(weights, weights)) / 2, math.sqrt(5) * distances
            by_length = np.tensordot(squares, slopes * variance * 5 / 3 * (1 + scaled) * np.exp(-scaled), 2)
            others = (slopes * kernel).sum(), roughness * slopes.trace()
            total = weights @ centred / 2 + np.log(factor[0].diagonal()).sum() + odd @ odd / 2
            return float(total), np.append(by_length / lengths**2 + odd / LENGTH_LOG_SPREAD, others)

        start = np.log([LENGTH_MEDIAN] * places.shape[1] + [1, 1e-3])
        bounds = np.log([(0.02, 100)] * places.shape[1] + [(0.05, 1000), (1e-8, 1)]).tolist()
        found = optimize.minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 40, "ftol": 1e-5})
        best = np.exp(found.x)
        return cls(places, values, errors**2 + best[-1] * unit**2, best[:-2], *best[-2:] * unit**2)

    def without(self, left_out: Floats) -> "Surrogate":
        kept = ~left_out.astype(bool)
        return replace(self, places=self.places[kept], values=self.values[kept], noise=self.noise[kept])

    def means(self, places: Floats) -> Floats:
        weights = linalg.cho_solve((self._factor, True), self.values - self.values.mean())
        parts = (
            self._kernel(places[x : x + CHUNK], self.places) @ weights for x in range(0, len(places), CHUNK)
        )
        means: Floats = self.values.mean() + np.concatenate(list(parts))
        return means

    def errors(self, places: Floats, against: Floats | None = None) -> Floats:
        """The standard error at each place, or that of its difference from the place `against`."""
        towards, prior = self._kernel(self.places, places), np.full(len(places), self.variance)
        if against is not None:
            towards = towards - self._kernel(self.places, against[None])
            prior = 2 * (prior - self._kernel(against[None], places)[0])
        explained = (linalg.solve_triangular(self._factor, towards, lower=True) ** 2).sum(axis=0)
        errors: Floats = np.sqrt((prior - explained).clip(0) + self.roughness)
        return errors

    def misses(self) -> Floats:
        """By how much each value differs from what the others predict for it."""
        inverse = linalg.cho_solve((self._factor, True), np.eye(len(self.values)))
        misses: Floats = inverse @ (self.values - self.values.mean()) / inverse.diagonal()
        return misses

    def _kernel(self, some: Floats, others: Floats) -> Floats:
        return self.variance * _matern(cdist(some / self.lengths, others / self.lengths))

    @cached_property
    def _factor(self) -> Floats:
        factor: Floats = linalg.cholesky(
            self._kernel(self.places, self.places) + np.diag(self.noise), lower=True
        )
        return factor
