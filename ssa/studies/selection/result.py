"""The result of a selection: its fields, its sentences, its table and its page."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ssa.core.text import counted, percent, printable, wrapped
from ssa.report.decision import CHOSEN, OPEN, RULED_OUT, Panel, decision_sheet
from ssa.report.entries import ANSWERS, with_interval
from ssa.report.figures.plot import Sheet
from ssa.report.remarks import listed
from ssa.report.requirements import measured
from ssa.report.rows import Row, Table
from ssa.result import Metric, Requirement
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
        return 0 if self.best else 4 if self._with("open") else 3

    def _trouble(self) -> str:
        return printable(self.headline())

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
            return (
                f"No design {'meets the requirements' if self._with('infeasible') else 'has a steady state'}"
            )
        if leader:
            safe = "meets the requirements" if self._texts else "leads"
            return f"Undecided: {leader.name} {safe}, but {listed(rivals, 3)} may be better"
        return f"Undecided: it stayed open whether {listed(rivals, 3)} will do"

    def lead(self) -> list[str]:
        """What the headline rests on, in sentences."""
        runs = f"{counted(self.replications, 'run')} of {counted(len(self.points), 'design')}"
        if not self.best:
            return [f"This rests on {runs}."]
        meets, others = ("it meets the requirements, and ", " that meets them") if self._texts else ("", "")
        others = f"other design{others}{' and could be run' * bool(self._with('failed'))}"
        by = f" by more than {self.tolerance:.3g}" * bool(self.tolerance)
        better = f"{'higher' if self.maximize else 'lower'} in {self.metric}{by}"
        return [
            f"With {percent(self.confidence)} confidence, {meets}no {others} is {better}. This took {runs}."
        ]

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
                line.append(entry)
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
        unit = next((f" ({x.unit})" for x, _ in aims if x and x.unit), "")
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
