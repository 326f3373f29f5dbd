"""The rows of a run's result, and its text on the terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ssa.analysis.modes import mode_of
from ssa.core.text import aligned, percent, printable, wrapped
from ssa.report import entries
from ssa.report.profiles import profile_table, profile_text
from ssa.report.remarks import FOLD_FROM, listed, remarks
from ssa.report.requirements import requirement_remarks, requirement_table, sentence
from ssa.report.rows import Row, Table
from ssa.result import Metric, Result, Sample

LONG_TABLE = 40  # rows
MOST_UNANSWERED = 10  # metrics without an interval that a long table shows
MOST_CONSTANTS = 12  # different values that are listed
FIRST_FIELDS = "name", "verdict", "mean", "low", "high", "standard_error", "degrees_of_freedom"


def shows_errors(result: Result) -> bool:
    return bool(result.settings.get("standard_error"))


def all_rows(result: Result) -> Table:
    """A row for each metric. Below them, the CSV has one for each requirement, and each point of a curve."""
    metrics = metric_table(result, result.metrics)
    others = requirement_table(result.requirements), profile_table(result.profiles, result.confidence)
    return replace(metrics, rows=[*metrics.rows, *(replace(row, lines=[]) for x in others for row in x.rows)])


def metric_table(
    result: Result, metrics: Sequence[Metric], sparklines: Mapping[str, str] | None = None
) -> Table:
    """A row for each of these metrics of the result, which may end in a sparkline."""
    heading = ["metric", "verdict", "mean", "unit", f"{percent(result.confidence)} interval", "precision"]
    heading += ["std. dev.", "effective size", "warm-up", ""]
    levels, rows = result.settings.get("quantile", []), []
    for metric in metrics:
        unit, rough = metric.unit or "", "rough, " if entries.is_rough(metric) else ""
        precision = rough + entries.precision(metric)
        mean, interval, size, warmup = (
            entry(metric) or "-"
            for entry in (
                partial(entries.mean, errors=shows_errors(result)),
                entries.interval,
                entries.effective_size,
                entries.warmup,
            )
        )
        line = [metric.name, metric.verdict, mean, unit, interval, precision, entries.deviation(metric), size]
        line += [warmup, sparklines.get(metric.name, "") if sparklines else ""]
        quantiles = [[*start, unit, end, *[""] * 5] for *start, end in entries.quantile_lines(metric)]
        cycle = [[*start, its_unit, end, *[""] * 5] for *start, end, its_unit in entries.cycle_lines(metric)]
        rows.append(Row(_fields(metric, levels), [line, *quantiles, *cycle]))
    names = () if rows else _fields(Metric(name="", verdict="too-short", sample=Sample(0)), levels)
    unwanted = [] if any(metric.unit for metric in metrics) else ["unit"]
    unwanted += [] if mode_of(result.settings).time_series else ["effective size", "warm-up", ""]
    unwanted += [] if sparklines else [""]
    return Table(heading, rows, ("mean", "effective size"), names).without(*unwanted)


def _fields(metric: Metric, levels: Sequence[float]) -> dict[str, Any]:
    """New fields come last, so that a program which counts columns finds the others where they were."""
    fields = {name: getattr(metric, name) for name in (*FIRST_FIELDS, "warmup", "warmup_time", "raw_mean")}
    fields |= {f"sample_{name}": value for name, value in vars(metric.sample).items()}
    fields |= quantile_fields(metric, levels) | {f"cut_{rule}": cut for rule, cut in metric.cuts.items()}
    fields |= {"reason": metric.reason, "notes": " ".join(note.code for note in metric.notes)}
    fields |= {name: getattr(metric, name) for name in ("unit", "effective_size", "autocorrelation_time")}
    fields |= {f"needed_{name}": getattr(metric.needed, name, None) for name in ("observations", "time")}
    fields |= {"method": metric.method, "network": metric.network, "formula": metric.formula}
    fields |= {"possible_drift": metric.possible_drift, "possible_bias": metric.possible_bias}
    for one in metric.cycle:
        fields |= {one.name: one.value, f"{one.name}_low": one.low, f"{one.name}_high": one.high}
    return fields


def quantile_fields(metric: Metric | None, levels: Sequence[float]) -> dict[str, float | None]:
    """Such as `q0.95`, `q0.95_low` and `q0.95_high`. Levels that six digits cannot tell apart get all."""
    found, fields = {one.p: one for one in (metric.quantiles if metric else ())}, dict[str, float | None]()
    for p in levels:
        name = f"q{p:g}" if sum(f"{other:g}" == f"{p:g}" for other in levels) == 1 else f"q{p!r}"
        for end, part in ("", "value"), ("_low", "low"), ("_high", "high"):
            fields[name + end] = getattr(found.get(p), part, None)
    return fields


def table(result: Result, sparklines: Mapping[str, str] | None = None) -> str:
    """A row per metric, the verdict, the remarks, and for several metrics the count of each verdict."""
    constants = [metric for metric in result.metrics if entries.is_constant(metric)]
    folded = {metric.name for metric in constants} if len(constants) >= FOLD_FROM else set()
    varying = [metric for metric in result.metrics if metric.name not in folded]
    unanswered = [metric.name for metric in varying if metric.mean is None]
    hidden = set(unanswered[MOST_UNANSWERED:]) if len(varying) > LONG_TABLE else set()
    shown = [metric for metric in varying if metric.name not in hidden]
    state = result.verdict if result.finished else f"unfinished, {result.verdict} so far"
    rows = metric_table(result, shown, sparklines).without("precision", "std. dev.")
    lines = rows.text() if shown or not folded else []
    lines += [f"... and {len(hidden):,} more without an interval (--csv has all)"] * bool(hidden)
    lines += [*_cuts(result.metrics), ""] if lines else []
    lines += profile_text(result.profiles, result.confidence, errors=shows_errors(result))
    if result.requirements:
        lines += [*requirement_table(result.requirements, errors=shows_errors(result)).text(), ""]
    lines.append(f"{state}: {entries.amounts(result)}")
    texts = [f"{names}: {text}" for names, text in remarks(_unfolded(x, folded) for x in result.metrics)]
    texts += [
        f"{one.text}: {text}" for one in result.requirements for text in requirement_remarks(result, one)
    ]
    texts += [_constants(constants)] if folded else []
    texts += [note.text for note in result.notes] + [entries.roles(result)] * bool(result.roles)
    lines += [wrapped(f"- {text}") for text in texts]
    lines += [entries.tally(result)] if result.metrics[1:] else []
    return "\n".join(
        [*lines, *([printable(sentence(result.requirements))] if result.requirements else []), ""]
    )


def _unfolded(metric: Metric, folded: set[str]) -> Metric:
    """The metric without the note that the line on the constants replaces."""
    return (
        replace(metric, notes=[x for x in metric.notes if x.code != "constant"])
        if metric.name in folded
        else metric
    )


def _constants(metrics: list[Metric]) -> str:
    names: dict[str, list[str]] = {}
    for metric in metrics:
        names.setdefault(f"{metric.mean:.10g} {metric.unit or ''}".strip(), []).append(metric.name)
    values = [f"{listed(some)} = {value}" for value, some in names.items()]
    more = ["... (--csv has all)"] if values[MOST_CONSTANTS:] else []
    return (
        f"{len(metrics)} metrics are constant after their warm-up, unless a rare event was missed: "
        + "; ".join(values[:MOST_CONSTANTS] + more)
    )


def _cuts(metrics: list[Metric]) -> list[str]:
    """Every rule's cut beside the one that was used; a dash where a rule finds none."""
    if not any(metric.cuts for metric in metrics):
        return []
    rows = [["warm-up by", *(printable(metric.name) for metric in metrics)]]
    rows += [["(used above)", *(f"{metric.warmup:,}" for metric in metrics)]]
    for rule in metrics[0].cuts:
        rows += [[rule, *("-" if (cut := metric.cuts[rule]) is None else f"{cut:,}" for metric in metrics)]]
    return ["", *aligned(rows, right=range(1, len(metrics) + 1))]
