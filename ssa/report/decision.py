"""The figures for the person who decides: each design by name, against the aim and the required lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssa.core.formulas.meaning import parse_derived
from ssa.core.formulas.tree import OF_A_RUN, Call
from ssa.report.figures.colours import BLUE, DARK_GREY, GREEN, GREY, PALE_BLUE, PALETTE, VERMILION
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale
from ssa.report.requirements import measured
from ssa.result import Metric, Requirement
from ssa.series.arrays import Floats

MOST_DESIGNS, MOST_PANELS = 16, 4
SINGLE_RUNS = 0.05, 0.95  # the shares between which the range of single runs lies
FEWEST_RUNS = 10  # for such a range
CHOSEN, OPEN, RULED_OUT = "chosen", "others", "ruled out"
_COLOURS = {RULED_OUT: VERMILION, OPEN: DARK_GREY, CHOSEN: BLUE}

Bar = Sequence[float | None]  # a value, its interval, and perhaps the range of single runs


@dataclass(frozen=True)
class Panel:
    """One quantity, with a bar for each design. A requirement has each design's limit, or None."""

    title: str
    bars: Sequence[Bar]
    limits: Sequence[float | None] = ()

    @property
    def table(self) -> Floats:
        return np.array([[*bar, *[None] * (5 - len(bar))] for bar in self.bars], float)

    @classmethod
    def of_requirement(
        cls, title: str, found: Sequence[Requirement | None], ranges: Sequence[Bar]
    ) -> "Panel":
        sides = [one and measured(one) for one in found]
        bars = [(x.value, x.low, x.high, *runs) if x else () for x, runs in zip(sides, ranges, strict=True)]
        return cls(title, bars, [one.limit if one else None for one in found])


def run_range(metric: Metric) -> list[float]:
    """Between which values nine in ten terminating runs lie, if the metric has a value of each."""
    values = [x for x in metric.replication_means if x is not None]
    is_of_runs = not metric.is_long_run_formula or _is_per_run(metric.formula or "")
    return np.quantile(values, SINGLE_RUNS).tolist() if is_of_runs and len(values) >= FEWEST_RUNS else []


def _is_per_run(formula: str) -> bool:
    node = parse_derived(f"x={formula}")[1]
    return isinstance(node, Call) and node.is_aggregate and node.function in OF_A_RUN


def decision_sheet(
    names: Sequence[str], roles: Sequence[str], aims: list[Panel], required: list[Panel]
) -> Sheet:
    """Each design has the role CHOSEN, OPEN or RULED_OUT. Of many, it shows those nearest the choice."""
    panels = [*aims[: max(1, MOST_PANELS - len(required))], *required][:MOST_PANELS]
    values = panels[0].table[:, 0]
    centre = values[roles.index(CHOSEN)] if CHOSEN in roles else np.fmin.reduce(values)
    rows = np.sort(np.argsort(np.abs(values - centre), kind="stable")[:MOST_DESIGNS])
    plots = [_bars(panel, rows, names, roles) for panel in panels]
    if len(aims) == 1:
        plots += [plot for one in required if (plot := _trade_off(aims[0], one, rows, names, roles))][:1]
    shown = f"{len(rows)} of {len(names):,} designs" * (len(rows) < len(names))
    return Sheet("The designs", shown, [plots[start : start + 2] for start in range(0, len(plots), 2)])


def _segments(starts: Floats, ends: Floats) -> Floats:
    return np.column_stack([starts, ends, np.full(len(starts), np.nan)]).ravel()


def _bars(panel: Panel, rows: np.ndarray, names: Sequence[str], roles: Sequence[str]) -> Plot:
    value, low, high, run_low, run_high = (table := panel.table[rows]).T
    level, marks = np.arange(len(rows), dtype=float)[::-1], []
    guide = "Each dot is a design's long-run value, and the line through it is its interval."
    if (run_high > run_low).any():
        x = np.column_stack([run_low, run_high, run_high, run_low, value * np.nan]).ravel()
        y = (level[:, None] + np.array([-0.3, -0.3, 0.3, 0.3, np.nan])).ravel()
        marks.append(Mark("area", x, y, PALE_BLUE, "9 in 10 single runs"))
        guide += " More runs narrow the line, but not the pale bar."
    limits = np.array(panel.limits or [None] * len(names), float)[rows]
    if np.isfinite(limits).any():
        steps = np.column_stack([level + 0.5, level - 0.5]).ravel()
        marks.append(Mark("dashes", limits.repeat(2), steps, GREEN, "required", 2))
    for role, colour in _COLOURS.items():
        if (own := np.array([roles[row] == role for row in rows]) & np.isfinite(value)).any():
            marks.append(Mark("line", _segments(low[own], high[own]), level[own].repeat(3), colour, width=2))
            marks.append(Mark("dots", value[own], level[own], colour, role, 10 if role == CHOSEN else 7))
    up = Scale(-0.5, len(rows) - 0.5, names=tuple(label(names[row], 24) for row in rows[::-1]))
    remark = "an empty row has no value" * bool(np.isnan(value).any())
    return Plot(label(panel.title, 60), Scale.around(table, limits), up, marks, guide, remark)


def _trade_off(
    aim: Panel, required: Panel, rows: np.ndarray, names: Sequence[str], roles: Sequence[str]
) -> Plot | None:
    """One against the other, if both differ between the designs."""
    across, up = aim.table[rows, :3], required.table[rows, :3]
    [known] = np.nonzero(np.isfinite(across[:, 0] + up[:, 0]))
    if len(known) < 2 or not (np.ptp(across[known, 0]) and np.ptp(up[known, 0])):
        return None
    limits = {limit for limit in required.limits if limit is not None}
    x = Scale.around(across[known], label=label(aim.title, 50), room=0.08)
    marks = [
        Mark("dashes", [x.low, x.high], limit, GREEN, "required", 2) for limit in limits if len(limits) == 1
    ]
    colours = iter([*(colour for colour in PALETTE if colour not in (GREEN, BLUE, GREY)), "#7a5200"])
    for row in known:
        name, is_chosen = label(names[rows[row]], 24), roles[rows[row]] == CHOSEN
        colour, (a, *wide), (b, *tall) = BLUE if is_chosen else next(colours, GREY), across[row], up[row]
        marks.append(Mark("line", [*wide, np.nan, a, a], [b, b, np.nan, *tall], colour))
        text = f"{name} ({CHOSEN})" if is_chosen else name * (colour != GREY)
        marks.append(Mark("dots", [a], [b], colour, text, 13 if is_chosen else 8))
    side = re.sub(r"[<>]=?[^<>()]*$", "", required.title)  # without the limit, if that is on the right
    side = side if re.search(r"[^\W\d]", side) else required.title
    y = Scale.around(up[known], np.array([*limits], float), label=label(side, 30), room=0.08)
    return Plot("What the requirement costs", x, y, marks, "Each dot is a design, with both intervals.")
