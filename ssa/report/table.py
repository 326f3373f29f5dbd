"""A result as text: a table for people, and CSV for programs."""

import csv
import io
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from ssa.core.text import counted, margin, percent, rounded
from ssa.result import Metric, Result

WIDTH = 100
FIELDS = (
    *("name", "verdict", "mean", "low", "high", "standard_error", "degrees_of_freedom"),
    *("warmup", "warmup_time", "raw_mean"),
)


def printable(text: str) -> str:
    """A user's text, unable to move the cursor or to break a line."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """The rows as lines, in columns; those numbered in `right` are flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if place in right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def table(result: Result, sparklines: Mapping[str, str] | None = None) -> str:
    rows = [["metric", "verdict", "mean", f"{percent(result.confidence)} interval", "warm-up", ""]]
    for metric in result.metrics:
        rows.append([printable(metric.name), metric.verdict, *_estimate(metric), _warmup(metric)])
        rows[-1].append((sparklines or {}).get(metric.name, ""))
        for one in metric.quantiles:
            given = one.value is not None
            bounds = f"{rounded(one.low, margin(one))} to {rounded(one.high, margin(one))}"
            cells = [rounded(one.value, margin(one)), bounds] if given else ["-", "withheld"]
            rows.append([f"  {one.p:g} quantile", "", *cells, "", ""])
    if result.settings.get("terminating"):
        rows = [row[:4] for row in rows]
    state = result.verdict if result.finished else f"unfinished, {result.verdict} so far"
    summary = (
        f"{counted(result.observations, 'observation')} from {counted(result.replications, 'replication')}"
    )
    lines = [*aligned(rows, right=[2]), *_cuts(result.metrics), "", f"{state}: {summary}"]
    for remark in _remarks(result):
        lines += textwrap.wrap(printable(remark), WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(lines) + "\n"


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
    """A row per metric, with all digits. Empty cells stand for null."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    levels = result.settings.get("quantile", [])
    samples = [f"sample_{name}" for name in ("count", "mean", "std", "min", "max")]
    quantiles = [f"q{p:g}{end}" for p in levels for end in ("", "_low", "_high")]
    rules = [f"cut_{rule}" for metric in result.metrics[:1] for rule in metric.cuts]
    writer.writerow([*FIELDS, *samples, *quantiles, *rules, "reason", "notes"])
    for metric in result.metrics:
        cells = [getattr(metric, name) for name in FIELDS] + list(vars(metric.sample).values())
        cells += [value for one in metric.quantiles for value in (one.value, one.low, one.high)]
        cells += [*metric.cuts.values(), metric.reason, " ".join(note.code for note in metric.notes)]
        writer.writerow(inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def inert(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    cell = printable(cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
