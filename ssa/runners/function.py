"""Replications that are Python generators in this process."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from ssa.core.options import ReadOptions
from ssa.errors import InputError, SimulatorError
from ssa.readers.in_memory import numbers
from ssa.runners.replay import ReplicationFeed
from ssa.runners.saving import prune
from ssa.series.blocks import Block, Column
from ssa.series.recording import Replication

ModelFunction = Callable[[int], Iterable[Any] | float]
MOST_IDLE_YIELDS = 100_000


@dataclass
class _Call:
    seed: int
    feed: ReplicationFeed
    items: Iterator[Any] | None = None
    idle: int = 0


class FunctionRunner:
    """`model(seed)` yields numbers, 1-D arrays of them, or mappings from metric names to either."""

    slots = 1

    def __init__(self, model: ModelFunction, reading: ReadOptions, archive: Path | None = None) -> None:
        self._model, self._reading, self._archive = model, reading, archive
        self._runs: dict[int, _Call] = {}
        self.names: dict[str, None] = {}

    def start(self, index: int, seed: int, replication: Replication) -> None:
        name = f"replication {index} (seed {seed})"
        self._runs[index] = _Call(seed, ReplicationFeed(name, index, replication, None, self._archive))

    def poll(self, count: int) -> bool:
        deadline = time.monotonic() + 0.1
        return all(run.feed.fill(count, partial(self._pull, run, deadline)) for run in self._runs.values())

    def _pull(self, run: _Call, deadline: float, count: int) -> bool:
        """Take single numbers up to `count`, or one array or mapping. Return False once the time is up."""
        if time.monotonic() > deadline:
            return False
        name, wanted = run.feed.name, min(count - run.feed.replication.count, 4096)
        singles: list[Any] = []
        larger = None
        try:
            if run.items is None:
                made = self._model(run.seed)
                run.items = iter(
                    [made] if isinstance(made, Mapping) or not isinstance(made, Iterable) else made
                )
            for item in run.items:
                if not (type(item) is float or isinstance(item, Real) or item is None):
                    larger = item
                    break
                singles.append(item)
                if len(singles) == wanted or time.monotonic() > deadline:
                    break
            else:
                run.feed.end()
        except Exception as error:
            raise SimulatorError(f"{name} failed: {type(error).__name__}: {error}") from error
        delivered = self._deliver(run, singles or {}) | self._deliver(run, {} if larger is None else larger)
        run.idle = 0 if delivered else run.idle + max(1, len(singles))
        if run.idle > MOST_IDLE_YIELDS:
            raise InputError(f"{name} keeps yielding nothing of the wanted metrics, only {list(self.names)}")
        return True

    def _deliver(self, run: _Call, item: Any) -> bool:
        named = item if isinstance(item, Mapping) else {"value": item}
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

    def stop(self, index: int) -> None:
        if run := self._runs.pop(index, None):
            run.feed.close()
            if close := getattr(run.items, "close", None):
                close()

    def flush(self) -> None:
        """Nothing is held back."""

    def close(self, counted: int | None = None) -> None:
        for index in list(self._runs):
            self.stop(index)
        if self._archive and counted is not None:
            prune(self._archive, counted)
