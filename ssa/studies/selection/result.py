"""The result of a selection: its fields, its sentences, its table and its page."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ssa.core.text import counted, percent, printable, wrapped
from ssa.core.units import unit_in
from ssa.report.decision import CHOSEN, OPEN, RULED_OUT, Panel, decision_sheet
from ssa.report.entries import ANSWERS, with_interval
from ssa.report.figures.plot import Sheet
from ssa.report.remarks import listed
from ssa.report.requirements import measured
from ssa.report.rows import Row, Table
from ssa.result import Metric, Note, Requirement
from ssa.studies.parametric.engine import Point
from ssa.studies.parametric.parameters import Values, columns_beside
from ssa.studies.parametric.presentation import Study

Status = Literal["best", "worse", "close", "infeasible", "unstable", "failed", "open"]
OUT = "infeasible", "unstable", "failed"


@dataclass(frozen=True, kw_only=True)
class Design(Point):
    """A point of a selection. `reason` says why it is out or still open.

    `run_ranges` has, for the aim and by the text of each requirement, the values between which nine in ten
    terminating runs lie.
    """

    name: str
    status: Status
    reason: str | None = None
    run_ranges: dict[str, list[float]] = field(default_factory=dict)

    @property
    def notes_on_gaps(self) -> list[Note]:
        """On values that were missing, and so may hide its bad days."""
        found: list[Metric | Requirement] = [
            *(self.result.metrics if self.result else ()),
            *self.requirements,
        ]
        return [note for one in found for note in one.notes if note.code in ("missing", "undefined")][:1]

    def requirement(self, text: str) -> Requirement | None:
        return next((one for one in self.requirements if one.text == text), None)


@dataclass(frozen=True, kw_only=True, repr=False)
class Selection(Study):
    """`best` has the parameters of the choice, or is None.

    `leader` has those of the best design that was shown to meet the requirements, also without a choice.
    `tolerance` is in the unit of the `metric`. `replications` counts the runs of all points.
    """

    name = "select"
    metric: str
    maximize: bool
    tolerance: float | None
    best: Values | None
    leader: Values | None
    replications: int
    points: list[Design]

    @property
    def _status(self) -> int:
        return 0 if self.best else 4 if self._with("open") else 1 if self._with("failed") else 3

    def _trouble(self) -> str:
        failures = [f"; {note.text}" for note in self.notes if note.code == "failed"]
        return printable(self.headline() + "".join(failures[:1]))

    def _with(self, *statuses: str) -> list[Design]:
        return [one for one in self.points if one.status in statuses]

    @property
    def _texts(self) -> list[str]:
        return list(dict.fromkeys(one.text for point in self.points for one in point.requirements))

    def _with_value(self, design: Design) -> str:
        aim = design.metric(self.metric)
        if not aim or design.name == f"{self.metric}={design.parameters.get(self.metric)}":
            return design.name
        value, interval = with_interval(aim.mean, aim)
        return f"{design.name}, with {self.metric} {value}" + f" ({interval})" * bool(interval)

    def headline(self) -> str:
        leader = next((one for one in self.points if one.parameters == self.leader), None)
        if leader and self.best:
            return f"Choose {self._with_value(leader)}"
        if not (rivals := [one.name for one in self._with("open") if one is not leader]):
            if not self._with("infeasible", "unstable"):
                return "Every design failed"
            lacks = "meets the requirements" if self._with("infeasible") else "has a steady state"
            return f"No design{' that could be run' * bool(self._with('failed'))} {lacks}"
        if leader:
            safe = "meets the requirements" if self._texts else "leads"
            return f"Undecided: {leader.name} {safe}, but {listed(rivals, 3)} may be better"
        return f"Undecided: it stayed open whether {listed(rivals, 3)} will do"

    def lead(self) -> list[str]:
        """What the headline rests on, in sentences."""
        runs = f"{counted(self.replications, 'run')} of {counted(len(self.points), 'design')}"
        if not self.best:
            return [f"This rests on {runs}."]
        meets = f"it meets {listed(self._texts, 3)}, and " * bool(self._texts)
        others = "no other design" + " that does" * bool(self._texts)
        is_exact = all(x.low == x.high for one in self.points if (x := one.metric(self.metric)))
        by = f" by more than {self.tolerance:.3g}" * bool(
            self.tolerance and (self._with("close") or not is_exact)
        )
        better = f"{'higher' if self.maximize else 'lower'} in {self.metric}{by}"
        sentences = [
            f"With {percent(self.confidence)} confidence, {meets}{others} is {better}. This took {runs}."
        ]
        if failed := [one.name for one in self._with("failed")]:
            sentences.append(f"That leaves out what failed: {listed(failed, 3)}.")
        if any(one.notes_on_gaps for one in self._with("best")):
            sentences.append(
                "Some of its values were missing. If those were its bad ones, it is worse than it looks."
            )
        return sentences

    def _closing(self) -> list[str]:
        headline, *notes = super()._closing()
        return [headline, *map(wrapped, self.lead()), *notes]

    def tables(self) -> list[Table]:
        return self._tables()  # the requirements are columns of it

    def _tables(self) -> list[Table]:
        own = [
            "design",
            "status",
            "metric",
            "mean",
            "low",
            "high",
            "standard_error",
            "replications",
            "reason",
        ]
        columns, rows = columns_beside(list(self.points[0].parameters), own), []
        for one in self.points:
            aim, runs = one.metric(self.metric), one.result.replications if one.result else 0
            fields: dict[str, Any] = dict(zip(columns, one.parameters.values(), strict=True))
            fields |= {"design": one.name, "status": one.status, "metric": self.metric, "replications": runs}
            fields |= {name: aim and getattr(aim, name) for name in own[3:7]} | {"reason": one.reason}
            line = [one.name, one.status, f"{runs:,}", *self._of_aim(aim)]
            for text in self._texts:
                entry, numbers = _of_requirement(one.requirement(text))
                fields |= {f"{text} {name}": number for name, number in numbers.items()}
                line.append("" if entry == "open" and one.status in OUT else entry)
            rows.append(Row(fields, [line]))
        heading = [
            "design",
            "status",
            "runs",
            self.metric,
            f"{percent(self.confidence)} interval",
            *self._texts,
        ]
        table = Table(heading, rows, right=heading[2:4], names=[*columns, *own])
        return [table if any(row.lines[0][4] for row in rows) else table.without(heading[4])]

    def _of_aim(self, aim: Metric | None) -> list[str]:
        return self._entries(aim.mean, aim, aim.standard_error) if aim else ["", ""]

    def sheets(self) -> list[Sheet]:
        aims = [(one.metric(self.metric), one.run_ranges.get(self.metric, ())) for one in self.points]
        unit = next((f" ({x.unit})" for x, _ in aims if x and x.unit and not unit_in(self.metric)), "")
        aim = Panel(self.metric + unit, [(x.mean, x.low, x.high, *runs) if x else () for x, runs in aims])
        required = [
            Panel.of_requirement(
                text,
                [one.requirement(text) for one in self.points],
                [one.run_ranges.get(text, ()) for one in self.points],
            )
            for text in self._texts
        ]
        roles = [
            CHOSEN if x.status == "best" else RULED_OUT if x.status in OUT else OPEN for x in self.points
        ]
        return [decision_sheet([one.name for one in self.points], roles, [aim], required)]

    def _page(self) -> tuple[str, dict[str, Any]]:
        shown = {"lead": self.lead(), "sheets": self.sheets(), "tables": self.tables(), "notes": self.notes}
        return "decision.html", shown


def _of_requirement(one: Requirement | None) -> tuple[str, dict[str, Any]]:
    """Its entry for people, and its fields."""
    if one is None:
        return "", dict.fromkeys(("holds", "value", "low", "high"))
    side = measured(one)
    value, interval = with_interval(one.value, side)
    entry = ANSWERS[one.holds] + f": {value}" * bool(value) + f" ({interval})" * bool(interval)
    return entry, {"holds": one.holds, "value": one.value, "low": side.low, "high": side.high}
