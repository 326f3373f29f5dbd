"""All that a user gives to be read: files, folders, frames or arrays, as the blocks of their runs."""

import math
import os
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssa.core.files import read_chunks, source_name
from ssa.core.options import ReadOptions
from ssa.core.units import factor
from ssa.errors import InputError, quoted
from ssa.readers.continuation import Span, runs_of
from ssa.readers.folders import labels_of, runs_in
from ssa.readers.in_memory import is_frame, read_in_memory
from ssa.readers.ledger import Ledger
from ssa.readers.reader import read
from ssa.readers.source import Items, Source
from ssa.series.blocks import Block, Remark, merge_remarks
from ssa.series.window import Window, empty_window


class Inputs:
    """`sources` are those of the last reading. With `listing`, their ledgers list the lines left out."""

    def __init__(self, data: Any, reading: ReadOptions, *, listing: bool = False) -> None:
        self._reading, self._listing = reading, listing
        self._remarks: list[Remark] = []
        self._parts: list[tuple[str, Any]] = []
        self._labels: dict[str, str] = {}  # of the files in a folder that are kept apart, by name
        given = data if isinstance(data, list | tuple) and len(data) else [data]
        if all(isinstance(one, str | os.PathLike) or is_frame(one) for one in given):
            for number, one in enumerate(given, 1):
                self._add(one, f"frame {number}" if len(given) > 1 else "the frame")
        else:
            self._parts = [("the data", data)]
        self._runs = [[number] for number in range(len(self._parts))]
        self._spans: list[Span] = []
        self._windows: dict[tuple[int, str, str], Window] = {}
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
        return all(Path(data).is_file() for _, data in self._parts if isinstance(data, str | os.PathLike))

    @property
    def empty(self) -> InputError:
        """The error for a reading without `observations`."""
        return empty_window(list(self._windows.values())) or InputError("there are no observations")

    def scan(self) -> None:
        """Read everything, only for what the `sources` then know."""
        deque(self.items(), 0)

    def groups(self) -> list[tuple[tuple[str, str], ...]]:
        """Each group that `--by` finds, as its columns with their labels, in the order in which they come."""
        self.scan()
        return list(dict.fromkeys(group for source in self.sources for group in source.ledger.groups))

    def observations(
        self, remarks: list[Remark], *, join: bool = True, hold: bool = False
    ) -> Iterator[tuple[int, Block]]:
        """The blocks as an analysis takes them: within the window, and with each metric in its first unit.

        With `join`, inputs that continue each other get one number, which only a first reading shows. With
        `hold`, that reading is kept in memory, and serves unless inputs were joined. The readers' remarks go
        to `remarks`.
        """
        items = self.items()
        if join and len(self) > 1 and self.can_repeat:
            held = deque(items, None if hold else 0)
            continued = self.join_continued()
            remarks += filter(None, [continued])
            items = iter(held) if hold and not continued else self.items()
        units: dict[tuple[str, str], str] = {}
        for number, item in items:
            if isinstance(item, Remark):
                remarks[:] = merge_remarks([*remarks, item])
                continue
            window = self._windows.setdefault(
                (number, item.setting, item.replication), Window.of(self._reading)
            )
            if (block := window.part_of(item)) is not None:
                yield number, _in_first_units(block, units)

    def items(self) -> Iterator[tuple[int, Block | Remark]]:
        """Read everything. Each item comes with the number of its input."""
        earlier, self._spans, self.sources = self._spans, [Span(name) for name, _ in self._parts], []
        yield from ((0, remark) for remark in self._remarks)
        units: dict[tuple[str, str], str] = {}
        for run, numbers in enumerate(self._runs):
            reached = -math.inf
            for number in numbers:
                name, data = self._parts[number]
                self.sources.append(Source(name, self._reading, ledger=Ledger(self._listing)))
                for item in _read(self.sources[-1], data):
                    if isinstance(item, Block) and (label := self._labels.get(name)):
                        item = replace(item, setting="/".join(filter(None, [label, item.setting])))
                    if isinstance(item, Block) and len(self._parts) > 1:
                        self._spans[number].add(item)
                        yield from ((run, remark) for remark in _unlike_units(item, units))
                    if isinstance(item, Block) and number != numbers[0]:
                        yield from (
                            (run, one) for one in _continued(item, earlier[numbers[0]].origin, reached)
                        )
                    else:
                        yield run, item
                reached = self._spans[number].last

    def join_continued(self) -> Remark | None:
        """After a reading, join the inputs whose clocks go on, and say so. If `len` fell, read again."""
        runs = runs_of(self._spans)
        if (joined := next((run for run in runs if len(run) > 1), None)) is None:
            return None
        first, second = (quoted(self._parts[number][0], 200) for number in joined[:2])
        text = f"the clock of {second} goes on from that of {first}"
        if not self.can_repeat:
            return Remark(
                "continued", f"{text}, but a pipe is read only once, so they count as separate runs"
            )
        self._runs = runs
        return Remark(
            "continued", f"{text}, so {len(self._parts):,} inputs were joined into {len(runs):,} run(s)"
        )

    def _add(self, given: Any, name: str) -> None:
        if is_frame(given):
            self._parts.append((name, given))
        elif given != "-" and os.path.isdir(given):  # noqa: PTH112  (Path raises on long names)
            files, remarks = runs_in(Path(given), self._try_to_read)
            self._parts += [(str(path), path) for path in files]
            self._remarks += remarks
            if len(set(labels := labels_of(files))) > 1:
                self._labels |= dict(zip(map(str, files), labels, strict=True))
                text = "files whose names differ in more than digits were not pooled"
                self._remarks.append(
                    Remark("folder", f"{given}: {text}; name them if they are runs of one model")
                )
        else:
            self._parts.append((source_name(given), given))

    def _try_to_read(self, path: Path) -> None:
        with closing(chunks := read_chunks(path)):
            next((x for x in read(Source(str(path), self._reading), chunks) if isinstance(x, Block)), None)


def _read(source: Source, data: Any) -> Items:
    return (
        read(source, read_chunks(data))
        if isinstance(data, str | os.PathLike)
        else read_in_memory(source, data)
    )


def _unlike_units(block: Block, first: dict[tuple[str, str], str]) -> Iterator[Remark]:
    """Remarks on the metrics that cannot be converted to their `first` unit, by setting and name."""
    for name, unit in block.units.items():
        if factor(unit, earlier := first.setdefault((block.setting, name), unit)) is None:
            text = f"{quoted(name)} comes in {quoted(earlier)} and in {quoted(unit)}"
            yield Remark("units", f"{text}, which cannot be converted; the numbers count as they stand")


def _in_first_units(block: Block, first: dict[tuple[str, str], str]) -> Block:
    for name in block.units.keys() & block.columns.keys():
        unit = first.setdefault((block.setting, name), block.units[name])
        if (scale := factor(block.units[name], unit) or 1) != 1:
            column = replace(block.columns[name], values=block.columns[name].values * scale)
            block = replace(block, columns=block.columns | {name: column}, units={**block.units, name: unit})
    return block


def _continued(block: Block, origin: float, reached: float) -> Items:
    """A block of a later part: on the clock of the first, and without the steps `reached` before."""
    assert block.times is not None
    new = block.times + block.origin > reached
    if repeated := int((~new).sum()):
        yield Remark("repeated", "left out {count} row(s), which repeat steps as after a restart", repeated)
    if new.any():
        yield replace(block, times=block.times + (block.origin - origin), origin=origin)[new]
