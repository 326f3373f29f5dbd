"""Replications that are Python generators in this process."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from ssa.core.options import RunSettings
from ssa.core.options.settings import ROW
from ssa.errors import InputError, SimulatorError
from ssa.readers.frames import FrameReader
from ssa.readers.in_memory import UNNAMED, frame_of, is_frame, is_series, numbers, series_name
from ssa.readers.source import Items, Source
from ssa.runners.replay import ReplicationFeed
from ssa.runners.saving import Archive
from ssa.series.blocks import Block, Column, Remark
from ssa.series.names import require_names
from ssa.series.recording import Replication

ModelFunction = Callable[..., Iterable[Any] | float]
MOST_IDLE_YIELDS = 100_000


@dataclass
class _Call:
    model: Callable[[], Iterable[Any] | float]
    feed: ReplicationFeed
    source: Source
    table: FrameReader | None = None
    items: Iterator[Any] | None = None
    idle: int = 0


class FunctionRunner:
    """`model(seed)` yields numbers, 1-D arrays of them, mappings from metric names to either, or frames."""

    slots = 1

    def __init__(self, model: ModelFunction, reading: RunSettings, archive: Path | None = None) -> None:
        self._model, self._reading, self._archive = model, reading, Archive(archive) if archive else None
        self._runs: dict[int, _Call] = {}
        self.names: dict[str, None] = {}

    def start(self, index: int, seed: int, replication: Replication) -> None:
        name = f"replication {index} (seed {seed})"
        feed = ReplicationFeed(name, replication, saved=self._archive.file(index) if self._archive else None)
        self._runs[index] = _Call(
            partial(self._model, seed, **self._reading.mirroring(index)),
            feed,
            Source(name, self._reading, live=True),
        )

    def poll(self, count: int) -> bool:
        deadline = time.monotonic() + 0.1
        return all(run.feed.fill(count, partial(self._pull, run, deadline)) for run in self._runs.values())

    def _pull(self, run: _Call, deadline: float, count: int) -> bool:
        """Take single numbers up to `count`, or one array or mapping. Return False once the time is up."""
        if time.monotonic() > deadline:
            return False
        name, wanted = run.feed.name, min(count - run.feed.replication.count, 4096)
        singles: list[Any] = []
        larger, ended = None, False
        try:
            if run.items is None:
                made = run.model()
                whole = isinstance(made, Mapping) or is_frame(made) or is_series(made)
                run.items = iter([made] if whole or not isinstance(made, Iterable) else made)
            for item in run.items:
                if not (type(item) is float or isinstance(item, Real) or item is None):
                    larger = item
                    break
                singles.append(item)
                if len(singles) == wanted or time.monotonic() > deadline:
                    break
            else:
                ended = True
        except Exception as error:
            raise SimulatorError(f"{name} failed: {type(error).__name__}: {error}") from error
        delivered = self._deliver(run, singles or {}) | self._deliver(run, {} if larger is None else larger)
        if ended:
            self._end_table(run)
            run.feed.end()
        run.idle = 0 if delivered else run.idle + max(1, len(singles))
        if run.idle > MOST_IDLE_YIELDS:
            if self._reading.formulas:
                require_names(self._reading, self.names)
            raise InputError(f"{name} keeps yielding nothing of the wanted metrics, only {list(self.names)}")
        return True

    def _deliver(self, run: _Call, item: Any) -> bool:
        if is_series(item):  # with labels, such as the means of a frame, it has a value of each metric
            labelled = len(item) and all(
                isinstance(label, str) for label in getattr(item, "index", [0])[:100]
            )
            item = dict(item.items()) if labelled else {series_name(item, run.source): item}
        has_roles = self._reading.columns or self._reading.profile not in (None, ROW)
        if is_frame(item) or (isinstance(item, Mapping) and item and has_roles):
            run.table = run.table or FrameReader(run.source)
            return self._put(run, run.table.feed(frame_of(item)))
        named = item if isinstance(item, Mapping) else {UNNAMED: item}
        if named and has_roles and not run.feed.replication.count:
            text = "bare numbers have no clock and no columns, so the options for those had no effect"
            run.feed.put([Remark("no-clock", f"{text}; yield mappings or frames")])
        self.names.update(dict.fromkeys(map(str, named)))
        columns = {
            # A copy, since a model may fill the same array again.
            str(name): Column(numbers(values, run.feed.name, run.feed.replication.count).copy())
            for name, values in named.items()
            if self._reading.wants(str(name))
        }
        lengths = {len(column.values) for column in columns.values()}
        if len(lengths) > 1:
            raise InputError(
                f"{run.feed.name}: the arrays of one yield differ in length; fill the gaps with nan"
            )
        if not any(lengths):
            return False
        run.feed.put([Block(columns)])
        return True

    def _put(self, run: _Call, found: Items) -> bool:
        items = list(found)
        self.names.update(dict.fromkeys(run.source.metrics))
        run.feed.put(items)
        return any(isinstance(item, Block) for item in items)

    def _end_table(self, run: _Call) -> None:
        table, run.table = run.table, None
        if table:
            self._put(run, table.close())

    def glimpse(self) -> list[Replication]:
        return []

    def stop(self, index: int) -> None:
        if run := self._runs.pop(index, None):
            run.feed.close()
            if close := getattr(run.items, "close", None):
                try:
                    close()
                except Exception as error:  # all data that is needed has come
                    logging.getLogger("ssa").warning("replication %d failed as it ended: %r", index, error)

    def flush(self) -> None:
        """Read the first rows of frames, which wait until there are enough to tell the columns' roles."""
        for run in self._runs.values():
            with suppress(InputError):
                self._end_table(run)

    def close(self, counted: int | None = None) -> None:
        for index in list(self._runs):
            self.stop(index)
        if self._archive:
            self._archive.close(counted)
