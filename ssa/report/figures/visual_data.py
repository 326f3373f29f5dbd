"""The observations that `visual` draws, read from recorded files."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssa.core.files import FilePath, source_name
from ssa.core.options import ReadOptions
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.inputs import Inputs, blocks_by_run
from ssa.series.arrays import Floats, Ints
from ssa.series.blocks import Block, Column
from ssa.series.ensemble import Ensemble


@dataclass(frozen=True)
class Observations:
    """One metric of some files. `clock` names the time axis, and `warnings` say what the reader skipped."""

    name: str
    clock: str
    ensemble: Ensemble
    warnings: list[str]


def read_observations(
    paths: Sequence[FilePath], reading: ReadOptions, *, by_time: bool = False
) -> Observations:
    """The one metric that `reading` selects. A file or block is a replication, or `by_time` a time point."""
    inputs = Inputs(list(paths), reading)
    runs = inputs.gathered(blocks_by_run, join=not by_time)
    chosen = dict.fromkeys(name for blocks in runs.values() for block in blocks for name in block.columns)
    source = ", ".join(map(source_name, paths[:3])) + ", ..." * (len(paths) > 3)
    if len(chosen) != 1:
        raise UsageError(
            f"{source}: choose one metric with --metric: {quoted(', '.join(chosen or inputs.names), 600)}"
        )
    if len(settings := sorted({setting for *_, setting in runs})) > 1 and not by_time:
        raise UsageError(f"{source}: the runs differ ({settings[0]}; {settings[1]}); choose with --where")
    (name,) = chosen
    tables = [np.hstack([_rows(block, name) for block in blocks]) for blocks in runs.values()]
    values, weights, clocks = np.hstack(tables)
    if not (held := (weights > 0) & ~np.isnan(values)).any():
        raise InputError(f"{source}: there are no values to draw")
    lengths = [table.shape[1] for table in tables]
    points = np.repeat(np.arange(len(runs)), lengths) if by_time else np.hstack([*map(np.arange, lengths)])
    clock, edges = _time_axis(points, clocks, "time point" if by_time else "observation")
    ensemble = Ensemble(points[held], values[held], weights[held], edges)
    warnings: dict[str, str] = {}  # one of each kind, however many files there are
    for remark in inputs.remarks:
        warnings.setdefault(remark.code, str(remark))
    return Observations(name, clock, ensemble, list(warnings.values()))


def _rows(block: Block, name: str) -> Floats:
    """The values, the weights and the clock."""
    column = block.columns.get(name) or Column(np.zeros(len(block)))  # a service that is not listed yet
    weights = np.ones(len(block)) if column.weights is None else column.weights
    values = column.values / np.where(weights > 0, weights, 1) if column.ratio else column.values
    return np.stack([values, weights, values * np.nan if block.times is None else block.times])


def _time_axis(points: Ints, clocks: Floats, counted: str) -> tuple[str, Floats]:
    """The axis's name and the time points' edges: by the clock if all blocks share one, else by count."""
    times = np.empty(points.max() + 1)
    times[points] = clocks
    if len(times) < 2 or not np.array_equal(times[points], clocks) or (np.diff(times) <= 0).any():
        return counted, np.linspace(0.5, len(times) + 0.5, len(times) + 1)
    borders = times[:-1] + np.diff(times) / 2
    return "model time", np.hstack([2 * times[0] - borders[0], borders, 2 * times[-1] - borders[-1]])
