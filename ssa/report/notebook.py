"""What a `Result` does in Python: its HTML, its data frame and its figure."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ssa.analysis.modes import mode_of
from ssa.analysis.outcome import Outcome
from ssa.core.options.parsing import Names
from ssa.core.options.settings import matches
from ssa.errors import UsageError, quoted
from ssa.report import entries
from ssa.report.figures import editable
from ssa.report.figures.canvas import Figure, canvas
from ssa.report.figures.course import Course, small_curves
from ssa.report.figures.metric import metric_sheet
from ssa.report.figures.stored import stored_sheet
from ssa.report.html import wording
from ssa.report.html.templating import render
from ssa.report.remarks import listed, remarks
from ssa.report.table import records
from ssa.result import Result

MOST_ROWS, MOST_PLOTTED = 30, 6


def as_html(result: Result, outcome: Outcome | None) -> str:
    time_series, metrics = mode_of(result.settings).time_series, entries.troubled_first(result)[:MOST_ROWS]
    return render(
        "result.html",
        result=result,
        headline=wording.headline(result, time_series),
        time_series=time_series,
        metrics=metrics,
        curves=small_curves(outcome, metrics) if outcome else {},
        remarks=list(remarks(metrics)),
    )


def data_frame(rows: Iterable[Iterable[Any]], columns: list[str]) -> Any:
    try:
        import pandas  # type: ignore[import-untyped,unused-ignore]
    except ImportError:
        raise UsageError("to_frame() needs pandas: pip install pandas") from None
    return pandas.DataFrame(list(rows), columns=columns)


def as_frame(result: Result) -> Any:
    columns, *rows = records(result)
    frame = data_frame(rows, columns).set_index("name")
    numbers = [name for name in frame if name not in ("verdict", "reason", "notes", "unit")]
    return frame.astype({name: float for name in numbers if frame[name].dtype == object})


def as_figure(result: Result, outcome: Outcome | None, metric: Names) -> Figure:
    patterns = (metric,) if isinstance(metric, str) else tuple(metric)
    chosen = [one for one in entries.troubled_first(result) if not patterns or matches(one.name, patterns)]
    if not chosen:
        names = listed([one.name for one in result.metrics], 100) or "none"
        raise UsageError(f"no metric matches {quoted(', '.join(patterns) or '*')}; the metrics are: {names}")
    sheets = [
        metric_sheet(outcome, course)
        if outcome and (course := Course.of(outcome, one))
        else stored_sheet(one, result.confidence)
        for one in (chosen if patterns else chosen[:MOST_PLOTTED])
    ]
    if len(sheets) < len(chosen):
        sheets[0] = replace(
            sheets[0], name=f"{sheets[0].name} ({len(sheets)} of {len(chosen)} metrics shown)"
        )
    with canvas(*editable.size(sheets), for_user=True) as figure:
        editable.draw(figure, sheets)
    return figure
