"""The two modes of an analysis, steady-state and terminating. `mode_of` makes the choice between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ssa.analysis.run_means import one_value_per_run
from ssa.inference.auto.assess import assess
from ssa.inference.finding import Assessment, Checks
from ssa.inference.independent import assess_independent
from ssa.series.arrays import Floats
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import COARSE, FINE, Grid


@dataclass(frozen=True)
class Mode:
    """What the values of a metric are, and how they are judged and spoken of.

    time_series: Whether the values follow each other in model time. Only then can they have a warm-up,
        cycles or a flow balance.
    single_input_cells: How many cells to keep of a metric where there is only one input.
    values: Turns recorded runs into the series that is judged.
    assess: Judges a metric, given its grid, its cut if that is known, the limits, and the earliest cut.
    run_means: The mean of each run, given the recording, the metric's name and the cells after its cut.
    unit, nothing_yet, budget_option, constant_note, dependence_note: Words for messages.
    """

    time_series: bool
    single_input_cells: int
    values: Callable[[Recording], Recording]
    assess: Callable[[Grid, int | None, Checks | None, int], Assessment]
    run_means: Callable[[Recording, str, Cells], Floats]
    unit: str
    nothing_yet: str
    budget_option: str
    constant_note: str
    dependence_note: str


STEADY_STATE = Mode(
    time_series=True,
    single_input_cells=COARSE,
    values=lambda recording: recording,
    assess=assess,
    run_means=lambda _, __, kept: kept.run_averages(),
    unit="observations",
    nothing_yet="no observation had come",
    budget_option=" and a higher --max-observations",
    constant_note="every value after the warm-up is {:.10g}; an event rarer than about {:.1g} per "
    "observation may have been missed",
    dependence_note="the runs are not independent: they rise and fall together, as with a shared input",
)
TERMINATING = Mode(
    time_series=False,
    single_input_cells=FINE,
    values=one_value_per_run,
    assess=assess_independent,
    run_means=lambda recording, name, _: recording.grid(name, FINE, by_row=True).cells.average,
    unit="runs",
    nothing_yet="no run had ended",
    budget_option="",
    constant_note="every run gave {:.10g}; an outcome rarer than about {:.1g} per run may have been missed, "
    "or the simulator ignores its seed",
    dependence_note="the runs are not independent: each is like the one before",
)


def mode_of(settings: Mapping[str, Any]) -> Mode:
    """The mode that these settings of a result stand for."""
    return TERMINATING if settings.get("terminating") else STEADY_STATE
