"""`ssa.sweep`: the result at every combination of the parameters' values."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product
from typing import Any

from ssa.api import Simulator
from ssa.core.text import counted, percent
from ssa.errors import UsageError
from ssa.report.entries import quantile_lines
from ssa.report.figures.plot import Sheet
from ssa.report.requirements import OPEN, requirement_entries, requirement_fields, status
from ssa.report.rows import Row, Table
from ssa.report.table import quantile_fields
from ssa.result import Note
from ssa.studies.parametric.engine import (
    Engine,
    Point,
    failure,
    from_python,
    metric_names,
    require_results,
    takes_options_of_run,
)
from ssa.studies.parametric.parameters import MOST_POINTS, Parameters, factors_of
from ssa.studies.parametric.presentation import Study
from ssa.studies.parametric.sweep_plots import sweep_plot

_FIELDS = "verdict", "mean", "low", "high", "standard_error", "warmup", "unit", "reason"


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Study):
    """Each of the `points` has its `parameters`, and a whole `result` or else an `error`."""

    name = "sweep"
    points: list[Point]

    @property
    def _status(self) -> int:
        return int(any(point.error for point in self.points))

    def _trouble(self) -> str:
        return failure(next(point for point in self.points if point.error))

    def headline(self) -> str:
        verdicts = Counter(point.result.verdict if point.result else "failed" for point in self.points)
        points = counted(len(self.points), "point")
        if not any(point.requirements for point in self.points):
            return f"{points}: " + ", ".join(f"{n:,} {x}" for x, n in verdicts.items())
        answers = Counter(status(point.requirements) for point in self.points if point.result)
        others = {"open": answers[OPEN], "failed": verdicts["failed"]}
        return f"The requirements hold at {answers[0]:,} of {points}" + "".join(
            f"; {n:,} {x}" for x, n in others.items() if n
        )

    def _tables(self) -> list[Table]:
        """A row for each metric of each point, and one for each point that failed."""
        levels, rows = self._levels(), []
        heading = ["metric", "verdict", "mean", f"{percent(self.confidence)} interval"]
        own = ["metric", *_FIELDS, *quantile_fields(None, levels), "method"]
        names = _beside(list(self.points[0].parameters), own)
        for point in self.points:
            place = dict(zip(names, point.parameters.values(), strict=True))
            start = [f"{x:.6g}" if type(x) is float else str(x) for x in point.parameters.values()]
            if point.result is None:
                rows.append(
                    Row(
                        place | {"verdict": "failed", "reason": point.error}, [[*start, "", "failed", "", ""]]
                    )
                )
            for one in point.result.metrics if point.result else ():
                fields = {name: getattr(one, name) for name in (*_FIELDS, "method")} | quantile_fields(
                    one, levels
                )
                lines = [[*start, one.name, one.verdict, *self._entries(one.mean, one, one.standard_error)]]
                lines += [[""] * len(start) + line for line in quantile_lines(one)]
                rows.append(Row(place | {"metric": one.name} | fields, lines, group=one.name))
            for required in point.requirements:
                line = [*start, *requirement_entries(required, errors=self.standard_error)]
                rows.append(Row(place | requirement_fields(required, "metric"), [line], group=required.text))
        return [Table([*names, *heading], rows, names=[*names, *own])]

    def sheets(self) -> list[Sheet]:
        """A plot of each requirement that is about no metric, and of each metric's mean and quantiles."""
        names = metric_names(self.points)
        texts = dict.fromkeys(
            x.text for point in self.points for x in point.requirements if x.metric not in names
        )
        return [Sheet(text, "", [[sweep_plot(self.points, text)]]) for text in texts] + [
            Sheet(name, "", [[sweep_plot(self.points, name, p)] for p in (None, *self._levels())])
            for name in names
        ]

    def _levels(self) -> list[float]:
        return next((list(x.result.settings.get("quantile", ())) for x in self.points if x.result), [])


def _beside(parameters: list[str], taken: list[str]) -> list[str]:
    """The parameters' names as columns. One that is `taken`, such as `mean`, becomes `parameter_mean`."""
    names = []
    for name in parameters:
        column = name
        while column in taken or (column != name and column in parameters):
            column = f"parameter_{column}"
        names.append(column)
    return names


@takes_options_of_run
def sweep(simulator: Simulator, parameters: Parameters, **options: Any) -> Sweep:
    """Run a simulator at every combination of its parameters' values, each time with the same seeds.

    Args:
        simulator: As for `ssa.run`. {NAME} is replaced in a command, and a function gets NAME as a keyword.
        parameters: Each name with a list of values, or with text such as "1.25:3:8" for 8 evenly spaced ones.
        options: Those of `ssa.run`, for each point. With `output`, no finished point is ever run again.

    Returns:
        The points. One whose simulator failed has an `error` in place of its `result`.

    Raises:
        UsageError: A keyword or a parameter cannot work, or there are more than 10,000 points.
        SimulatorError: All points failed.
    """
    return from_python(sweep, locals(), lambda engine: swept(engine, parameters))


def swept(engine: Engine, parameters: Parameters) -> Sweep:
    factors = factors_of(parameters)
    if ranged := next((one for one in factors if one.ends), None):
        assert ranged.ends
        example = f"{ranged.name}={ranged.ends[0]}:{ranged.ends[1]}:5"
        raise UsageError(
            f"a sweep needs the values of {ranged.name}: a list, or their number as in {example}"
        )
    if (count := math.prod(len(one.values) for one in factors)) > MOST_POINTS:
        raise UsageError(
            f"the sweep would have {count:,} points, and the most is {MOST_POINTS:,}\n"
            "Give fewer values. ssa sensitivity and ssa optimize need no grid."
        )
    engine.require(names := [one.name for one in factors])
    grid = product(*(one.values for one in factors))
    points = engine.evaluate([dict(zip(names, values, strict=True)) for values in grid])
    if all(point.error for point in points):
        require_results(points)
    failed = [Note("failed", failure(point).partition("\n")[0]) for point in points if point.error]
    return Sweep(
        **engine.common_fields(),
        notes=[*failed, *engine.notes()],
        points=points,
    )
