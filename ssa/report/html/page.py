"""`report.html` and its figure files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ssa.analysis.flow_balance import Flow, services
from ssa.analysis.leftovers import not_ruled_out
from ssa.analysis.outcome import Outcome
from ssa.core.files import FilePath, write_text
from ssa.core.folder import write_result
from ssa.report import wording
from ssa.report.entries import ANSWERS, troubled_first
from ssa.report.figures.course import Course, own_sides, small_curves
from ssa.report.figures.flow import flow_sheet
from ssa.report.figures.metric import metric_sheet
from ssa.report.figures.plot import Plot, Sheet
from ssa.report.figures.png import picture
from ssa.report.figures.profile import profile_sheets
from ssa.report.figures.thesis import thesis_plots
from ssa.report.html.figure_files import FigureFiles
from ssa.report.html.methods import methods_paragraph, settings_in_words
from ssa.report.html.templating import render
from ssa.report.profiles import profile_table, with_values
from ssa.report.remarks import remarks
from ssa.report.requirements import requirement_remarks, requirement_table
from ssa.report.rows import Table
from ssa.report.table import metric_table, shows_errors
from ssa.result import Metric, Result

MOST_FIGURES = 100  # of each kind
MOST_POINTS = 250  # in the table of a curve
MOST_UNFOLDED = 6  # with more metrics, the page opens on the table alone


def write_folder(outcome: Outcome, folder: FilePath, command: str) -> None:
    """Write the result and its report. The result comes first, since it is the costly part to lose."""
    write_result(outcome.result.to_json(), folder, finished=outcome.result.finished)
    write_report(outcome, Path(folder), command)


def write_report(outcome: Outcome, folder: Path, command: str) -> None:
    """Write the figures and `report.html`, and delete the figures that an earlier report left there.

    `command` is the shell line or the call that repeats the run.
    """
    folder.mkdir(parents=True, exist_ok=True)
    pngs, result, time_series = FigureFiles(folder), outcome.result, outcome.mode.time_series
    metrics = troubled_first(result)
    page = render(
        "report.html",
        title=result.headline(),
        kind=wording.kind(result),
        command=command,
        explanation=wording.explanation(result),
        result=result,
        time_series=time_series,
        table=metric_table(result, metrics),
        curves=small_curves(outcome, metrics),
        required=requirement_table(result.requirements, errors=shows_errors(result)),
        required_remarks=[
            (one.text, text) for one in result.requirements for text in requirement_remarks(result, one)
        ],
        required_metrics={one.metric for one in result.requirements},
        answers={one.text: ANSWERS[one.holds] for one in result.requirements},
        figures=_figures(outcome, [*metrics, *own_sides(outcome)], pngs),
        profiles=_profiles(result, pngs),
        flows=_flows(outcome, pngs),
        leftovers=not_ruled_out,
        most_figures=MOST_FIGURES,
        unfolded=len(metrics) <= MOST_UNFOLDED and not with_values(result.profiles),
        has_notes=result.notes or any(metric.notes for metric in metrics),
        remarks=remarks(replace(metric, reason=None) for metric in metrics),
        settings=settings_in_words(result),
        methods=methods_paragraph(result, time_series),
    )
    pngs.remove_stale()
    write_text(folder / "report.html", page)


def _figures(
    outcome: Outcome, metrics: list[Metric], pngs: FigureFiles
) -> Iterator[tuple[Metric, Sheet | None, list[Plot]]]:
    """Each metric with its figure, which is also written to a file, and its further diagrams."""
    for place, metric in enumerate(metrics):
        if place < MOST_FIGURES and (course := Course.of(outcome, metric)):
            sheet = metric_sheet(outcome, course)
            pngs.add(metric.name, picture(sheet))
            yield (
                metric,
                sheet,
                thesis_plots(course) if outcome.mode.time_series and not course.value_of else [],
            )
        else:
            yield metric, None, []


def _profiles(result: Result, pngs: FigureFiles) -> list[tuple[Sheet, Table]]:
    """The figure of each curve, which is also written to a file, and its points."""
    found = []
    for sheet, profile in zip(
        profile_sheets(result)[:MOST_FIGURES], with_values(result.profiles), strict=False
    ):
        pngs.add(f"{profile.metric} along {profile.axis}", picture(sheet))
        found.append(
            (
                sheet,
                profile_table([profile], result.confidence, errors=shows_errors(result), most=MOST_POINTS),
            )
        )
    return found


def _flows(outcome: Outcome, pngs: FigureFiles) -> Iterator[tuple[Sheet, bool]]:
    """The figure of each flow balance, which is also written to a file, and whether its gap persists."""
    for service in services(outcome)[:MOST_FIGURES]:
        if flow := Flow.of(outcome, service):
            sheet = flow_sheet(outcome.result, flow)
            pngs.add(f"{service} flow balance", picture(sheet))
            yield sheet, flow.gap_persists
