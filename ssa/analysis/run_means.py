"""The values of a terminating model: one mean of each metric from each run, kept as one series."""

import math

import numpy as np

from ssa.core.options import Settings
from ssa.series.blocks import Block, Column
from ssa.series.recording import Recording, Replication
from ssa.series.store import FINE, capacity

MOST_RUNS = 100_000


def add_run(summary: Replication, run: Replication) -> None:
    """Give `summary` one more row: the run's mean of each metric, missing where the run lacks it."""
    absent, alone = 0.0 if run.sparse else math.nan, Recording(Settings(), [run])
    means = dict.fromkeys(summary.series, absent)
    for name in run.series:
        means[name] = float(alone.series(name)[0].cells().pooled().average)
        if name not in summary.series:
            summary.add(Block({name: Column(np.full(summary.count, absent))}))
    row = Block({name: Column(np.array([mean])) for name, mean in means.items()}, units=run.units)
    for item in (*run.remarks, *(summary.intake.take(row) if means else ())):
        summary.add(item)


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
