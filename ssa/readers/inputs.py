"""All that a user gives to be read: files, folders, frames or arrays, as the blocks of their runs."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ssa.core.files import read_chunks, source_name
from ssa.core.options import ReadOptions
from ssa.errors import InputError, quoted
from ssa.readers.folders import labels_of, runs_in
from ssa.readers.in_memory import is_frame, read_in_memory
from ssa.readers.ledger import Ledger
from ssa.readers.reader import read
from ssa.readers.source import Items, Source
from ssa.series.blocks import Block, Remark, merge_remarks
from ssa.series.continuation import Part, runs_of
from ssa.series.intake import Intake
from ssa.series.window import empty_window

T = TypeVar("T")
Blocks = Iterator[tuple[int, Block]]  # each with the number of its input


class Inputs:
    """`sources` and `remarks` are those of the last reading.

    With `listing`, the ledgers of the sources list the lines left out.
    """

    def __init__(self, data: Any, reading: ReadOptions, *, listing: bool = False) -> None:
        self._reading, self._listing = reading, listing
        self._on_folders: list[Remark] = []
        self._on_joining: list[Remark] = []
        self._on_reading: list[Remark] = []
        self._given: list[tuple[str, Any]] = []
        self._labels: dict[str, str] = {}  # of the files in a folder that are kept apart, by name
        given = data if isinstance(data, list | tuple) and len(data) else [data]
        if all(isinstance(one, str | os.PathLike) or is_frame(one) for one in given):
            for number, one in enumerate(given, 1):
                self._add(one, f"frame {number}" if len(given) > 1 else "the frame")
        else:
            self._given = [("the data", data)]
        self._runs = [[number] for number in range(len(self._given))]
        self._parts: list[Part] = []
        self._intakes: dict[tuple[int, str, str], Intake] = {}
        self.sources: list[Source] = []

    def __len__(self) -> int:
        """The number of inputs, where those that continue each other count as one."""
        return len(self._runs)

    @property
    def names(self) -> list[str]:
        """Every metric that was met, wanted or not."""
        return list(dict.fromkeys(name for source in self.sources for name in source.metrics))

    @property
    def can_repeat(self) -> bool:
        return all(Path(data).is_file() for _, data in self._given if isinstance(data, str | os.PathLike))

    @property
    def remarks(self) -> list[Remark]:
        return merge_remarks([*self._on_folders, *self._on_reading, *self._on_joining])

    @property
    def empty(self) -> InputError:
        """The error for a reading that gave no block."""
        windows = [intake.window for intake in self._intakes.values()]
        return empty_window(windows) or InputError("there are no observations")

    @property
    def counted_rows(self) -> bool:
        """Whether `--start` or `--until` had no clock to go by."""
        return any(intake.window.rows for intake in self._intakes.values())

    def scan(self) -> None:
        """Read everything, only for what the `sources` then know."""
        deque(self.blocks(), 0)

    def groups(self) -> list[tuple[tuple[str, str], ...]]:
        """Each group that `--by` finds, as its columns with their labels, in the order in which they come."""
        self.scan()
        return list(dict.fromkeys(group for source in self.sources for group in source.ledger.groups))

    def gathered(self, gather: Callable[[Blocks], T], *, join: bool = True) -> T:
        """What `gather` makes of the blocks.

        With `join`, inputs that continue each other are one run. Only a reading shows that, so where there
        are any, `gather` is called once more.
        """
        found = gather(self.blocks())
        if not (join and self.join_continued()):
            return found
        del found
        return gather(self.blocks())

    def blocks(self) -> Blocks:
        """Read everything, and give the blocks as they come out of the intakes of their runs."""
        self._parts = [Part(name) for name, _ in self._given]
        self._on_reading, self._intakes, self.sources = [], {}, []
        units: dict[str, dict[str, str]] = {}  # of each setting
        for run, numbers in enumerate(self._runs):
            parts: list[Part] = []
            for number in numbers:
                if len(self._given) > 1:
                    parts.append(self._parts[number])
                for given in self._read(*self._given[number]):
                    if isinstance(given, Remark):
                        self._remark(given)
                        continue
                    if (key := (run, given.setting, given.replication)) not in self._intakes:
                        self._intakes[key] = Intake(self._reading, units.setdefault(given.setting, {}), parts)
                    for item in self._intakes[key].take(given):
                        if isinstance(item, Remark):
                            self._remark(item)
                        else:
                            yield run, item

    def join_continued(self) -> bool:
        """After a reading, join the inputs whose clocks go on. Return whether that calls for another."""
        runs = runs_of(self._parts)
        if (joined := next((run for run in runs if len(run) > 1), None)) is None:
            return False
        first, second = (quoted(self._given[number][0], 200) for number in joined[:2])
        if self.can_repeat:
            self._runs = runs
            outcome = f"so {len(self._given):,} inputs were joined into {len(runs):,} run(s)"
        else:
            outcome = "but a pipe is read only once, so they count as separate runs"
        self._on_joining = [
            Remark("continued", f"the clock of {second} goes on from that of {first}, {outcome}")
        ]
        return self.can_repeat

    def _read(self, name: str, data: Any) -> Items:
        self.sources.append(source := Source(name, self._reading, ledger=Ledger(self._listing)))
        is_path, label = isinstance(data, str | os.PathLike), self._labels.get(name)
        for item in read(source, read_chunks(data)) if is_path else read_in_memory(source, data):
            if label and isinstance(item, Block):
                item = replace(item, setting="/".join(filter(None, [label, item.setting])))
            yield item

    def _remark(self, remark: Remark) -> None:
        self._on_reading = merge_remarks([*self._on_reading, remark])

    def _add(self, given: Any, name: str) -> None:
        if is_frame(given):
            self._given.append((name, given))
        elif given != "-" and os.path.isdir(given):  # noqa: PTH112  (Path raises on long names)
            files, remarks = runs_in(Path(given), self._try_to_read)
            self._given += [(str(path), path) for path in files]
            self._on_folders += remarks
            if len(set(labels := labels_of(files))) > 1:
                self._labels |= dict(zip(map(str, files), labels, strict=True))
                text = "files whose names differ in more than digits were not pooled"
                self._on_folders.append(
                    Remark("folder", f"{given}: {text}; name them if they are runs of one model")
                )
        else:
            self._given.append((source_name(given), given))

    def _try_to_read(self, path: Path) -> None:
        with closing(chunks := read_chunks(path)):
            next((x for x in read(Source(str(path), self._reading), chunks) if isinstance(x, Block)), None)


def blocks_by_run(blocks: Blocks, most: float = math.inf) -> dict[tuple[int, str, str], list[Block]]:
    """The observations by input, replication and setting. Reading ends soon after the `most` values."""
    runs: dict[tuple[int, str, str], list[Block]] = {}
    count = 0
    for number, block in blocks:
        runs.setdefault((number, block.replication, block.setting), []).extend(block.observations())
        count += sum(int((~np.isnan(column.values)).sum()) for column in block.columns.values())
        if count >= most:
            break
    return runs
