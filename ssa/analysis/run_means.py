"""The values of a terminating model: one mean of each metric from each run, kept as one series."""

import math
from dataclasses import replace

import numpy as np

from ssa.core.options import Settings
from ssa.series.angles import share_range
from ssa.series.blocks import Block, Column, Remark
from ssa.series.intake import Intake
from ssa.series.recording import Recording, Replication
from ssa.series.store import FINE, Series, capacity

MOST_RUNS = 100_000


def add_run(summary: Replication, run: Replication) -> None:
    """Give `summary` one more row: the run's mean of each metric, missing where the run lacks it.

    As long as each run has a single row, that keeps its weight.
    """
    share_range([run.angles, summary.angles])
    alone, remarks = Recording(Settings(), [run]), list[Remark]()
    numbers, of_no_rows = dict[str, float](), dict[str, float]()
    if summary.deriver and run.deriver:
        from ssa.series.formulas.runs import EndedRun  # most runs start sooner without

        ended = EndedRun(lambda key: alone.series(key)[0], run.deriver)
        numbers, of_no_rows, remarks = ended.sum_up(summary.deriver, summary.count, run.sparse)
    if summary.binner and run.binner:
        place = summary.count // getattr(summary.binner.settings, "per_seed", 1)
        summary.binner.add_run(run.binner, run.blanks, place)
    absent = {name: _absent(run, name) for name in (*summary.series, *run.series)} | of_no_rows
    is_weighed = _keeps_weights(summary, run)
    columns = {name: Column(np.array([value])) for name, value in (absent | numbers).items()}
    for name in (name for name in run.series if name not in numbers):
        whole = (series := alone.series(name)[0]).cells().pooled()
        columns[name] = Column(whole.average.reshape(1), whole.weight.reshape(1) if is_weighed else None)
        summary.summed[name] = summary.summed.get(name, 0) + series.length
    for name in (name for name in columns if name not in summary.series):
        summary.store(Block({name: Column(np.full(summary.count, absent[name]))}))
    row = summary.intake.take(Block(columns, units=run.units)) if columns else ()
    for item in (*run.remarks, *remarks, *row):
        if isinstance(item, Block):
            summary.store(item)
        else:
            summary.add(item)
    # The range of the angles tells their unit. That of their means may exceed a turn, or be far smaller.
    for name in run.angles.keys() & summary.angles.keys():
        summary.angles[name].low, summary.angles[name].high = run.angles[name].low, run.angles[name].high


def _absent(run: Replication, name: str) -> float:
    """The mean of a metric in a run that has not listed it."""
    if blank := run.blanks.get(name):
        return float(blank.values[0])
    return 0.0 if run.sparse else math.nan


def _keeps_weights(summary: Replication, run: Replication) -> bool:
    """Whether all runs so far are single rows with weights. Once one is not, the earlier ones lose theirs."""
    had_weights = any(series.weighted for series in summary.series.values())
    if run.intake.reading.weight and run.count <= 1 and (had_weights or not summary.count):
        return True
    if had_weights:
        means = {name: Column(one.with_gaps.cells().average) for name, one in summary.series.items()}
        summary.series, summary.angles, summary.count = {}, {}, 0
        summary.store(Block(means))
    return False


def new_summary(recording: Recording) -> Replication:
    """Add the replication that holds one value for each run. `--warmup N` does not shorten it."""
    summary = Replication.of(recording.settings, capacity(1, FINE))
    recording.replications.append(replace(summary, skip=0, intake=Intake()))
    return recording.replications[-1]


def one_value_per_run(recording: Recording) -> Recording:
    """The means of several runs. The rows of a single run are taken to be such values already."""
    if len(recording.replications) == 1:
        if (run := recording.replications[0]).deriver:
            from ssa.series.formulas.runs import of_single_rows

            count = max(one.with_gaps.length for one in run.series.values())
            columns, remarks = of_single_rows(run.deriver, lambda key: run.series_of(key, False), count)
            for key, values in columns.items():
                run.series[key] = Series(run.capacity)
                run.series[key].extend(Column(values))
            run.remarks += remarks
        return recording
    means = Recording(recording.settings)
    summary = new_summary(means)
    share_range([run.angles for run in recording.replications])
    for run in recording.replications:
        add_run(summary, run)
    return means
