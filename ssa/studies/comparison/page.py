"""The folder of a comparison, with its page for the person who decides."""

from dataclasses import replace

from ssa.core.files import FilePath
from ssa.core.text import percent
from ssa.report.decision import CHOSEN, OPEN, RULED_OUT, Panel, decision_sheet
from ssa.report.html.templating import write_with_page
from ssa.report.requirements import FAILS, status
from ssa.studies.comparison.plot import curve_sheets
from ssa.studies.comparison.result import Comparison


def write_folder(found: Comparison, folder: FilePath, command: str) -> None:
    goal = found.minimize or found.maximize
    lead = [
        *found.lead(),
        f"The differences' intervals hold together with {percent(found.confidence)} confidence.",
    ]
    is_clear = found.best if goal else found.equivalent or not (found.different or found.lacks_noise)
    sheets = [decision_sheet(found.designs, _roles(found), _aims(found, goal), _required(found))]
    shown = {
        "lead": lead,
        "sheets": [*sheets, *curve_sheets(found)],
        "tables": _of_the_goal(found, goal).tables(),
        "notes": found.notes,
    }
    kind = "steady" if is_clear and not found.gone else "doubtful"
    write_with_page(found, folder, "compare", "decision.html", command=command, kind=kind, **shown)


def _of_the_goal(found: Comparison, goal: str | None) -> Comparison:
    """Without the other metrics, so that the page fits on a sheet."""
    if goal is None:
        return found
    rows, means = (
        [x for x in found.comparisons if x.metric == goal],
        [x for x in found.means if x.metric == goal],
    )
    return replace(found, comparisons=rows, means=means, spreads=[], spread_values=[])


def _roles(found: Comparison) -> list[str]:
    fails = {design for design, some in found.requirements.items() if status(some) == FAILS}
    return [CHOSEN if x == found.best else RULED_OUT if x in fails else OPEN for x in found.designs]


def _aims(found: Comparison, goal: str | None) -> list[Panel]:
    """The goal alone, or else the metrics, of which those that differ come first."""
    groups = sorted(found.by_metric(), key=lambda group: not any(row.different for row in group[2]))
    return [
        Panel(metric, [(one.mean, one.low, one.high, one.run_low, one.run_high) for one in means])
        for metric, means, _ in groups
        if goal in (None, metric)
    ]


def _required(found: Comparison) -> list[Panel]:
    ranges = {(one.design, one.metric): (one.run_low, one.run_high) for one in found.means}
    panels = []
    for text in dict.fromkeys(one.text for some in found.requirements.values() for one in some):
        own = {
            x: next((y for y in found.requirements.get(x, ()) if y.text == text), None) for x in found.designs
        }
        runs = [ranges.get((design, one.metric or ""), ()) if one else () for design, one in own.items()]
        panels.append(Panel.of_requirement(text, list(own.values()), runs))
    return panels
