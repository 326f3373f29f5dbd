"""A summary as the result has it: its fields, its row and its figure."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ssa.core.text import percent
from ssa.report.entries import with_interval
from ssa.report.figures.colours import GREY, PALETTE
from ssa.report.figures.plot import Mark, Plot, Sheet, band, label
from ssa.report.figures.scale import Scale
from ssa.report.rows import Row, Table
from ssa.studies.parametric.parameters import Values, described

_TITLES = {"argmax": "peak", "argmin": "lowest point"}


@dataclass(frozen=True)
class Basis:
    """One curve that a `function` has worked on: the values of what it is `of`, at the places `over`.

    Each of the `points` is a place, and if it has a value, that and the ends of its interval.
    `found` is what the function gave, with its interval. `line` is a fitted one's intercept and slope.
    """

    function: str
    of: str
    over: str
    parameters: Values
    points: list[list[float]]
    unit: str | None = None
    found: list[float] = field(default_factory=list)
    line: list[float] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A `formula` across points, at these values of the other `parameters`.

    Without a `value`, `reason` says why. `basis` has the curves behind the formula's first function.
    """

    name: str
    parameters: Values
    value: float | None = None
    low: float | None = None
    high: float | None = None
    standard_error: float | None = None
    reason: str | None = None
    formula: str = ""
    basis: list[Basis] = field(default_factory=list, repr=False)

    @property
    def answer(self) -> str:
        value, interval = with_interval(self.value, self)
        return f"{value} ({interval})" if interval else value or "no value"

    @property
    def title(self) -> str:
        """Its name, with the other parameters if there are any."""
        return f"{self.name} at {described(self.parameters)}" if self.parameters else self.name


def summary_table(
    summaries: Sequence[Summary], columns: dict[str, str], confidence: float, *, errors: bool
) -> Table:
    """`columns` has the name that each parameter has in the CSV."""
    rows = []
    for one in summaries:
        fields = {columns[name]: value for name, value in one.parameters.items()}
        fields |= {"metric": one.name, "verdict": "summary", "reason": one.reason or ""}
        numbers = {"mean": one.value, "low": one.low, "high": one.high, "standard_error": one.standard_error}
        value, interval = with_interval(one.value, one, one.standard_error if errors else None)
        rows.append(Row(fields | numbers, [[one.name, described(one.parameters), value or "none", interval]]))
    table = Table(["summary", "at", "value", f"{percent(confidence)} interval"], rows, ["value"])
    return table if any(one.parameters for one in summaries) else table.without("at")


def summary_sheets(summaries: Sequence[Summary]) -> list[Sheet]:
    """For each name, the curves behind it, with what was found marked on them."""
    sheets = []
    for name in dict.fromkeys(one.name for one in summaries if one.basis):
        own = [one for one in summaries if one.name == name and one.basis]
        answer = "" if own[1:] else own[0].answer
        sheets.append(Sheet(f"{name} = {own[0].formula}", answer, [[_plot(own[: len(PALETTE)], len(own))]]))
    return sheets


def _plot(summaries: list[Summary], count: int) -> Plot:
    curves = {described(one.parameters): one for summary in summaries for one in summary.basis}
    found = [summary.basis[-1] for summary in summaries if summary.basis[-1].found]
    first, colours = summaries[0].basis[0], dict(zip(curves, PALETTE * 2, strict=False))
    tables = {
        name: np.array([[*x, *[np.nan] * (4 - len(x))] for x in one.points]).T for name, one in curves.items()
    }
    is_at_zero = first.function == "intercept"
    across = Scale.around(*(table[0] for table in tables.values()), [0] * is_at_zero, label=label(first.over))
    heights = [[0.0] * (first.function in ("root", "integral")), *(one.found for one in found if is_at_zero)]
    up = Scale.around(
        *(table[1:] for table in tables.values()),
        *heights,
        label=label(f"{first.of} ({first.unit})" if first.unit else first.of, 40),
        room=0.1,
    )
    marks = [Mark("line", [across.low, across.high], 0, GREY, width=1)] * (
        first.function in ("root", "integral")
    )
    for one in found:
        name = described(one.parameters)
        marks += _marks(one, tables[name], colours[name], across, up, first.function * (one is found[0]))
    for name, (x, y, low, high) in tables.items():
        whiskers = np.column_stack([low, high, np.full(len(x), np.nan)]).ravel()
        marks += [Mark("line", x, y, colours[name], opacity=0.4)] * (not first.line and not is_at_zero)
        marks += [
            Mark("line", x.repeat(3), whiskers, colours[name]),
            Mark("dots", x, y, colours[name], label(name, 30), 6),
        ]
    guide = "Each dot is a point of the sweep, and its upright bar its interval."
    guide += " The dashed line is the place that was found, within its shaded interval." * (
        bool(found) and first.function in ("argmax", "argmin", "root", "crossing")
    )
    remark = f"{len(summaries)} of {count} shown" * (count > len(summaries))
    return Plot(f"The {_TITLES.get(first.function, first.function)}", across, up, marks, guide, remark)


def _marks(basis: Basis, table: np.ndarray, colour: str, across: Scale, up: Scale, text: str) -> list[Mark]:
    value, low, high = basis.found
    if basis.function == "integral":
        return [band(table[0], 0, table[1], colour, text, 0.15)]
    if basis.line:
        ends = np.array([across.low, across.high])
        at_zero = [Mark("line", 0, [low, high], colour, width=3), Mark("dots", [0], value, colour, width=10)]
        return [
            Mark("dashes", ends, basis.line[0] + basis.line[1] * ends, colour, "fitted line" * bool(text)),
            *at_zero * (basis.function == "intercept"),
        ]
    shade = band([low, high], up.low, up.high, colour, opacity=0.15)
    return [shade, Mark("dashes", value, [up.low, up.high], colour, text)]
