"""`ssa.select`: runs the designs in stages, until one can be chosen."""

import math
import time
from typing import Any

from ssa.api import Simulator
from ssa.core.options.precision import Precision, tolerance_of
from ssa.inference.stopping import FEWEST_RUNS
from ssa.result import Note
from ssa.studies.parametric.aims import aim_of, as_metrics, in_any_group
from ssa.studies.parametric.engine import (
    Engine,
    from_python,
    require_results,
    takes_options_of_run,
    the_metric,
)
from ssa.studies.parametric.parameters import Parameters
from ssa.studies.parametric.sources.scenarios import grid_of, require_effect
from ssa.studies.selection.companions import by_group, companions_of
from ssa.studies.selection.race import Race
from ssa.studies.selection.result import Selection
from ssa.studies.selection.stages import Entrant
from ssa.studies.selection.verdicts import selection_of

USUAL_TOLERANCE = Precision(0.05)


@takes_options_of_run
def select(
    simulator: Simulator,
    parameters: Parameters = (),
    *,
    scenarios: Any = None,
    minimize: str | None = None,
    maximize: str | None = None,
    tolerance: float | str | None = None,
    **options: Any,
) -> Selection:
    """Choose the best of some designs that meets the requirements, with as few runs as will do.

    Args:
        simulator: As for `ssa.sweep`.
        parameters: As for `ssa.sweep`. Each combination of their values is a design.
        scenarios: A table with a row for each design, and a column for each parameter: a path, a data frame,
            or a list of dicts. A column `name` names them. `parameters` multiply it.
        minimize: What is to be least: a metric's name or glob, a parameter, or a formula.
        maximize: What is to be greatest.
        tolerance: By how much the choice may fall short of the best: a number in the aim's unit, or a share
            such as "2%". The default is 5%.
        options: Those of `ssa.run`, for each design. `require` gives the requirements. With `output`, a
            selection that was cut off goes on from there.

    Returns:
        The selection. It is no error where there is no `best`, so check that.

    Raises:
        UsageError: A keyword or a parameter cannot work.
        InputError: The scenarios cannot be read.
        SimulatorError: All designs failed.
    """
    return from_python(
        select,
        locals(),
        lambda engine: selected(engine, parameters, scenarios, minimize, maximize, tolerance),
    )


def selected(
    engine: Engine, parameters: Parameters, scenarios: Any, minimize: Any, maximize: Any, tolerance: Any
) -> Selection:
    allowed = USUAL_TOLERANCE if tolerance is None else tolerance_of(tolerance)
    text, grid = aim_of(minimize, maximize), grid_of(parameters, scenarios)
    settings, deadline = engine.settings, time.monotonic() + (engine.settings.timeout or math.inf)
    [pattern] = as_metrics(engine, [text], grid)
    notes = require_effect(engine, grid, parameters)
    if engine.options.get("precision") or engine.options.get("absolute"):
        notes.append(Note("precision", "--tolerance says how precise a choice is, so -p had no effect"))
    companions = companions_of(engine, grid[0], pattern)
    # Half the risk goes to the requirements, which any of the designs may seem to meet by luck.
    race = Race((1 - settings.confidence) / (2 if settings.require else 1), allowed)
    changes: dict[str, Any] = {"precision": None, "absolute": None, "rivals": 2 * len(grid)}
    changes["metric"] = tuple(
        dict.fromkeys([pattern, *map(in_any_group, companions.values()), *settings.metric])
    )
    given = settings.replications * bool(engine.options.get("replications"))
    first = max(FEWEST_RUNS * settings.per_seed, given) if settings.runs_end else settings.replications
    points = engine.advance([(values, (first, 0)) for values in grid], **changes)
    aim = the_metric(pattern, points)
    companions = by_group(companions, aim, points)
    entrants = [
        Entrant(point, aim, -1 if maximize else 1, settings, companions, point.result) for point in points
    ]
    standings = [one.standing for one in entrants]
    while (wanted := race.step(standings)) and time.monotonic() < deadline:
        going = [entrants[place] for place in wanted]
        stages = [(one.point.parameters, one.next_stage(going)) for one in going]
        for place, point in zip(wanted, engine.advance(stages, **changes), strict=True):
            entrants[place].take(point)
            standings[place] = entrants[place].standing
    if all(one.point.error for one in entrants):
        require_results(one.point for one in entrants)
    return selection_of(engine, race, entrants, companions, notes)
