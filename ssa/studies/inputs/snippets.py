"""The line that draws from a distribution in other tools, each in its own parameters."""

import math
from collections.abc import Callable, Mapping

from ssa.studies.inputs.families import FAMILIES

TOOLS = "numpy", "scipy", "Ciw", "R", "OMNeT++"

# For each family, the lines of the TOOLS. A tool that lacks the family has none.
_LINES = {
    "exponential": (
        "rng.exponential({mean})", "stats.expon(scale={mean})", "ciw.dists.Exponential(rate={rate})",
        "rexp(n, rate = {rate})", "exponential({mean})",
    ),
    "gamma": (
        "rng.gamma({shape}, {scale})", "stats.gamma({shape}, scale={scale})",
        "ciw.dists.Gamma(shape={shape}, scale={scale})", "rgamma(n, shape = {shape}, scale = {scale})",
        "gamma_d({shape}, {scale})",
    ),
    "erlang": (
        "rng.gamma({shape}, {scale})", "stats.erlang({shape}, scale={scale})",
        "ciw.dists.Erlang(rate={rate}, num_phases={shape})", "rgamma(n, shape = {shape}, scale = {scale})",
        "erlang_k({shape}, {mean})",
    ),
    "weibull": (
        "{scale} * rng.weibull({shape})", "stats.weibull_min({shape}, scale={scale})",
        "ciw.dists.Weibull(scale={scale}, shape={shape})", "rweibull(n, shape = {shape}, scale = {scale})",
        "weibull({scale}, {shape})",
    ),
    "lognormal": (
        "rng.lognormal({mu}, {sigma})", "stats.lognorm({sigma}, scale={median})",
        "ciw.dists.Lognormal(mean={mu}, sd={sigma})", "rlnorm(n, meanlog = {mu}, sdlog = {sigma})",
        "lognormal({mu}, {sigma})",
    ),
    "pareto": (
        "{scale} * (1 + rng.pareto({shape}))", "stats.pareto({shape}, scale={scale})", "",
        "{scale} * runif(n)^(-1 / {shape})", "pareto_shifted({shape}, {scale}, 0)",
    ),
    "normal": (
        "rng.normal({mean}, {std})", "stats.norm({mean}, {std})",
        "ciw.dists.Normal(mean={mean}, sd={std})  # which draws again below 0",
        "rnorm(n, mean = {mean}, sd = {std})", "normal({mean}, {std})",
    ),
    "truncated-normal": (
        "", "stats.truncnorm({below}, {above}, {mean}, {std})", "",
        "qnorm(runif(n, pnorm({below}), pnorm({above})), {mean}, {std})", "",
    ),
    "discrete-uniform": (
        "rng.integers({min}, {beyond})", "stats.randint({min}, {beyond})",
        "ciw.dists.Empirical(observations=list(range({min}, {beyond})))",
        "{min} - 1 + sample.int({beyond} - {min}, n, replace = TRUE)", "intuniform({min}, {max})",
    ),
    "uniform": (
        "rng.uniform({min}, {max})", "stats.uniform({min}, {width})",
        "ciw.dists.Uniform(lower={min}, upper={max})", "runif(n, {min}, {max})", "uniform({min}, {max})",
    ),
    "triangular": (
        "rng.triangular({min}, {mode}, {max})", "stats.triang({share}, {min}, {width})",
        "ciw.dists.Triangular(lower={min}, mode={mode}, upper={max})",
        "{min} + {width} * replicate(n, sum(sort(runif(2)) * c(1 - {share}, {share})))",
        "triang({min}, {mode}, {max})",
    ),
    **dict.fromkeys(("beta", "pert"), (
        "{min} + {width} * rng.beta({a}, {b})", "stats.beta({a}, {b}, {min}, {width})", "",
        "{min} + {width} * rbeta(n, {a}, {b})", "{min} + {width} * beta({a}, {b})",
    )),
    "poisson": (
        "rng.poisson({mean})", "stats.poisson({mean})", "ciw.dists.Poisson(rate={mean})", "rpois(n, {mean})",
        "poisson({mean})",
    ),
    "geometric": (
        "rng.geometric({p})", "stats.geom({p})", "ciw.dists.Geometric(prob={p})", "1 + rgeom(n, {p})",
        "1 + geometric({p})",
    ),
    "bernoulli": (
        "rng.binomial(1, {p})", "stats.bernoulli({p})", "ciw.dists.Binomial(n=1, prob={p})",
        "rbinom(n, 1, {p})", "bernoulli({p})",
    ),
    "binomial": (
        "rng.binomial({n}, {p})", "stats.binom({n}, {p})", "ciw.dists.Binomial(n={n}, prob={p})",
        "rbinom(n, {n}, {p})", "binomial({n}, {p})",
    ),
    "negative-binomial": (
        "rng.negative_binomial({size}, {p})", "stats.nbinom({size}, {p})", "",
        "rnbinom(n, size = {size}, mu = {mean})", "poisson(gamma_d({size}, {scale}))",
    ),
    "empirical": (
        "rng.choice(values)", "", "ciw.dists.Empirical(observations=values)",
        "sample(values, n, replace = TRUE)", "",
    ),
}  # fmt: skip

