"""What a `Result` does in Python: its HTML and its figure."""

from dataclasses import replace

from ssa.analysis.outcome import Outcome
from ssa.core.options.parsing import Names
from ssa.core.options.settings import matches
from ssa.errors import UsageError, quoted
from ssa.report import entries
from ssa.report.figures import editable
from ssa.report.figures.canvas import Figure
from ssa.report.figures.course import Course, own_sides, small_curves
from ssa.report.figures.metric import metric_sheet
from ssa.report.figures.profile import profile_sheets
from ssa.report.figures.stored import stored_sheet
from ssa.report.html.templating import render
from ssa.report.profiles import profile_table, with_values
from ssa.report.remarks import listed, remarks
from ssa.report.requirements import requirement_table
from ssa.report.table import metric_table, shows_errors
from ssa.result import Result

MOST_ROWS, MOST_PLOTTED = 30, 6


def as_html(result: Result, outcome: Outcome | None) -> str:
    metrics = entries.troubled_first(result)[:MOST_ROWS]
    table, curves = metric_table(result, metrics), small_curves(outcome, metrics) if outcome else {}
    required = requirement_table(result.requirements, errors=shows_errors(result))
    points = profile_table(with_values(result.profiles)[:MOST_PLOTTED], result.confidence, most=MOST_ROWS)
    shown = {
        "table": table,
        "curves": curves,
        "required": required,
        "points": points,
        "remarks": list(remarks(metrics)),
    }
    return render("result.html", result=result, **shown)


def as_figure(result: Result, outcome: Outcome | None, metric: Names) -> Figure:
    patterns = (metric,) if isinstance(metric, str) else tuple(metric)
    metrics = [*(own_sides(outcome) if outcome else ()), *entries.troubled_first(result)]
    chosen = [one for one in metrics if not patterns or matches(one.name, patterns)]
    if not chosen:
        names = listed([one.name for one in result.metrics], 100) or "none"
        raise UsageError(f"no metric matches {quoted(', '.join(patterns) or '*')}; the metrics are: {names}")
    curves = {sheet.name: sheet for sheet in profile_sheets(result)}
    sheets = [
        curves[one.name]
        if one.name in curves
        else metric_sheet(outcome, course)
        if outcome and (course := Course.of(outcome, one))
        else stored_sheet(one, result)
        for one in (chosen if patterns else chosen[:MOST_PLOTTED])
    ]
    if len(sheets) < len(chosen):
        sheets[0] = replace(
            sheets[0], name=f"{sheets[0].name} ({len(sheets)} of {len(chosen)} metrics shown)"
        )
    return editable.figure_of(sheets)
