"""The families of distributions: their parameters, the data that they suit, and how each is fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ssa.errors import UsageError, quoted
from ssa.inference.simplex import maximum
from ssa.series.arrays import Floats
from ssa.studies.inputs import estimates
from ssa.studies.inputs.estimates import Columns, mean
from ssa.studies.inputs.zeros import WithZeros

NARROWEST = 1.001  # greatest over least value; closer ones would give a positive family shapes of billions
SHIFTABLE = "exponential", "gamma", "weibull", "lognormal"
CUT_OFF = 3  # a normal distribution is truncated on a side where it would put so many values beyond the data
FAR = 10  # standard deviations; a bound so far away cuts off nothing


class Frozen:
    """One of scipy's distributions with its arguments. scipy's own class for that is slow to make."""

    def __init__(self, dist: Any, *args: Any) -> None:
        self.dist, self.args = dist, args

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return lambda *values: getattr(self.dist, method)(*values, *self.args)

    def rvs(self, shape: tuple[int, int], random_state: np.random.Generator) -> Any:
        arguments = [int(x) for x in self.args] if self.dist is stats.randint else self.args
        return self.dist.rvs(*arguments, size=shape, random_state=random_state)


@dataclass(frozen=True)
class Family:
    """`distribution` makes scipy's from the parameters. `suits` takes sorted values.

    `positive` families have no density at 0. A `regular` one has a smooth likelihood, whose curvature gives
    the standard errors. `fixed` parameters are not fitted. Those in `whole` take no fractions.
    """

    name: str
    parameters: tuple[str, ...]
    distribution: Callable[..., Any]
    estimate: Callable[[Floats], Columns]
    suits: Callable[[Floats], bool] = lambda x: True
    counts: bool = False
    positive: bool = False
    regular: bool = True
    fixed: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()

    def log_likelihood(self, parameters: Floats, values: Floats) -> float:
        distribution = self.distribution(*parameters)
        return float((distribution.logpmf if self.counts else distribution.logpdf)(values).sum())

    def given(self, parameters: Mapping[str, float]) -> Any:
        """The distribution with a user's parameters, which may include a `shift` and `zeros`."""
        family, zeros = with_shift(self) if "shift" in parameters else self, parameters.get("zeros", 0)
        if set(parameters) - {"zeros"} != set(family.parameters):
            raise UsageError(f"{self.name} takes {' '.join(f'{name}=...' for name in self.parameters)}")
        values = np.array([parameters[name] for name in family.parameters], float)
        with np.errstate(all="ignore"):
            distribution = family.distribution(*values)
            distribution = WithZeros(distribution, zeros) if "zeros" in parameters else distribution
            if not (0 <= zeros < 1 and np.isfinite(distribution.ppf(np.array([0.5, 1 - 1e-9]))).all()):
                given = " ".join(f"{name}={value:g}" for name, value in parameters.items())
                raise UsageError(f"there is no {self.name} distribution with {given}")
        return distribution


def _where(valid: Any, value: Any) -> Any:
    return np.where(valid, value, np.nan)


def _beta(low: Any, high: Any, a: Any, b: Any) -> Any:
    return Frozen(stats.beta, a, b, low, high - low)


