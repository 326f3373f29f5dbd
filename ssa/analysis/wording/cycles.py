"""What a result says of a metric's cycle: a note, and the period and amplitude."""

from dataclasses import replace

import numpy as np

from ssa.analysis.wording.advice import Clock
from ssa.inference.auto import cycles
from ssa.inference.auto.assess import RUNS_DIFFER
from ssa.inference.auto.swings import swing
from ssa.inference.look import Look
from ssa.result import Cycle, Metric, Note
from ssa.series.store import Grid, Series

SAME_PERIOD = 0.05  # the share by which two estimates of one period may differ


def cycle_of(
    metric: Metric, look: Look, series: list[Series], clock: Clock, confidence: float
) -> list[Cycle]:
    """The period and the amplitude of a metric that has the note on a cycle."""
    if not (look.has_values and any(note.code == "periodic" for note in metric.notes)):
        return []
    from ssa.inference.auto.cycle_sizes import strongest_cycle  # most runs start sooner without

    if (steps := strongest_cycle(look, series)) is None:
        return []
    units = {"period": clock.unit if clock.pace else "observations", "amplitude": metric.unit}
    found = {name: steps.estimate(name, look, ()) for name in units}
    ends = {name: one.interval(confidence) for name, one in found.items()}
    return [Cycle(name, found[name].value, ends[name].low, ends[name].high, units[name]) for name in units]


def cycle_note(look: Look, series: list[Series], clock: Clock, measured: float = 0.0) -> Note | None:
    """A cycle's period, and what it means for the mean. It is a multiple of one that was `measured`."""
    pace, timed = clock.pace or 1, False
    # Other runs with the same noise would only seem to confirm a chance swing. Runs that differ may have it.
    if look.assessment.dependent or look.assessment.finding in RUNS_DIFFER:
        series, clock = series[:1], replace(clock, grid=clock.grid.only([0]))
    if exact := _exact_period(look, series, clock.grid):
        period = exact * pace
    elif found := swing(clock.grid.cells[look.assessment.cut :]):
        period, timed = found[0] * (1 if found[1] else clock.grid.width * pace), found[1]
    else:
        return None
    if measured and abs(period / measured - max(1, round(period / measured))) > SAME_PERIOD:
        period, exact = measured, None  # as where the clock has a gap, or changes its step
    if exact:
        time = "" if clock.counts_rows else f", or {clock.roughly(period)}"
        text = f"period {exact:.6g} (in observations{time}); the mean is that of whole cycles"
    else:
        rows = f"{float(f'{period / pace:.3g}'):,g} observations"
        length = rows if clock.counts_rows and not timed else clock.roughly(period)
        text = f"a period of about {length}; the mean is that over all its phases"
    return Note("periodic", f"the values cycle with {text}, and no single moment need look like it")


def _exact_period(look: Look, series: list[Series], grid: Grid) -> float | None:
    """The period of a sharp cycle, in observations. One shorter than a cell shows only in the last values."""
    found = look.assessment
    period = found.period and grid.width * cycles.rounded_period(found.period, grid.typical - found.cut)
    if series[0].is_level:  # a level's steps of one up or down are no cycle
        return period if grid.width > 1 else None
    if grid.width == 1:
        return period
    rows = np.argsort(-grid.lengths, kind="stable")[: cycles.MOST_RUNS]
    rows = rows[2 * grid.lengths[rows] > grid.lengths.max()]
    recent = [series[row].recent() for row in rows]
    span = min(int(grid.lengths[rows].min()) - found.cut * grid.width, *map(len, recent))
    return (cycles.period(np.array([values[-span:] for values in recent])) if span > 0 else None) or period
