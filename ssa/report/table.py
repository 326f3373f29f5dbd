"""A result as text: a table for people, and CSV for programs."""

import csv
import io
from collections.abc import Iterator, Mapping

from ssa.analysis.modes import mode_of
from ssa.core.text import aligned, counted, margin, not_a_formula, percent, printable, rounded, wrapped
from ssa.result import Metric, Result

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
    rows = [["metric", "verdict", "mean", f"{percent(result.confidence)} interval", "warm-up", ""]]
    for metric in result.metrics:
        rows.append([printable(metric.name), metric.verdict, *_estimate(metric), _warmup(metric)])
        rows[-1].append((sparklines or {}).get(metric.name, ""))
        for one in metric.quantiles:
            given = one.value is not None
            bounds = f"{rounded(one.low, margin(one))} to {rounded(one.high, margin(one))}"
            entries = [rounded(one.value, margin(one)), bounds] if given else ["-", "withheld"]
            rows.append([f"  {one.p:g} quantile", "", *entries, "", ""])
    if not mode_of(result.settings).time_series:
        rows = [row[:4] for row in rows]
    state = result.verdict if result.finished else f"unfinished, {result.verdict} so far"
    amounts = counted(result.observations, "observation"), counted(result.replications, "replication")
    lines = [*aligned(rows, right=[2]), *_cuts(result.metrics), "", f"{state}: {' from '.join(amounts)}"]
    return "\n".join([*lines, *map(wrapped, _remarks(result)), ""])


def _estimate(metric: Metric) -> tuple[str, str]:
    if metric.mean is not None:
        mean, low, high = (rounded(value, margin(metric)) for value in (metric.mean, metric.low, metric.high))
        return mean, f"{low} to {high}"
    if metric.verdict == "too-short" and metric.sample.mean is not None:
        return rounded(metric.sample.mean, (metric.sample.std or 0) / 10), "provisional"
    return "-", "-"


def _warmup(metric: Metric) -> str:
    if metric.verdict == "not-stationary":
        return "-"
    time = metric.warmup_time
    if not metric.warmup or time is None or time == metric.warmup:
        return f"{metric.warmup:,}"
    return f"{metric.warmup:,} (time {time:{'.6g' if abs(time) < 1e5 else '.0f'}})"


def _cuts(metrics: list[Metric]) -> list[str]:
    """Every rule's cut beside the one that was used; a dash where a rule finds none."""
    if not any(metric.cuts for metric in metrics):
        return []
    rows = [["warm-up by", *(printable(metric.name) for metric in metrics)]]
    rows += [["(used above)", *(f"{metric.warmup:,}" for metric in metrics)]]
    for rule in metrics[0].cuts:
        rows += [[rule, *("-" if (cut := metric.cuts[rule]) is None else f"{cut:,}" for metric in metrics)]]
    return ["", *aligned(rows, right=range(1, len(metrics) + 1))]


def _remarks(result: Result) -> Iterator[str]:
    """The reasons and the notes. One that several metrics share stands once."""
    concerned: dict[str, list[str]] = {}
    for metric in result.metrics:
        for text in [metric.reason, *(note.text for note in metric.notes)]:
            if text:
                concerned.setdefault(text, []).append(metric.name)
    for text, names in concerned.items():
        yield f"- {', '.join(names)}: {text}"
    for note in result.notes:
        yield f"- {note.text}"


def as_csv(result: Result) -> str:
    """A row per metric, with all digits. Empty fields stand for null."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    levels = result.settings.get("quantile", [])
    samples = [f"sample_{name}" for name in ("count", "mean", "std", "min", "max")]
    quantiles = [f"q{p:g}{end}" for p in levels for end in ("", "_low", "_high")]
    rules = [f"cut_{rule}" for metric in result.metrics[:1] for rule in metric.cuts]
    writer.writerow([*FIELDS, *samples, *quantiles, *rules, "reason", "notes", *LATER_FIELDS, *NEEDED])
    for metric in result.metrics:
        entries = [getattr(metric, name) for name in FIELDS] + list(vars(metric.sample).values())
        entries += [value for one in metric.quantiles for value in (one.value, one.low, one.high)]
        entries += [*metric.cuts.values(), metric.reason, " ".join(note.code for note in metric.notes)]
        entries += [getattr(metric, name) for name in LATER_FIELDS]
        entries += vars(metric.needed).values() if metric.needed else [None, None]
        writer.writerow(not_a_formula(entry) if isinstance(entry, str) else entry for entry in entries)
    return text.getvalue()
