"""The values of a terminating model: one mean of each metric from each run, kept as one series."""

import math

import numpy as np

from ssa.series.blocks import Block, Column
from ssa.series.recording import Recording, Replication, series_of_runs
from ssa.series.store import FINE, capacity

MOST_RUNS = 100_000


def add_run(summary: Replication, run: Replication) -> None:
    """Give `summary` one more row: the run's mean of each metric, missing where the run lacks it."""
    absent = 0.0 if run.sparse else math.nan
    means = dict.fromkeys(summary.series, absent)
    summary.units = run.units | summary.units
    for name in run.series:
        [series] = series_of_runs([run], name, summary.units.get(name))
        means[name] = float(series.cells().pooled().average)
        if name not in summary.series:
            summary.add(Block({name: Column(np.full(summary.count, absent))}))
    for remark in run.remarks:
        summary.add(remark)
    if means:
        summary.add(Block({name: Column(np.array([mean])) for name, mean in means.items()}))


def new_summary(recording: Recording) -> Replication:
    """Add the replication that holds one value for each run. `--warmup N` does not shorten it."""
    recording.replications.append(Replication(capacity(1, FINE), circular=recording.settings.circular))
    return recording.replications[-1]


def one_value_per_run(recording: Recording) -> Recording:
    """The means of several runs. The rows of a single run are taken to be such values already."""
    if len(recording.replications) == 1:
        return recording
    means = Recording(recording.settings)
    summary = new_summary(means)
    for run in recording.replications:
        add_run(summary, run)
    return means