_DERIVED: dict[str, Callable[[Mapping[str, float]], dict[str, float]]] = {
    "exponential": lambda x: {"rate": 1 / x["mean"]},
    "erlang": lambda x: {"rate": 1 / x["scale"], "mean": x["shape"] * x["scale"]},
    "lognormal": lambda x: {"median": math.exp(x["mu"])},
    "truncated-normal": lambda x: {
        "below": (x["min"] - x["mean"]) / x["std"],
        "above": (x["max"] - x["mean"]) / x["std"],
    },
    "discrete-uniform": lambda x: {"beyond": x["max"] + 1},
    "pert": lambda x: {"a": 1 + 4 * x["share"], "b": 5 - 4 * x["share"]},
    "negative-binomial": lambda x: {"p": x["size"] / (x["size"] + x["mean"]), "scale": x["mean"] / x["size"]},
}
# How each tool adds a shift, and zeros, to a line.
_SHIFTED = (
    "{shift} + {0}",
    "{1}, loc={shift})",
    "ciw.dists.Deterministic(value={shift}) + {0}",
    "{shift} + {0}",
    "{shift} + {0}",
)
_WITH_ZEROS = (
    "(rng.random() < {others}) * ({0})", "", "ciw.dists.Binomial(n=1, prob={others}) * ({0})",
    "(runif(n) < {others}) * ({0})", "bernoulli({others}) * ({0})",
)  # fmt: skip


def snippets(family: str, parameters: Mapping[str, float]) -> dict[str, str]:
    values = dict(parameters)
    if "zeros" in values:  # a family of counts brings some of its own
        values["others"] = float(FAMILIES[family].given(parameters).weight)
    if "max" in values:
        values["width"] = values["max"] - values["min"]
        values["share"] = (values.get("mode", 0) - values["min"]) / (values["width"] or 1)
    values |= _DERIVED.get(family, lambda _: {})(values)
    # Values far from 0 need more digits to show their spread.
    spread = values.get("width") or values.get("std") or values.get("sigma") or math.inf
    ratio = values.get("shape") or max(map(abs, values.values()), default=0) / spread
    ratio = max(
        ratio,
        abs(values.get("shift", 0))
        / (values.get("scale") or values.get("mean") or values.get("median") or 1),
    )
    digits = 6 + max(0, round(math.log10(1e-9 + ratio)) - 1)
    texts = {name: f"{value:.{15 if value % 1 == 0 else min(digits, 15)}g}" for name, value in values.items()}
    lines = [line.format_map(texts) for line in _LINES[family]]
    for name, forms in ("shift", _SHIFTED), ("zeros", _WITH_ZEROS):
        if name in values:
            pairs = zip(forms, lines, strict=True)
            lines = [
                line and form.format(line.partition("  #")[0], line[:-1], **texts) for form, line in pairs
            ]
    return {
        tool: line for tool, line in zip(TOOLS, lines, strict=True) if line and values.get("others", 1) <= 1
    }
