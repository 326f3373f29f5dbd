"""`ssa.select`: runs the designs in stages, until one can be chosen."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from ssa.api import Simulator
from ssa.core.formulas.meaning import parse_requirement
from ssa.core.formulas.tree import Call, Name, text_of
from ssa.core.options.precision import Precision, tolerance_of
from ssa.core.options.settings import matches
from ssa.core.text import counted
from ssa.errors import UsageError
from ssa.inference.estimate import Estimate
from ssa.inference.stopping import FEWEST_RUNS
from ssa.report.decision import run_range
from ssa.report.remarks import listed
from ssa.report.requirements import trouble
from ssa.result import Note
from ssa.studies.parametric.aims import aim_of, as_metrics, in_any_group
from ssa.studies.parametric.engine import (
    Engine,
    Point,
    from_python,
    require_results,
    takes_options_of_run,
    the_metric,
)
from ssa.studies.parametric.parameters import Parameters, Values
from ssa.studies.parametric.sources.scenarios import grid_of, names_of, require_effect
from ssa.studies.selection.race import Race
from ssa.studies.selection.result import OUT, Design, Selection, Status
from ssa.studies.selection.stages import Entrant

USUAL_TOLERANCE = Precision(0.05)
MOST_NAMED = 5  # designs with a note of their own, for each status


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
    companions = _companions(engine, grid[0], pattern)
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
    companions = _by_group(companions, aim, points)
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
    return _selection(engine, race, entrants, companions, notes)


def _companions(engine: Engine, values: Values, aim: str) -> dict[str, str]:
    """By the text of each requirement, a metric for the side that it measures.

    It shows whether that side is stable, or for terminating runs how it varies from run to run. An aim that
    is a long-run formula gets one for the latter too.
    """
    formulas, runs_end = (
        replace(engine.settings, parameters=tuple(values.items())).formulas,
        engine.settings.runs_end,
    )
    columns = {one.name for one in formulas if one.is_column}
    own = [one for one in formulas if one.columns and not one.is_column]
    texts = {one.name: one.text for one in own if runs_end and not one.relation and matches(one.name, (aim,))}
    for one in (one for one in own if one.relation):
        left, right = parse_requirement(one.typed.text)[0].arguments
        side = {"left": left, "right": right}.get(one.side or "", Call("-", (left, right)))
        is_column = isinstance(side, Name) and (side.name in columns or side.name not in engine.derived)
        texts[one.text] = f"mean({text_of(side)})" if is_column else text_of(side)
    found = {}
    for key, text in texts.items():
        with suppress(UsageError):  # not every formula has a value in a single run
            whole = f"per_run({text})" if runs_end else text if text.endswith(")") else f"({text})"
            found[key] = engine.derive(whole, values)
    return found


def _by_group(companions: dict[str, str], aim: str, points: list[Point]) -> dict[str, str]:
    """The same for the aim and the requirements as the points have them, with their groups in front."""
    texts = [aim, *(one.text for point in points for one in point.requirements)]
    found = {
        x: x.removesuffix(key) + name
        for x in texts
        for key, name in companions.items()
        if f"/{x}".endswith(f"/{key}")
    }
    return {aim: aim} | found


def _selection(
    engine: Engine, race: Race, entrants: list[Entrant], companions: dict[str, str], notes: list[Note]
) -> Selection:
    leader = None if race.leader is None else entrants[race.leader]
    loss = leader.standing.loss if leader else None
    names, designs = names_of([one.point.parameters for one in entrants]), []
    for place, one in enumerate(entrants):
        status, reason = one.exit or _status(place, one, race, loss)
        metrics = {key: one.point.metric(name) for key, name in companions.items() if one.settings.runs_end}
        ranges = {key: ends for key, metric in metrics.items() if metric and (ends := run_range(metric))}
        designs.append(
            Design(**vars(one.point), name=names[place], status=status, reason=reason, run_ranges=ranges)
        )
    results = [one.result for one in designs if one.result]
    stored = [Note("stored", "it went on from what the folder holds")] * bool(engine.notes())
    best = leader.point if leader and race.is_decided else Point({})
    return Selection(
        confidence=engine.settings.confidence,
        standard_error=engine.settings.standard_error,
        observations=sum(one.observations for one in results),
        notes=[*_notes(designs), *notes, *stored],
        requirements=best.requirements,
        metric=entrants[0].aim,
        maximize=entrants[0].sign < 0,
        tolerance=race.tolerance.half_width(loss.value) if loss else None,
        best=best.parameters or None,
        leader=leader.point.parameters if leader else None,
        replications=sum(one.replications for one in results),
        points=designs,
    )


def _status(place: int, one: Entrant, race: Race, least: Estimate | None) -> tuple[Status, str | None]:
    """Of a design that is not out, where the leader has the `least` loss."""
    standing, result = one.standing, one.point.result
    assert result
    if place == race.leader:
        return "best" if race.is_decided else "open", None
    if standing.loss and least and (race.is_decided or place in race.dropped):
        if not one.point.metric(one.aim):
            return "unstable", f"it has not settled, and even its best run is no better in {one.aim}"
        gap = standing.loss.value - least.value
        return "close" if gap <= 0 or gap < race.tolerance.half_width(least.value) else "worse", None
    if not one.point.meets_requirements:
        is_on_edge = any(x.holds is None and x.value is not None for x in result.requirements)
        cause = trouble(result.requirements).removeprefix("open: ").removesuffix("; more data may tell")
        return "open", f"it lies on the edge of {cause}" if is_on_edge else cause
    if not one.point.metric(one.aim):
        lacking = next(x for x in result.metrics if x.name == one.aim)
        return "open", f"{lacking.name} is {lacking.verdict}: {lacking.reason}"
    return "open", "the noise still hides whether it beats the leader by the tolerance"


def _notes(designs: list[Design]) -> list[Note]:
    notes = []
    for status in "failed", "unstable", "open":
        own = [one for one in designs if one.status == status and one.reason]
        notes += [Note(status, f"{one.name}: {one.reason}") for one in own[:MOST_NAMED]]
        if more := len(own[MOST_NAMED:]):
            notes.append(Note(status, f"and {counted(more, 'more design')} with the status {status}"))
    gaps = ((one, note) for one in designs if one.status not in OUT for note in one.notes_on_gaps)
    notes += [Note("missing", f"{one.name}: {note.text}") for one, note in islice(gaps, MOST_NAMED)]
    if close := [one.name for one in designs if one.status == "close"]:
        notes.append(Note("close", f"about as good: {listed(close, MOST_NAMED)}"))
    if any(one.status == "open" for one in designs):
        text = "the budget has ended first; raise --max-observations, or ease --tolerance or the requirement"
        notes.append(Note("budget", text))
    return notes
