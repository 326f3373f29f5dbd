"""Formulas of a stored result. It has no rows, but its means, variances and quantiles can be combined."""

import math
from dataclasses import replace

import numpy as np

from ssa.analysis.formulas.results import requirement
from ssa.analysis.modes import mode_of
from ssa.analysis.stored import MEAN, UNPAIRABLE, estimate_of, std_of, stored_deviations, with_nulls
from ssa.core.formulas.checks import require_columns
from ssa.core.formulas.meaning import Formula, formulas_of, parse_derived
from ssa.core.formulas.tree import METRIC, Call, Literal, Name, aggregates_in, text_of
from ssa.core.options import Settings
from ssa.errors import InputError, quoted
from ssa.inference.estimate import CONSTANT, Estimate, Margins
from ssa.inference.estimate.functions import NoInterval, of_metrics, through_slopes
from ssa.inference.rare_events import none_seen
from ssa.result import Metric, Result, Sample
from ssa.series.formulas.arithmetic import evaluate, limit_of


def with_formulas(result: Result, settings: Settings) -> Result:
    """The result with those derived metrics of the settings that it lacks, and with their requirements."""
    known = {metric.name: metric for metric in result.metrics}
    derive = tuple(text for text in settings.derive if not _has(known, text))
    runs_end = not mode_of(result.settings).time_series
    metrics, requirements = list(result.metrics), []
    long_run = tuple(metric.name for metric in result.metrics if metric.is_long_run_formula)
    for each in formulas_of(derive, settings.require, settings.parameters, runs_end, long_run):
        if stored := [one for one in result.requirements if each.relation and one.text == each.text]:
            requirements += stored
            continue
        require_columns(each, known)
        for formula in each.in_groups(known):
            metric = _metric(formula, result, known)
            if formula.relation:
                requirements.append(requirement(metric, formula, limit_of(formula), result.confidence))
            else:
                metrics.append(metric)
    return replace(result, metrics=metrics, requirements=requirements)


def _has(known: dict[str, Metric], text: str) -> bool:
    name, node, _ = parse_derived(text)
    same = (x.formula for key, x in known.items() if x.formula and (key == name or key.endswith(f"/{name}")))
    return any(parse_derived(f"x={formula}")[1] == node for formula in same)


def _metric(formula: Formula, result: Result, known: dict[str, Metric]) -> Metric:
    if formula.is_column:
        formula = replace(formula, node=Call(METRIC, (formula.node,)))
    calls = aggregates_in(formula.node)
    if not calls and formula.parameters and not formula.relation:  # as of a point of a sweep
        value, runs = float(evaluate(formula.node, lambda _: np.float64("nan"))), result.replications
        exact = Metric(name=formula.name, verdict="steady", sample=Sample(runs, value), formula=formula.text)
        return replace(exact, mean=value, low=value, high=value, standard_error=0.0, method=CONSTANT)
    if not calls:
        raise InputError(f"{quoted(formula.text, 200)} names none of its metrics")
    inputs = [known[name] for name in formula.columns]
    warmup, count = max(one.warmup for one in inputs), min(one.sample.count for one in inputs)
    metric = Metric(
        name=formula.name, verdict="too-short", warmup=warmup, sample=Sample(count), formula=formula.text
    )
    if lacking := next((one for one in inputs if one.mean is None), None):
        reason = f"it rests on {lacking.name}, which is {lacking.verdict}: {lacking.reason}"
        return replace(metric, verdict=lacking.verdict, reason=reason)
    estimates = {call: _stored_estimate(call, result, known) for call in calls}
    if len({one.deviations.lined_up().shape for one in estimates.values() if one.deviations}) > 1:
        raise InputError(f"the metrics in {quoted(formula.text, 200)} are not of the same runs")
    try:
        estimate = _combined(formula, estimates, result, count)
    except NoInterval as trouble:
        return replace(metric, reason=str(trouble))
    assert estimate.deviations
    interval, by_run = estimate.interval(result.confidence), estimate.deviations.values.sum(axis=-1)
    return replace(
        metric,
        verdict="steady",
        mean=estimate.value,
        low=interval.low,
        high=interval.high,
        standard_error=estimate.standard_error,
        degrees_of_freedom=estimate.freedom if math.isfinite(estimate.freedom) else None,
        sample=Sample(count, estimate.value),
        replication_means=with_nulls(estimate.value + by_run * np.isfinite(by_run).sum()),
        method=inputs[0].method,
        deviations=stored_deviations({MEAN: estimate}),
        notes=list(dict.fromkeys(note for one in inputs for note in one.notes if note.code in UNPAIRABLE)),
    )


def _stored_estimate(call: Call, result: Result, known: dict[str, Metric]) -> Estimate:
    column, last = call.arguments[0], call.arguments[-1]
    metric = known[column.name] if isinstance(column, Name) and not call.where else None
    is_a_row_a_run = result.observations == result.replications and not result.settings.get("weight")
    is_pooled = mode_of(result.settings).time_series or is_a_row_a_run
    means = [METRIC, *["mean"] * bool(is_pooled), *["sum", "last", "min", "max"] * is_a_row_a_run]
    p = last.value if isinstance(last, Literal) and is_pooled else None
    quantiles = metric.quantiles if metric else []
    quantile = next((one for one in quantiles if one.p == p and one.low is not None), None)
    if metric and (call.function in means or quantile or (call.function == "var" and is_pooled)):
        try:
            is_variance = call.function == "var"
            estimate = (
                _squared(std_of(result, metric)) if is_variance else estimate_of(result, metric, quantile)
            )
            if estimate and estimate.deviations:
                return estimate
        except (ValueError, TypeError, ArithmeticError):
            raise InputError(f"the numbers of {quoted(metric.name, 200)} are damaged") from None
    raise InputError(
        f"{text_of(call)} needs the rows, which a stored result lacks\n"
        "Combine its means, as in 60*mean(wait); or give the data, or give the formula to the run."
    )


def _squared(std: Estimate | None) -> Estimate | None:
    if std is None:
        return None

    def margins(confidence: float) -> Margins:
        ends = std.interval(confidence)
        return std.value**2 - ends.low**2, ends.high**2 - std.value**2

    return replace(std.in_unit(2 * std.value), value=std.value**2, own_margins=margins)


def _combined(formula: Formula, estimates: dict[Call, Estimate], result: Result, count: int) -> Estimate:
    estimate, terms = of_metrics(formula.node, estimates, result.confidence)
    rows = None if mode_of(result.settings).time_series else result.observations / result.replications
    unseen = {call: none_seen(x.value, count, rows) for call, x in estimates.items() if not x.standard_error}
    if formula.relation and (further := through_slopes(formula.node, terms, unseen)):
        return estimate.widened(further, result.confidence)
    return estimate
