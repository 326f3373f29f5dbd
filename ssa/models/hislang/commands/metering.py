"""A model's metrics per interval, in the form that `steady` prints, without a trace in between."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ssa.models.hislang.commands.hit2steady import read_objects
from ssa.models.hislang.compiler.components import recurring, services_of
from ssa.models.hislang.compiler.program import check
from ssa.models.hislang.parsing.syntax import ModelText
from ssa.models.hislang.runtime.files import Files, outside_seed
from ssa.models.hislang.runtime.simulation import ENTRY, EXIT, ModelService, Simulation
from ssa.series.events.events import ENTER, LEAVE, Events
from ssa.series.events.meter import Intervals
from ssa.series.events.printing import format_intervals
from ssa.series.events.servers import meter_for
from ssa.series.events.time_grid import TimeGrid

_STEPS = {ENTRY: ENTER, EXIT: LEAVE}


def measure(
    model: Path, grid: TimeGrid, objects: Path | None, *, only_recurring: bool, all_metrics: bool = False
) -> Iterator[bytes]:
    """Simulate a muted model to the grid's end. A piece is empty where it completes no interval.

    With `all_metrics`, all servers get utilisation and waiting time. Else with `only_recurring`, those do at
    which the model measures UTILIZATION.
    """
    evaluation = check(ModelText.read(model)).sole_evaluation()
    root = evaluation.model.component
    services = recurring(services_of(root.walk())) if only_recurring else services_of(root.walk())
    chosen = read_objects(objects, root) if objects else list(root.walk())
    traced = [each for each in services if each.component in chosen]
    seed = outside_seed(model)
    run = evaluation.start(Files(seed), str(evaluation.seed if seed is None else seed), traced)
    asked = root.walk() if all_metrics else evaluation.utilized if only_recurring else []
    servers = {one.label: run.values[one][0].capacity for one in asked if one.is_server}
    for intervals in _intervals(run, grid, servers if servers or all_metrics else None):
        yield format_intervals(intervals) if intervals else b""


def _intervals(run: Simulation, grid: TimeGrid, servers: dict[str, int] | None) -> Iterator[Intervals | None]:
    positions: dict[ModelService, int] = {}
    names: list[tuple[str, str]] = []
    meter = meter_for(grid, names, servers=servers)
    for events, clock in run.chunks(grid.until + grid.interval * 1e-9 if grid.until else math.inf):
        rows = [
            (time, positions.setdefault(service, len(positions)), _STEPS[what], job)
            for time, job, what, service in events
            if what in _STEPS
        ]
        names += [(service.component.label, service.label) for service in list(positions)[len(names) :]]
        times, *others = np.array(rows).reshape(-1, 4).T
        yield from meter.add(Events(times, *(column.astype(np.int64) for column in others)), clock)
        yield None
    # Nothing more happens, so the interval of the last event is complete as well.
    yield from meter.finish() if grid.until else meter.add(Events.none(), run.environment.now + grid.interval)
