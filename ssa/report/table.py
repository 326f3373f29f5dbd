"""A result as text: a table for people, and CSV for programs."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ssa.analysis.modes import mode_of
from ssa.core.text import aligned, not_a_formula, percent, printable, wrapped
from ssa.report import entries
from ssa.report.remarks import FOLD_FROM, listed, remarks
from ssa.result import Metric, Result

LONG_TABLE, MOST_UNANSWERED = 40, 10  # a table of more rows shows so many metrics without an interval
MOST_CONSTANTS = 12  # different values that are listed
FIELDS = (
    *("name", "verdict", "mean", "low", "high", "standard_error", "degrees_of_freedom"),
    *("warmup", "warmup_time", "raw_mean"),
)
# These end the row, so that a program which counts columns finds the others where they have always been.
LATER_FIELDS, NEEDED = (
    ("unit", "effective_size", "autocorrelation_time"),
    ("needed_observations", "needed_time"),
)


def table(result: Result, sparklines: Mapping[str, str] | None = None) -> str:
    """A row per metric, the verdict, the remarks, and for several metrics the count of each verdict."""
    constants = [metric for metric in result.metrics if entries.is_constant(metric)]
    folded = {metric.name for metric in constants} if len(constants) >= FOLD_FROM else set()
    varying = [metric for metric in result.metrics if metric.name not in folded]
    unanswered = [metric.name for metric in varying if metric.mean is None]
    hidden = set(unanswered[MOST_UNANSWERED:]) if len(varying) > LONG_TABLE else set()
    shown = [metric for metric in varying if metric.name not in hidden]
    state = result.verdict if result.finished else f"unfinished, {result.verdict} so far"
    lines = _rows(result, shown, sparklines or {}) if shown or not folded else []
    lines += [f"... and {len(hidden):,} more without an interval (--csv has all)"] * bool(hidden)
    lines += [*_cuts(result.metrics), ""] if lines else []
    lines.append(f"{state}: {entries.amounts(result)}")
    texts = [f"{names}: {text}" for names, text in remarks(_unfolded(x, folded) for x in result.metrics)]
    texts += [_constants(constants)] if folded else []
    lines += [wrapped(f"- {text}") for text in [*texts, *(note.text for note in result.notes)]]
    return "\n".join([*lines, *([entries.tally(result)] if result.metrics[1:] else []), ""])


def _rows(result: Result, metrics: list[Metric], sparklines: Mapping[str, str]) -> list[str]:
    level = f"{percent(result.confidence)} interval"
    rows = [["metric", "verdict", "mean", "unit", level, "effective size", "warm-up", ""]]
    for metric in metrics:
        mean, interval, size, warmup = (
            entry(metric) or "-"
            for entry in (entries.mean, entries.interval, entries.effective_size, entries.warmup)
        )
        unit, curve = metric.unit or "", sparklines.get(metric.name, "")
        rows.append([metric.name, metric.verdict, mean, unit, interval, size, warmup, curve])
        for one in metric.quantiles:
            value = entries.quantile(one) or "-"
            rows.append([f"  {one.p:g} quantile", "", value, unit, entries.interval(one), "", "", ""])
    unwanted = [] if any(metric.unit for metric in metrics) else ["unit"]
    unwanted += [] if mode_of(result.settings).time_series else ["effective size", "warm-up", ""]
    places = [place for place, title in enumerate(rows[0]) if title not in unwanted]
    rows = [[printable(row[place]) for place in places] for row in rows]
    return aligned(
        rows, right=[place for place, title in enumerate(rows[0]) if title in ("mean", "effective size")]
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


def records(result: Result) -> Iterator[list[Any]]:
    """The names of the columns, and then a row per metric with all digits."""
    levels = result.settings.get("quantile", [])
    samples = [f"sample_{name}" for name in ("count", "mean", "std", "min", "max")]
    quantiles = [f"q{p:g}{end}" for p in levels for end in ("", "_low", "_high")]
    rules = [f"cut_{rule}" for metric in result.metrics[:1] for rule in metric.cuts]
    yield [*FIELDS, *samples, *quantiles, *rules, "reason", "notes", *LATER_FIELDS, *NEEDED]
    for metric in result.metrics:
        row = [getattr(metric, name) for name in FIELDS] + list(vars(metric.sample).values())
        row += [value for one in metric.quantiles for value in (one.value, one.low, one.high)]
        row += [*metric.cuts.values(), metric.reason, " ".join(note.code for note in metric.notes)]
        row += [getattr(metric, name) for name in LATER_FIELDS]
        yield row + (list(vars(metric.needed).values()) if metric.needed else [None, None])


def as_csv(result: Result) -> str:
    return csv_text(records(result))


def csv_text(table: Iterable[Iterable[object]]) -> str:
    """Empty fields stand for null."""
    text = io.StringIO()
    rows = ([not_a_formula(entry) if isinstance(entry, str) else entry for entry in row] for row in table)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
