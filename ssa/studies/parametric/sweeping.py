"""`ssa.sweep`: the result at every combination of the parameters' values."""

import inspect
import zlib
from collections import Counter
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from ssa.api import Simulator, analyze, run
from ssa.core.folder import locked
from ssa.core.options import Settings, parse_options
from ssa.core.options.parsing import Names, several
from ssa.core.text import counted, percent
from ssa.errors import InputError, UsageError
from ssa.report.call import call_text
from ssa.report.entries import quantile_lines
from ssa.report.figures.plot import Sheet
from ssa.report.requirements import OPEN, requirement_entries, requirement_fields, status
from ssa.report.rows import Row, Table
from ssa.report.table import quantile_fields
from ssa.result import Note
from ssa.studies.doubts import Doubts
from ssa.studies.parametric.engine import (
    Attendant,
    Engine,
    Point,
    failure,
    from_python,
    metric_names,
    require_results,
    takes_options_of_run,
)
from ssa.studies.parametric.output.sweep_plots import profile_plots, sweep_plot
from ssa.studies.parametric.parameters import UNKNOWN, Parameters, columns_beside, described
from ssa.studies.parametric.presentation import Study
from ssa.studies.parametric.sources.recorded import points_of
from ssa.studies.parametric.sources.scenarios import grid_of, require_effect
from ssa.studies.parametric.summaries.evaluation import summaries_of
from ssa.studies.parametric.summaries.formulas import SummaryFormula, require_parameters, split
from ssa.studies.parametric.summaries.quantities import Errors
from ssa.studies.parametric.summaries.result import Summary, summary_sheets, summary_table

