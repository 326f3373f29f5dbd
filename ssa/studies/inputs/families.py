"""The families of distributions: their parameters, the data that they suit, and how each is fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from ssa.errors import UsageError, quoted
from ssa.series.arrays import Floats
from ssa.studies.inputs import estimates
from ssa.studies.inputs.estimates import Columns, mean

NARROWEST = 1.001  # greatest over least value; closer ones would give a positive family shapes of billions


@dataclass(frozen=True)
class Family:
    """`distribution` makes scipy's from the parameters. `suits` takes sorted values.

    `positive` families have no density at 0. A `regular` one has a smooth likelihood, whose curvature gives
    the standard errors. `fixed` parameters are not fitted.
    """

    name: str
    parameters: tuple[str, ...]
    distribution: Callable[..., Any]
    estimate: Callable[[Floats], Columns]
    suits: Callable[[Floats], bool] = lambda x: True
    counts: bool = False
    positive: bool = False
    regular: bool = True
    fixed: int = 0

    def log_likelihood(self, parameters: Floats, values: Floats) -> float:
        distribution = self.distribution(*parameters)
        return float((distribution.logpmf if self.counts else distribution.logpdf)(values).sum())

    def given(self, parameters: Mapping[str, float]) -> Any:
        """The distribution with a user's parameters."""
        if set(parameters) != set(self.parameters):
            raise UsageError(f"{self.name} takes {' '.join(f'{name}=...' for name in self.parameters)}")
        values = np.array([parameters[name] for name in self.parameters], float)
        with np.errstate(all="ignore"):
            distribution = self.distribution(*values)
            if not np.isfinite(distribution.ppf(0.5)):
                given = " ".join(f"{name}={value:g}" for name, value in parameters.items())
                raise UsageError(f"there is no {self.name} distribution with {given}")
        return distribution


def _where(valid: Any, value: Any) -> Any:
    return np.where(valid, value, np.nan)


def _beta(low: Any, high: Any, a: Any, b: Any) -> Any:
    return stats.beta(a, b, low, high - low)


def _binomial(trials: Any, chance: Any) -> Any:
    return stats.binom(np.where(trials % 1 == 0, trials, -1).astype(np.int64), chance)


def _pert(low: Any, high: Any, mode: Any) -> Any:
    share = _where((low <= mode) & (mode <= high), (mode - low) / (high - low))
    return _beta(low, high, 1 + 4 * share, 5 - 4 * share)


def _positive(name: str, parameters: str, distribution: Any, estimate: Any, **details: Any) -> Family:
    def suits(x: Floats) -> bool:
        return bool(x[0] > 0 and x[-1] > NARROWEST * x[0])

    return Family(name, tuple(parameters.split()), distribution, estimate, suits, positive=True, **details)


def _bounded(name: str, parameters: str, distribution: Any, estimate: Any) -> Family:
    return Family(name, ("min", "max", *parameters.split()), distribution, estimate, regular=False)


def _counting(
    name: str, parameters: str, distribution: Any, estimate: Any, suits: Any, **details: Any
) -> Family:
    return Family(name, tuple(parameters.split()), distribution, estimate, suits, counts=True, **details)


FAMILIES = {
    family.name: family
    for family in (
        Family(
            "exponential", ("mean",), lambda m: stats.expon(0, m), lambda x: (mean(x),), lambda x: x[0] >= 0
        ),
        _positive("gamma", "shape scale", lambda k, s: stats.gamma(k, 0, s), estimates.gamma),
        _positive(
            "erlang",
            "shape scale",
            lambda k, s: stats.gamma(_where(k % 1 == 0, k), 0, s),
            estimates.erlang,
            regular=False,
        ),
        _positive("weibull", "shape scale", lambda k, s: stats.weibull_min(k, 0, s), estimates.weibull),
        _positive(
            "lognormal",
            "mu sigma",
            lambda mu, s: stats.lognorm(s, 0, np.exp(mu)),
            lambda x: estimates.normal(np.log(x)),
        ),
        _positive(
            "pareto", "shape scale", lambda k, s: stats.pareto(k, 0, s), estimates.pareto, regular=False
        ),
        Family("normal", ("mean", "std"), stats.norm, estimates.normal),
        _bounded("uniform", "", lambda a, b: stats.uniform(a, b - a), lambda x: (x[:, :1], x[:, -1:])),
        _bounded(
            "triangular",
            "mode",
            lambda a, b, c: stats.triang((c - a) / (b - a), a, b - a),
            estimates.triangular,
        ),
        _bounded("pert", "mode", _pert, estimates.pert),
        _bounded("beta", "a b", _beta, estimates.beta),
        _counting("poisson", "mean", stats.poisson, lambda x: (mean(x),), lambda x: True),
        _counting("geometric", "p", stats.geom, lambda x: (1 / mean(x),), lambda x: x[0] >= 1),
        _counting("bernoulli", "p", stats.bernoulli, lambda x: (mean(x),), lambda x: x[-1] <= 1),
        _counting(
            "binomial", "n p", _binomial, estimates.binomial, lambda x: x.var() < x.mean(), regular=False
        ),
        _counting(
            "negative-binomial",
            "size mean",
            lambda size, m: stats.nbinom(size, size / (size + m)),
            estimates.negative_binomial,
            lambda x: x.var() > x.mean(),
        ),
    )
}


def family_of(name: str) -> Family:
    if name not in FAMILIES:
        raise UsageError(f"there is no family {quoted(name)}; choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]


def adapted(family: Family, values: Floats) -> Family:
    """The beta of values that could be shares has the bounds 0 and 1."""
    shares = family.name == "beta" and 0 < values[0] <= values[-1] < 1
    return replace(family, estimate=estimates.beta_of_shares, fixed=2) if shares else family
