"""The keywords of the public functions: how they are checked, and what the shared ones mean."""

import inspect
import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from ssa.errors import UsageError

T = TypeVar("T")
P = ParamSpec("P")

_SHARED = """
    precision: The wanted half-width relative to the mean, as 0.05 or "5%". By default any will do.
        For some metrics alone: ["2%", "p95=10%"], or {"p95": "10%"}.
    absolute: The wanted half-width in the metric's unit. With `precision` too, either suffices.
        It takes names as `precision` does.
    confidence: The chance that each interval holds the true mean.
    metric: Names or globs of the metrics to analyse. The default is all of them.
    derive: Further metrics, each with its formula, as {"late": "wait>20", "p95": "quantile(wait,0.95)"}.
    require: Conditions such as "mean(wait)<5". The result's `requirements` say whether they hold.
    standard_error: Tables show each value with its standard error, as 1.477(39).
    quantile: Quantiles to estimate beside the mean, such as [0.5, 0.95].
    warmup: How many observations to drop from each run, or a rule of `ssa methods`, such as "mser".
    estimator: An estimator of `ssa methods`, such as "batch-means:batches=20".
    no_check: Give an interval even where the checks for stationarity fail.
    terminating: Each run ends by itself and gives one value, its mean.
    all_rules: Also find where each classic warm-up rule would cut.
    control: Metrics whose means are known, as {"service": 0.8}. They narrow the intervals of the others.
    format: The format of the text, where it is not recognised.
    interval: Model time per observation, for event traces and time-weighted metrics.
    time: The column that is the clock, by name or by number from 1.
    replication: The column that numbers the runs.
    time_weighted: Names or globs of the metrics that hold their value until the next row.
    by: Columns by which to split the rows.
    where: Conditions such as "station=A". Only the rows that meet them are read.
    start: Leave out what lies before this model time or date. Without a clock, the rows count from 1.
    until: Leave out what lies after this model time or date.
    weight: The column by which each row is weighted.
    circular: Names or globs of the metrics that are angles, in degrees or radians as the values show.
    profile: A column along which each metric is given as a curve, such as "time" or "z".
    bin: The width of a point of `profile`, as 30 or "1h". By default each value is a point if they
        are few, and else the width is a round one.
    period: Fold the column of `profile` with this period, as 1440 or "24h".
    pool: Take all files for runs of one model, whatever their paths say.
    output: A folder for result.json, the figures and the report.
"""
_ENTRY = re.compile(r"^    (\w+): .*(?:\n        .*)*", re.MULTILINE)


def checks_keywords(function: Callable[P, T], *, passes_on: Iterable[str] = ()) -> Callable[P, T]:
    """Make a function refuse an unknown keyword with a `UsageError` that suggests the right one.

    Its docstring gains the shared keywords that it does not describe itself. `passes_on` names the keywords
    that its `**options` may have.
    """
    parameters = inspect.signature(function).parameters
    known = [x for x, one in parameters.items() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    known += [name for name in passes_on if name not in known]

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if name := next((name for name in keywords if name not in known), None):
            longer = [x for x in known if len(name) > 2 and x.startswith(name)]
            close = longer or get_close_matches(name.lower(), known, 1, 0.7)
            advice = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(known)}"
            raise UsageError(f"ssa.{function.__name__} has no option {name!r}; {advice}")
        return function(*arguments, **keywords)

    summary, heading, rest = (inspect.getdoc(function) or "").partition("Args:\n")
    own, _, ending = rest.partition("\n\n")
    entries = {found[1]: found[0] for found in _ENTRY.finditer(_SHARED + own)}
    if heading:  # python -OO strips docstrings
        call.__doc__ = summary + heading + "\n".join(map(entries.__getitem__, parameters)) + f"\n\n{ending}"
    return call