_FIELDS = "verdict", "mean", "low", "high", "standard_error", "warmup", "unit", "reason"


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Study):
    """Each of the `points` has its `parameters`, and a whole `result` or else an `error`.

    `summaries` are the formulas across points, such as integrals and peaks.
    """

    name = "sweep"
    points: list[Point]
    summaries: list[Summary] = field(default_factory=list)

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
        """A row for each metric of each point, or for a point without any. The CSV ends in the summaries."""
        levels, rows = self._levels(), []
        heading = ["metric", "verdict", "mean", f"{percent(self.confidence)} interval"]
        own = ["metric", *_FIELDS, *quantile_fields(None, levels), "method"]
        names = columns_beside(list(self.points[0].parameters), own)
        for point in self.points:
            place = dict(zip(names, point.parameters.values(), strict=True))
            start = [f"{x:.6g}" if type(x) is float else str(x) for x in point.parameters.values()]
            if not (point.result and (point.result.metrics or point.requirements)):
                verdict = point.result.verdict if point.result else "failed"
                reason = point.error or "the simulator had printed nothing when the time was up"
                rows.append(
                    Row(place | {"verdict": verdict, "reason": reason}, [[*start, "", verdict, "", ""]])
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
        columns = dict(zip(self.points[0].parameters, names, strict=True))
        summaries = summary_table(self.summaries, columns, self.confidence, errors=self.standard_error)
        rows += [replace(row, lines=[]) for row in summaries.rows]
        return [Table([*names, *heading], rows, names=[*names, *own]), *[summaries] * bool(self.summaries)]

    def sheets(self) -> list[Sheet]:
        """A plot of each summary, of each requirement that is about no metric, and of each metric."""
        names = metric_names(self.points)
        points = [point for point in self.points if point.result or UNKNOWN not in point.parameters.values()]
        texts = dict.fromkeys(
            x.text for point in self.points for x in point.requirements if x.metric not in names
        )
        return [
            *summary_sheets(self.summaries),
            *(Sheet(text, "", [[sweep_plot(points, text)]]) for text in texts),
            *(
                Sheet(
                    name,
                    "",
                    [
                        *profile_plots(points, name),
                        *([sweep_plot(points, name, p)] for p in (None, *self._levels())),
                    ],
                )
                for name in names
            ),
        ]

    def _levels(self) -> list[float]:
        return next((list(x.result.settings.get("quantile", ())) for x in self.points if x.result), [])


@takes_options_of_run
def sweep(
    simulator: Simulator | None = None,
    parameters: Parameters = (),
    *,
    scenarios: Any = None,
    files: Any = None,
    over: Names = (),
    independent_seeds: bool = False,
    **options: Any,
) -> Sweep:
    """Run a simulator at every combination of its parameters' values, each time with the same seeds.

    Or, with `files`, take the points from output that is already there. A formula of `derive` may combine the
    points, as {"Tc": "argmax(cv, over=T)"} does.

    Args:
        simulator: As for `ssa.run`. {NAME} is replaced in a command, and a function gets NAME as a keyword.
        parameters: Each name with a list of values, or with text such as "1.25:3:8" for 8 evenly spaced ones.
        scenarios: A table with a row for each point, and a column for each parameter: a path, a data frame,
            or a list of dicts. `parameters` multiply it.
        files: In place of these, a pattern of paths such as "scan/T{T}/seed*.csv". Its placeholders are
            the parameters, and the files of one point are its replications. Or a frame, or a list of those.
        over: With `files`, the columns or settings of the data that are parameters.
        independent_seeds: Give each point seeds of its own. With `files`, they are known to have had those.
        options: Those of `ssa.run` for each point, or with `files` those of `ssa.analyze`. With `output`, no
            finished point is ever run again.

    Returns:
        The points and the summaries. A point that failed has an `error` in place of its `result`.

    Raises:
        UsageError: A keyword or a parameter cannot work, or there are more than 10,000 points.
        SimulatorError: All points failed.
        InputError: No path fits `files`, or none can be read.
    """
    arguments = dict(locals())
    require_one_source(simulator, scenarios is not None or bool(parameters), files, over)
    if files is None:
        return from_python(
            sweep, arguments, lambda engine: swept(engine, parameters, independent_seeds, scenarios)
        )
    with nullcontext() if (folder := options.get("output")) is None else locked(folder):
        found = of_files(files, over, independent_seeds, options, lambda _: False)
        found.write(folder, call_text(sweep, arguments).replace("(None, ", "(", 1))
    return found


def require_one_source(simulator: Any, has_points: bool, files: Any, over: Names) -> None:
    if files is not None and (simulator or has_points):
        raise UsageError(
            "--files runs nothing, and its paths or columns are the parameters; leave out the command and -P"
            + "\nIf the shell has made several paths of the pattern, put it in quotes." * bool(simulator)
        )
    if files is None and (over or not simulator):
        raise UsageError(
            "--over goes with --files" if over else "name the simulator's command, or give --files"
        )


def of_files(
    files: Any, over: Names, independent: bool, options: Mapping[str, Any], attend: Attendant
) -> Sweep:
    taken = inspect.signature(analyze).parameters
    unfit = (
        x
        for x, one in inspect.signature(run).parameters.items()
        if x not in taken and x != "verbose" and options.get(x) not in (None, False, one.default)
    )
    if name := next(unfit, None):
        raise UsageError(f"--files runs nothing, so it takes no --{name.replace('_', '-')}")
    summaries, changes = split(parse_options(Settings, options))
    settings = parse_options(Settings, {**options, **changes})
    found = points_of(files, several(str)(over or ()), settings, attend)
    points = [point for point, _ in found]
    if all(point.error for point in points):
        raise InputError(points[0].error)
    require_parameters(summaries, list(next(point for point in points if point.result).parameters))
    doubts = Doubts()
    for point in points:
        doubts.add(described(point.parameters), point.result)
    observations = sum(point.result.observations for point in points if point.result)
    fields = {
        "confidence": settings.confidence,
        "standard_error": settings.standard_error,
        "observations": observations,
    }
    errors = Errors(points, settings.confidence, independent, [runs for _, runs in found])
    return _with_summaries(fields, doubts.notes(), summaries, errors)


def _with_summaries(
    fields: dict[str, Any], notes: list[Note], formulas: list[SummaryFormula], errors: Errors
) -> Sweep:
    failed = [Note("failed", failure(point).partition("\n")[0]) for point in errors.points if point.error]
    summaries, on_those = summaries_of(formulas, errors)
    if any(point.result and point.result.profiles for point in errors.points):
        notes = [
            *notes,
            Note("profile", "the table has means over each curve; the page of -o and --json have the curves"),
        ]
    return Sweep(
        **fields, notes=[*failed, *on_those, *notes], points=list(errors.points), summaries=summaries
    )


def swept(engine: Engine, parameters: Parameters, independent: bool = False, scenarios: Any = None) -> Sweep:
    grid = grid_of(parameters, scenarios)
    notes = require_effect(engine, grid, parameters)
    summaries, changes = split(engine.settings)
    require_parameters(summaries, list(grid[0]))
    # A point's own seed depends on its values alone, so it stays when further points are added.
    own = (f"{engine.settings.seed} {described(dict(sorted(values.items())))}".encode() for values in grid)
    points = engine.evaluate(grid, list(map(zlib.crc32, own)) if independent else (), **changes)
    if all(point.error for point in points):
        require_results(points)
    errors = Errors(points, engine.settings.confidence, independent)
    return _with_summaries(engine.common_fields(), [*notes, *engine.notes()], summaries, errors)
