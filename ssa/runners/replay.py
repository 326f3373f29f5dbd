"""Feeds observations into a replication, and replays them where its simulator had to start again."""

import zlib
from collections import deque
from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from ssa.errors import SimulatorError, quoted
from ssa.runners.saving import SavedRun
from ssa.series.blocks import Block, Column, Remark
from ssa.series.recording import Replication

MOST_LOSSES = 5  # in a row, with no new observation between them

Checksum = tuple[int, int]  # how many observations of a metric there were, and their checksum


@dataclass
class ReplayLog:
    """What it takes to repeat a replication: its empty state, the counts of its looks, and checksums.

    The checksums are of observations and not of bytes, since a banner may hold a date or a host's name.
    """

    blank: Replication
    counts: list[int] = field(default_factory=list)
    checksums: dict[str, Checksum] = field(default_factory=dict)
    losses: int = 0

    def count_loss(self, name: str, cause: str) -> None:
        self.losses += 1
        if self.losses == MOST_LOSSES:
            raise SimulatorError(
                f"{name} was lost {MOST_LOSSES} times without getting further; it may be what brings its "
                f"machine down\n{cause}"
            )


class ReplicationFeed:
    """Fills a replication, and keeps its `log` up to date if it has one.

    After a restart, the logged looks are first replayed into a stand-in, so that the result so far loses
    nothing.
    """

    def __init__(
        self, name: str, replication: Replication, log: ReplayLog | None = None, saved: SavedRun | None = None
    ) -> None:
        self.name, self.replication, self.log = name, replication, log
        self._counts = deque(log.counts if log else ())
        self._unconfirmed = dict(log.checksums) if log else {}
        self._checksums: dict[str, Checksum] = {}
        self.filling = deepcopy(log.blank) if log and log.counts else replication
        self._saved = saved

    def fill(self, count: int, pull: Callable[[int], bool]) -> bool:
        """Fill up to `count` observations, calling `pull` to `put` more. Return False if it has none yet."""
        if self.log and self.log.counts[-1:] != [count]:
            self.log.counts.append(count)
        if not self._counts or self._counts[-1] != count:
            self._counts.append(count)
        # Where metrics come at different rates, what a look holds depends on the looks before it.
        while self._counts:
            if self.filling.fill(self._counts[0]):
                self._counts.popleft()
            elif not pull(self._counts[0]):
                break
        if self.filling is not self.replication and not self._counts:
            self.replication.update_from(self.filling)
            self.filling = self.replication
        if self._saved:
            self._saved.catch_up(self.filling.backlog)
        return not self._counts

    def put(self, items: Iterable[Block | Remark]) -> None:
        intake = self.filling.intake
        for given in items:
            for item in intake.take(given) if isinstance(given, Block) else [given]:
                self.filling.backlog.append(item)
                if self._saved and isinstance(item, Block):
                    self._saved.expect(item)
                if self.log and isinstance(item, Block):
                    for name, column in item.columns.items():
                        self._check(self.log, name, column)
            self.filling.exhausted |= intake.window.passed

    def end(self) -> None:
        """Note that the simulator has ended."""
        if self._unconfirmed:
            raise self._unrepeatable(next(iter(self._unconfirmed)))
        self.filling.exhausted = True

    def close(self) -> None:
        """Finish the saved file, as no further observation will count."""
        saved, self._saved = self._saved, None
        if saved and self.filling is self.replication:
            saved.catch_up(self.replication.backlog)
            saved.publish()
        elif saved:
            saved.discard()

    def _check(self, log: ReplayLog, name: str, column: Column) -> None:
        checksum = self._checksums.get(name, (0, 0))
        due = self._unconfirmed[name][0] - checksum[0] if name in self._unconfirmed else 0
        if 0 < due <= len(column.values) and _extended(checksum, column[:due]) != self._unconfirmed.pop(name):
            raise self._unrepeatable(name)
        self._checksums[name] = checksum = _extended(checksum, column)
        if checksum[0] > log.checksums.get(name, (0, 0))[0]:
            log.checksums[name], log.losses = checksum, 0

    def _unrepeatable(self, metric: str) -> SimulatorError:
        return SimulatorError(
            f"{self.name} does not repeat itself: started again after a loss, it printed other values of "
            f"{quoted(metric)}\nTake all randomness from {{seed}}, use one build on all machines, and leave "
            "out columns of wall-clock time with --metric."
        )


def _extended(checksum: Checksum, column: Column) -> Checksum:
    rows = column.values if column.weights is None else np.column_stack([column.values, column.weights])
    return checksum[0] + len(rows), zlib.crc32(rows.tobytes(), checksum[1])
