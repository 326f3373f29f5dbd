"""`ssa.sensitivity`: which parameters matter, at a point or over their ranges."""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from ssa.api import Simulator
from ssa.core.text import counted, percent
from ssa.report.figures.colours import BLUE, GREY, INK, PALE_BLUE
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale
from ssa.report.rows import Row, Table
from ssa.result import Note
from ssa.studies.parametric.aims import as_metrics
from ssa.studies.parametric.derivatives import Derivative, derivatives
from ssa.studies.parametric.engine import Engine, from_python, takes_options_of_run
from ssa.studies.parametric.indices import USUAL_MOST, SobolIndex, missed_share, sobol_indices
from ssa.studies.parametric.parameters import Parameters, Space, factors_of, most_points
from ssa.studies.parametric.presentation import Study
from ssa.studies.parametric.survey import Survey


@dataclass(frozen=True, kw_only=True, repr=False)
class Sensitivity(Study):
    """The `effects` are derivatives at a point, or Sobol's indices over ranges.

    There, `missed_share` is the largest share of the ranges that all points may have missed.
    """

    name = "sensitivity"
    effects: list[Derivative] | list[SobolIndex]
    missed_share: float | None = None

    @property
    def _status(self) -> int:
        codes = {note.code for note in self.notes}
        return 3 if "not-stationary" in codes else 4 if codes & {"no-mean", "budget"} else 0

    def headline(self) -> str:
        if not self.effects:
            return "No effect can be told"
        metrics = counted(len({one.metric for one in self.effects}), "metric")
        kind = "Derivatives" if isinstance(self.effects[0], Derivative) else "Shares of the variance"
        return f"{kind} of {metrics}, from {self.observations:,} observations"

    def _tables(self) -> list[Table]:
        level, rows = f"{percent(self.confidence)} interval", []
        heading = ["derivative", level, "elasticity"]
        for one in self.effects:
            if isinstance(one, Derivative):
                elasticity = "" if one.elasticity is None else f"{one.elasticity:.2f}"
                entries = [*self._entries(one.derivative, one, one.standard_error), elasticity]
            else:
                heading, entries = ["alone", level, "in all", level], []
                for share, low, high in _bars(one):
                    entries += [
                        f"{share:.2f}",
                        f"{math.floor(100 * low) / 100:.2f} to {math.ceil(100 * high) / 100:.2f}",
                    ]
            rows.append(Row(asdict(one), [[one.metric, one.parameter, *entries]]))
        names = [] if rows else [field.name for field in fields(Derivative)]
        return [Table(["metric", "parameter", *heading], rows, names=names)]

    def sheets(self) -> list[Sheet]:
        names = dict.fromkeys(one.metric for one in self.effects)
        return [Sheet(x, "", [[_tornado([one for one in self.effects if one.metric == x])]]) for x in names]


@takes_options_of_run
def sensitivity(
    simulator: Simulator, parameters: Parameters, *, max_points: int | None = None, **options: Any
) -> Sensitivity:
    """Find how much each parameter moves each metric's mean.

    Args:
        simulator: As for `ssa.sweep`.
        parameters: Each name with one value, for the derivatives there. If any has a range, such as (1.5, 3)
            or "1.5:3", Sobol's indices over the ranges are found instead, and the others stay fixed.
        max_points: Over ranges, the most points to run. The default is 1,024.
        options: Those of `ssa.run`, for each point. A `metric` may be a formula too.

    Raises:
        UsageError: A keyword or a parameter cannot work.
        SimulatorError: A point failed.
    """
    return from_python(sensitivity, locals(), lambda engine: effects_of(engine, parameters, max_points))


def effects_of(engine: Engine, parameters: Parameters, max_points: int | str | None) -> Sensitivity:
    factors, most = factors_of(parameters), most_points(max_points, USUAL_MOST)
    has_ranges = any(one.varies for one in factors)
    survey = Survey(engine, Space.of(factors, by_logarithm=False)) if has_ranges else None
    values = survey.first_values if survey else [{one.name: one.values[0] for one in factors}]
    engine.options["metric"] = as_metrics(engine, engine.settings.metric, values)
    engine.require(one.name for one in factors)
    engine.put_requirements_aside()
    effects: list[Derivative] | list[SobolIndex]
    missed = None
    if survey:
        effects, notes = sobol_indices(survey, most)
        missed, count = missed_share(survey), len(survey.places)
        text = f"its {count:,} points may all have missed a region of up to {missed:.2%} of the ranges"
        if effects or any(note.code == "no-effect" for note in notes):
            notes.append(
                Note("unseen-region", f"{text}; if the model breaks down there, any share may be wrong")
            )
        notes, requirements = [*notes, *survey.notes(), *survey.requirement_notes()], []
    else:
        centre, effects, notes = derivatives(engine, values[0])
        for one in (x for x in centre.result.metrics if x.mean is None) if centre.result else ():
            code = "not-stationary" if one.verdict == "not-stationary" else "no-mean"
            notes.append(Note(code, f"{one.name} is {one.verdict} at this point: {one.reason}"))
        requirements = engine.settled(centre).requirements
        notes += engine.notes()
    return Sensitivity(
        **engine.common_fields(), notes=notes, effects=effects, requirements=requirements, missed_share=missed
    )


def _bars(one: Derivative | SobolIndex, *, elastic: bool = False) -> list[tuple[float, float, float]]:
    """The length of each of an effect's bars, and the ends of its interval."""
    if isinstance(one, SobolIndex):
        return [(one.first, one.first_low, one.first_high), (one.total, one.total_low, one.total_high)]
    factor = (one.elasticity or 0) / (one.derivative or 1) if elastic else 1
    return [(factor * one.derivative, factor * one.low, factor * one.high)]


def _tornado(effects: list[Derivative | SobolIndex]) -> Plot:
    """The greatest effect is at the top."""
    elastic = all(isinstance(one, Derivative) and one.elasticity is not None for one in effects)
    effects = sorted(effects, key=lambda one: abs(_bars(one, elastic=elastic)[-1][0]))
    bars = np.array([_bars(one, elastic=elastic) for one in effects])
    kinds, gap, marks = bars.shape[1], np.full(len(effects), np.nan), []
    for kind, (length, low, high) in enumerate(bars.transpose(1, 2, 0)):
        level, half = np.arange(len(effects)) + 0.35 * (kinds - 1) * (0.5 - kind), 0.3 / kinds
        x = np.column_stack([0 * length, length, length, 0 * length, gap]).ravel()
        y = (level[:, None] + half * np.array([-1, -1, 1, 1, np.nan])).ravel()
        marks.append(Mark("area", x, y, (PALE_BLUE, BLUE)[kind], ("alone", "in all")[kind] * (kinds > 1)))
        marks.append(Mark("line", np.column_stack([low, high, gap]).ravel(), level.repeat(3), INK))
    up = Scale(-0.5, len(effects) - 0.5, names=tuple(label(one.parameter, 14) for one in effects))
    title, across = "Derivatives", "change of the mean per unit of the parameter"
    guide = "The lines are the intervals."
    if elastic:
        title, across = "Elasticities", "% of the mean for 1% of the parameter"
    elif kinds > 1:
        title, across = "Shares of the variance", "share"
        guide = "Where 'in all' exceeds 'alone', the parameter acts with others."
    zero = Mark("line", [0, 0], [up.low, up.high], GREY, width=1)
    return Plot(title, Scale.around(0, bars, label=across), up, [zero, *marks], guide)
