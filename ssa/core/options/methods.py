"""The tables of the classic warm-up rules and estimators, and the syntax that picks one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ssa.errors import UsageError, quoted

Value = float | str | None


@dataclass(frozen=True)
class Number:
    """A parameter from `least` to `most`. With the default None, the method takes it from the data."""

    meaning: str
    default: float | None
    least: float = -math.inf
    most: float = math.inf
    whole: bool = False

    @property
    def domain(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        ends = {"from": self.least, "to": self.most}
        return " ".join([kind, *(f"{word} {end:g}" for word, end in ends.items() if math.isfinite(end))])

    def parse(self, text: str) -> Value:
        if text == "auto" and self.default is None:
            return None
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
        if not (math.isfinite(value) and self.least <= value <= self.most) or (self.whole and value % 1):
            raise ValueError(text)
        return int(value) if self.whole else value


@dataclass(frozen=True)
class Word:
    """A parameter whose value is one of a few `words`. The first of them is the default."""

    meaning: str
    words: tuple[str, ...]

    @property
    def default(self) -> str:
        return self.words[0]

    @property
    def domain(self) -> str:
        return f"{', '.join(self.words[:-1])} or {self.words[-1]}"

    def parse(self, text: str) -> Value:
        if text not in self.words:
            raise ValueError(text)
        return text


@dataclass(frozen=True)
class Method:
    """`function` is a path in `ssa.inference.classic`. It takes the data, and `parameters` as keywords."""

    function: str
    summary: str
    parameters: Mapping[str, Number | Word] = field(default_factory=dict)


class Choice(NamedTuple):
    """A method with its name, and a value for each of its parameters."""

    name: str
    method: Method
    arguments: Mapping[str, Value]


def _count(meaning: str, default: int | None, least: int = 1, most: float = math.inf) -> Number:
    return Number(meaning, default, least, most, whole=True)


_ALPHA = Number("significance level of each test", 0.05, 1e-6, 0.5)
_GROUP = _count("observations in a group", 30)
_BATCHING: dict[str, Number | Word] = {
    "batches": _count("number of batches; auto grows the batches until they pass the run tests", None, 2),
    "test": Word("run test: up and down, about the mean, or both", ("both", "updown", "mean")),
    "alpha": Number("significance level of each run test", 0.1, 1e-6, 0.5),
}

RULES = {
    "conway": Method("warmup.crossings.conway", "The first value that is no extreme of the later ones"),
    "modified-conway": Method(
        "warmup.crossings.modified_conway", "The first value that is no extreme of the earlier ones"
    ),
    "tocher": Method(
        "warmup.memory.tocher",
        "A few rounds of the model's longest cycle",
        {
            "cycle": Number("its length in observations; auto takes the longest in the data", None, 0, 1e15),
            "rounds": Number("cycles to drop", 4, 0, 1e6),
        },
    ),
    "relaxation": Method(
        "warmup.memory.relaxation",
        "Until an exponentially fading start is negligible",
        {
            "tau": Number("relaxation time in observations; auto reads the correlogram", None, 0, 1e15),
            "beta": Number("share of the start's influence that may remain", 0.05, 1e-12, 1),
        },
    ),
    "constant-mean": Method(
        "warmup.levels.constant_mean",
        "Until the running mean stays near its last value",
        {
            "delta": Number("relative deviation allowed", 0.1, 0, 1),
            "k": _count("running means that must agree; auto takes all to the end", None, 2),
        },
    ),
    "group-mean": Method(
        "warmup.levels.group_mean",
        "Until the means of successive groups agree",
        {
            "size": _GROUP,
            "k": _count("groups that must agree", 10, 2),
            "delta": Number("difference allowed, in the metric's unit; auto is 3 of their SD", None, 0),
        },
    ),
    "balance": Method(
        "warmup.crossings.balance",
        "Until as many values lie above the mean as below",
        {
            "window": _count("observations counted", 30, 2),
            "tolerance": Number("difference of the counts allowed, as a share of their sum", 0.05, 0, 1),
        },
    ),
    "balance-chi2": Method(
        "warmup.crossings.balance_chi2",
        "Until all groups have the same balance, by a chi-square test",
        {"size": _GROUP, "alpha": _ALPHA},
    ),
    "crossing": Method(
        "warmup.crossings.crossing",
        "Until the values have crossed their running mean k times",
        {"k": _count("crossings", 25)},
    ),
    "schruben": Method(
        "warmup.bias.schruben", "Until Schruben's maximum test finds no bias", {"alpha": _ALPHA}
    ),
    "schruben-optimal": Method(
        "warmup.bias.schruben_optimal", "Until Schruben's weighted test finds no bias", {"alpha": _ALPHA}
    ),
    "gordon": Method(
        "warmup.memory.gordon",
        "Until the running mean's error falls with the root of the length",
        {"factor": Number("by which it may stray from that law", 1.5, 1)},
    ),
    "autocorrelation": Method(
        "warmup.memory.autocorrelation", "The longest lag of significant correlation", {"alpha": _ALPHA}
    ),
    "extended-autocorrelation": Method(
        "warmup.memory.extended_autocorrelation",
        "As many observations as are worth one independent one",
        {"alpha": _ALPHA},
    ),
    "mser": Method(
        "warmup.bias.mser",
        "The cut that leaves the least marginal standard error",
        {"size": _count("observations averaged first; 5 gives MSER-5", 1)},
    ),
    "cumulative-mean": Method(
        "warmup.levels.cumulative_mean", "Until the mean of the replications reaches its late level"
    ),
    "straight-line": Method(
        "warmup.bias.straight_line",
        "Until a line through the group means has no slope",
        {"size": _count("observations in a group; auto makes 50 groups", None), "alpha": _ALPHA},
    ),
    "f-test": Method(
        "warmup.bias.f_test",
        "Until the first batch means vary no more than the others",
        {"size": _count("observations in a batch; auto makes 50 batches", None), "alpha": _ALPHA},
    ),
    "welch": Method(
        "warmup.levels.welch",
        "Until Welch's moving average is flat",
        {
            "window": _count("observations to either side; auto is 1% of the length", None),
            "band": Number("what counts as flat, in SD of the late curve", 3, 0, 1e6),
        },
    ),
    "distribution": Method(
        "warmup.distribution.distribution",
        "Until the distribution across the replications stays the same",
        {
            "test": Word("two-sample test", ("ks", "chi2", "mann-whitney", "wilcoxon", "difference")),
            "ratio": _count("length of the compared stretch over that of the warm-up", 9),
            "threshold": Number("share of the comparisons that may find a difference", 0.05, 0, 1),
            "alpha": _ALPHA,
            "limit": Number("mean relative difference that the difference test allows", 0.25, 0),
        },
    ),
}

ESTIMATORS = {
    "batch-means": Method("estimators.batching.batch_means", "Means of adjacent batches", _BATCHING),
    "lag-one": Method(
        "estimators.batching.lag_one",
        "Means of batches that have grown until neighbours are hardly correlated",
        {
            "limit": Number("the correlation of neighbours that may remain", 0.2, 0, 1),
            "batches": _count("number of batches for the interval", 30, 2),
        },
    ),
    "overlapping": Method(
        "estimators.batching.overlapping",
        "Means of batches that start at every observation",
        {"batches": _count("length of the data over that of a batch", 20, 2)},
    ),
    "spaced": Method(
        "estimators.batching.spaced",
        "Means of batches with gaps between them",
        {**_BATCHING, "gap": Number("share of each batch left out; 1 keeps a single value", 0.2, 0, 1)},
    ),
    "weighted": Method(
        "estimators.batching.weighted", "Batch means with less weight at the edges", _BATCHING
    ),
    "regenerative": Method(
        "estimators.independent.regenerative",
        "Cycles between returns to one level",
        {"level": Number("where a cycle starts; auto is a common minimum, or else the mean", None)},
    ),
    "autoregressive": Method(
        "estimators.spectrum.autoregressive",
        "A fitted autoregressive model",
        {"order": _count("its order; auto goes by Akaike's criterion", None, 0, 1000)},
    ),
    "spectral": Method(
        "estimators.spectrum.spectral",
        "The spectrum at frequency zero, after Heidelberger and Welch",
        {
            "points": _count("pairs of low frequencies that are fitted", 25, 5),
            "degree": _count("degree of the fitted polynomial", 2, 0, 3),
        },
    ),
    "standardized": Method(
        "estimators.batching.standardized",
        "Areas under Schruben's standardized time series",
        {"batches": _count("number of batches", 10)},
    ),
    "replications": Method("estimators.independent.replications", "One mean from each replication"),
}


def parse_rule(text: str) -> Choice:
    """The warm-up rule of a text like `crossing:k=25`."""
    return _parse(text, RULES, "warm-up rule", "auto, a count of observations")


def parse_estimator(text: str) -> Choice:
    """The estimator of a text like `batch-means:batches=20`."""
    return _parse(text, ESTIMATORS, "estimator", "auto")


def _parse(text: str, table: Mapping[str, Method], kind: str, others: str) -> Choice:
    name, _, pairs = text.replace(" ", "").partition(":")
    if name not in table:
        raise UsageError(f"there is no {kind} {quoted(name)}; choose from {others}, {', '.join(table)}")
    parameters = table[name].parameters
    arguments: dict[str, Value] = {key: parameter.default for key, parameter in parameters.items()}
    for pair in filter(None, pairs.split(",")):
        key, _, value = pair.partition("=")
        if key not in parameters:
            known = ", ".join(parameters) or "none"
            raise UsageError(f"{name} has no parameter {quoted(key)}; it takes {known}")
        try:
            arguments[key] = parameters[key].parse(value)
        except ValueError:
            raise UsageError(f"{name}: {key} takes {parameters[key].domain}, not {quoted(value)}") from None
    return Choice(name, table[name], arguments)
