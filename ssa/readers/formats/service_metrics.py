"""The metrics of each service, as both an event trace and the output of `steady` give them."""

from dataclasses import replace

import numpy as np

from ssa.readers.source import Items, Source
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column
from ssa.series.events.meter import Intervals

_ZEROS_A_BLOCK = 1 << 16


def _metrics(intervals: Intervals, length: float) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for i, service in enumerate(intervals.services):
        departures = intervals.departure_rate[:, i] * length
        metrics = {
            "arrival_rate": Column(intervals.arrival_rate[:, i]),
            "departure_rate": Column(intervals.departure_rate[:, i]),
            "population": Column(intervals.population[:, i]),
            "sojourn_time": Column(intervals.area[:, i], departures, ratio=True),
        }
        if (
            intervals.utilization is not None
            and intervals.waiting_time is not None
            and not np.isnan(intervals.utilization[0, i])
        ):
            # All services of a component have its waiting time, which is per job that left any of them.
            own = [component == service[0] for component, _ in intervals.services]
            left = intervals.departure_rate[:, own].sum(axis=1) * length
            metrics["utilization"] = Column(intervals.utilization[:, i])
            metrics["waiting_time"] = Column(
                np.nan_to_num(intervals.waiting_time[:, i]) * left, left, ratio=True
            )
        columns |= {"/".join((*service, name)): column for name, column in metrics.items()}
    return columns


class ServiceBlocks:
    """Gives a run's blocks, after zeros for the intervals that passed before any service was listed.

    The intervals end `step` apart. They are `length` long, which is more where they slide.
    """

    def __init__(self, source: Source, step: float, length: float, replication: str = "") -> None:
        self._source, self._step, self._length, self._replication = source, step, length, replication
        self.unlisted = 0

    def feed(self, intervals: Intervals) -> Items:
        if not intervals.services:
            self.unlisted += len(intervals)
            return
        metrics = _metrics(intervals, self._length)
        wanted = {name: column for name, column in metrics.items() if self._source.wants(name)}
        block = Block(wanted, intervals.times, self._replication, sparse=True, interval=self._length)
        for left in range(self.unlisted, 0, -_ZEROS_A_BLOCK):
            times = intervals.times[0] - self._step * np.arange(left, max(0, left - _ZEROS_A_BLOCK), -1)
            yield replace(block, columns=_zeros(block, times), times=times)
        self.unlisted = 0
        yield block


def _zeros(like: Block, times: Floats) -> dict[str, Column]:
    zeros = np.zeros(len(times))
    return {name: Column(zeros, zeros if x.ratio else None, x.ratio) for name, x in like.columns.items()}