def _binomial(trials: Any, chance: Any) -> Any:
    return Frozen(stats.binom, np.where(trials % 1 == 0, trials, -1).astype(np.int64), chance)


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
            "exponential",
            ("mean",),
            lambda m: Frozen(stats.expon, 0, m),
            lambda x: (mean(x),),
            lambda x: x[0] >= 0,
        ),
        _positive("gamma", "shape scale", lambda k, s: Frozen(stats.gamma, k, 0, s), estimates.gamma),
        _positive(
            "erlang",
            "shape scale",
            lambda k, s: Frozen(stats.gamma, _where(k % 1 == 0, k), 0, s),
            estimates.erlang,
            whole=("shape",),
            regular=False,
        ),
        _positive(
            "weibull", "shape scale", lambda k, s: Frozen(stats.weibull_min, k, 0, s), estimates.weibull
        ),
        _positive(
            "lognormal",
            "mu sigma",
            lambda mu, s: Frozen(stats.lognorm, s, 0, np.exp(mu)),
            lambda x: estimates.normal(np.log(x)),
        ),
        _positive(
            "pareto",
            "shape scale",
            lambda k, s: Frozen(stats.pareto, k, 0, s),
            estimates.pareto,
            regular=False,
        ),
        Family("normal", ("mean", "std"), partial(Frozen, stats.norm), estimates.normal),
        Family(
            "truncated-normal",
            ("mean", "std", "min", "max"),
            lambda m, s, a, b: Frozen(stats.truncnorm, (a - m) / s, (b - m) / s, m, s),
            estimates.truncated_normal,
            regular=False,
        ),
        _bounded(
            "uniform", "", lambda a, b: Frozen(stats.uniform, a, b - a), lambda x: (x[:, :1], x[:, -1:])
        ),
        _bounded(
            "triangular",
            "mode",
            lambda a, b, c: Frozen(stats.triang, (c - a) / (b - a), a, b - a),
            estimates.triangular,
        ),
        _bounded("pert", "mode", _pert, estimates.pert),
        _bounded("beta", "a b", _beta, estimates.beta),
        _counting("poisson", "mean", partial(Frozen, stats.poisson), lambda x: (mean(x),), lambda x: True),
        _counting(
            "discrete-uniform",
            "min max",
            lambda a, b: Frozen(stats.randint, _where(a % 1 == 0, a), _where(b % 1 == 0, b) + 1),
            lambda x: (x[:, :1], x[:, -1:]),
            lambda x: True,
            regular=False,
            whole=("min", "max"),
        ),
        _counting(
            "geometric", "p", partial(Frozen, stats.geom), lambda x: (1 / mean(x),), lambda x: x[0] >= 1
        ),
        _counting(
            "bernoulli", "p", partial(Frozen, stats.bernoulli), lambda x: (mean(x),), lambda x: x[-1] <= 1
        ),
        _counting(
            "binomial",
            "n p",
            _binomial,
            estimates.binomial,
            lambda x: x.var() < x.mean(),
            regular=False,
            whole=("n",),
        ),
        _counting(
            "negative-binomial",
            "size mean",
            lambda size, m: Frozen(stats.nbinom, size, size / (size + m)),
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
    """The beta of values that could be shares has the bounds 0 and 1.

    A truncated normal has a fitted bound only where values are lacking beyond it. Otherwise the bound lies
    far out, but for positive values at 0 or above.
    """
    if family.name == "beta" and 0 < values[0] <= values[-1] < 1:
        return replace(family, estimate=estimates.beta_of_shares, fixed=("min", "max"))
    if family.name != "truncated-normal":
        return family
    with np.errstate(all="ignore"):
        centre, spread, *ends = np.ravel(family.estimate(values[None])).tolist()
    beyond = np.array(stats.norm.sf([(centre - ends[0]) / spread, (ends[1] - centre) / spread]))
    far = max(ends[0] - FAR * spread, 0 if values[0] >= 0 else -np.inf), ends[1] + FAR * spread
    is_cut = len(values) * beyond > CUT_OFF * (1 - beyond.sum())
    low, high = (
        None if cut else float(f"{end:.3g}" if abs(end) < 100 * spread else end)
        for cut, end in zip(is_cut, far, strict=True)
    )
    fixed = tuple(name for name, end in (("min", low), ("max", high)) if end is not None)
    return replace(family, estimate=partial(estimates.truncated_normal, low=low, high=high), fixed=fixed)


def with_shift(family: Family) -> Family:
    """The family whose values all lie higher by a further parameter, if it can have one."""
    if family.name not in SHIFTABLE or "shift" in family.parameters:
        return family

    def distribution(*parameters: Any) -> Any:
        plain = family.distribution(*parameters[:-1])  # whose last two arguments are its place and its scale
        return Frozen(plain.dist, *plain.args[:-2], parameters[-1], plain.args[-1])

    def estimate(x: Floats) -> Columns:
        if family.name == "exponential":
            return mean(x) - x[:, :1], x[:, :1]
        return estimates.shifted(x, family.estimate, lambda y, *found: family.distribution(*found).logpdf(y))

    names = (*family.parameters, "shift")
    return Family(family.name, names, distribution, estimate, regular=False)


def without_zeros(family: Family) -> Family:
    """A family of counts for values from which the zeros were taken out."""

    def distribution(*parameters: Any) -> Any:
        return WithZeros(family.distribution(*parameters), 0.0)

    def estimate(x: Floats) -> Columns:
        kinds = np.unique(x)
        counts = np.diff([row.searchsorted(kinds, "right") for row in x], prepend=0)

        def fit(logs: Floats) -> Floats:
            sums: Floats = (distribution(*np.exp(logs).T[..., None]).logpmf(kinds) * counts).sum(axis=1)
            return sums

        start = np.log(np.hstack(family.estimate(x))).clip(max=np.log(100 * kinds[-1]))
        return tuple(np.exp(maximum(fit, start, np.full(start.shape[1], -0.3), 50)).T[..., None])

    return replace(family, distribution=distribution, estimate=estimate, suits=lambda x: x[-1] > x[0] > 0)


def as_given(family: Family, parameters: Mapping[str, float]) -> Family:
    """The family with no parameter left to fit. `zeros` are for the caller to test."""
    family.given(parameters)
    plain = with_shift(family) if "shift" in parameters else family
    plain = without_zeros(plain) if "zeros" in parameters and family.counts else plain

    def estimate(x: Floats) -> Columns:
        return tuple(np.full((len(x), 1), float(parameters[name])) for name in plain.parameters)

    return replace(plain, estimate=estimate, suits=lambda x: True, regular=False, fixed=plain.parameters)
