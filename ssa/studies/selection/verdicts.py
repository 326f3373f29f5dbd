"""From the end of the race to the status of each design, and the notes."""

from itertools import islice

from ssa.core.text import counted
from ssa.inference.estimate import Estimate
from ssa.report.decision import run_range
from ssa.report.remarks import listed
from ssa.report.requirements import trouble
from ssa.result import Note
from ssa.studies.parametric.engine import (
    Engine,
    Point,
)
from ssa.studies.parametric.sources.scenarios import names_of
from ssa.studies.selection.race import Race
from ssa.studies.selection.result import OUT, Design, Selection, Status
from ssa.studies.selection.stages import COPIES, Entrant

MOST_NAMED = 5  # designs with a note of their own, for each status


def selection_of(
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
    went_on = Note("stored", "it went on from what the folder holds")
    stored = [went_on if note.code == went_on.code else note for note in engine.notes()]
    best = leader.point if leader and race.is_decided else Point({})
    return Selection(
        confidence=engine.settings.confidence,
        standard_error=engine.settings.standard_error,
        observations=sum(one.observations for one in results),
        notes=[*_notes(designs, engine.settings.timeout), *notes, *stored],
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


def _notes(designs: list[Design], timeout: float | None) -> list[Note]:
    notes = []
    for status in "failed", "unstable", "open":
        own = [one for one in designs if one.status == status and one.reason]
        notes += [Note(status, f"{one.name}: {one.reason}") for one in own[:MOST_NAMED]]
        if more := len(own[MOST_NAMED:]):
            notes.append(Note(status, f"and {counted(more, 'more design')} with the status {status}"))
    gaps = ((one, note) for one in designs if one.status not in OUT for note in one.notes_on_gaps)
    notes += [Note("missing", f"{one.name}: {note.text}") for one, note in islice(gaps, MOST_NAMED)]
    results = (one.result for one in designs if one.result and one.status != "failed")
    notes += [note for result in results for note in result.notes if note.code == COPIES][:1]
    if close := [one.name for one in designs if one.status == "close"]:
        notes.append(Note("close", f"about as good: {listed(close, MOST_NAMED)}"))
    if any(one.status == "open" for one in designs):
        budgets = "--timeout or " * bool(timeout) + "--max-observations"
        text = f"the budget has ended first; raise {budgets}, or ease --tolerance or the requirement"
        notes.append(Note("budget", text))
    return notes
