"""All that a user gives to be read: files, folders, frames or arrays, as the blocks of their runs."""

import math
import os
import shlex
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
from ssa.readers.folders import runs_in
from ssa.readers.in_memory import is_frame, read_in_memory
from ssa.readers.ledger import Ledger
from ssa.readers.paths import PathNumber, partitions_of, read_paths
from ssa.readers.reader import read
from ssa.readers.source import Items, Source
from ssa.series.blocks import ROLE, Block, Remark, merge_remarks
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
        self._met: dict[int, set[str]] = {}  # the settings of each run, by its first input
        self._folders: list[range] = []  # the numbers of the inputs that each gave
        given = data if isinstance(data, list | tuple) and len(data) else [data]
        if all(isinstance(one, str | os.PathLike) or is_frame(one) for one in given):
            for number, one in enumerate(given, 1):
                self._add(one, f"frame {number}" if len(given) > 1 else "the frame")
        else:
            self._given = [("the data", data)]
        self._runs = [[number] for number in range(len(self._given))]
        # Numbers that are no setting for sure may be the times at which one run went on.
        self._settings = self._labels(PathNumber.SETTING)[0]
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
        on_paths, on_reading = self._labels(PathNumber.LIKELY_SETTING)[1], self._on_reading
        return merge_remarks(
            [*self._on_folders, *on_paths, *(x for x in on_reading if x.code != ROLE), *self._on_joining]
        )

    @property
    def roles(self) -> list[Remark]:
        """The roles that guesses have given to columns."""
        return [remark for remark in self._on_reading if remark.code == ROLE]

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
        self._parts = [Part(x, metrics={self._settings.get(i, "")}) for i, (x, _) in enumerate(self._given)]
        self._on_reading, self._intakes, self.sources = [], {}, []
        units: dict[str, dict[str, str]] = {}  # of each setting
        labels = self._labels(PathNumber.LIKELY_SETTING)[0]
        for run, numbers in enumerate(self._runs):
            parts, label = list[Part](), labels.get(numbers[0], "")
            for number in numbers:
                if len(self._given) > 1:
                    parts.append(self._parts[number])
                for given in self._read(*self._given[number]):
                    if isinstance(given, Remark):
                        self._remark(given)
                        continue
                    if (key := (run, given.setting, given.replication)) not in self._intakes:
                        self._intakes[key] = Intake(
                            self._reading, units.setdefault(label + given.setting, {}), parts
                        )
                    for item in self._intakes[key].take(given):
                        if isinstance(item, Remark):
                            self._remark(item)
                        else:
                            setting = "/".join(filter(None, [label, item.setting]))
                            self._met.setdefault(numbers[0], set()).add(setting)
                            yield run, replace(item, setting=setting) if label else item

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
        return (
            read(source, read_chunks(data))
            if isinstance(data, str | os.PathLike)
            else read_in_memory(source, data)
        )

    def _labels(self, apart_from: PathNumber) -> tuple[dict[int, str], list[Remark]]:
        """By the first input of each run, what its path says of its setting; and remarks on that.

        Files that the user has named one by one are kept apart only by what is a setting for sure.
        """
        firsts = {run[0] for run in self._runs if isinstance(self._given[run[0]][1], str | os.PathLike)}
        named = firsts.difference(*self._folders)
        labels, remarks = dict[int, str](), []
        for group in [] if self._reading.pool else [*self._folders, named]:
            numbers, in_folder = sorted(firsts.intersection(group)), group is not named
            paths = [self._without_columns(self._given[number][0]) for number in numbers]
            found = read_paths(paths, apart_from if in_folder else PathNumber.SETTING, by_words=in_folder)
            labels |= zip(numbers, found.labels, strict=True)
            some = f"{len(paths):,} files such as {quoted(paths[0], 200)}" if paths else ""
            if any(found.labels):
                study = (
                    f"; ssa sweep --files {shlex.quote(found.pattern)} makes a study of them"
                    if found.pattern
                    else ""
                )
                text = f"{some} differ in more than the number of a run, so they were not pooled{study}"
                remarks.append(Remark("folder", f"{text}; if they are runs of one model, add --pool"))
            settings = [setting for number in numbers for setting in self._met.get(number, ())]
            if found.guessed and in_folder and len(set(settings)) < len(settings):
                text = f"{some} were pooled by their numbers as runs of one model"
                remarks.append(Remark("folder", f"{text}; if those are a setting, use ssa sweep --files"))
        return labels, remarks

    def _without_columns(self, path: str) -> str:
        """The path without the partitions that an option names, which are then columns of the file."""
        named = {*self._reading.columns, *(self._reading.over or ())}.intersection(partitions_of(path))
        return "/".join(part for part in path.split("/") if part.partition("=")[0] not in named)

    def _remark(self, remark: Remark) -> None:
        self._on_reading = merge_remarks([*self._on_reading, remark])

    def _add(self, given: Any, name: str) -> None:
        if is_frame(given):
            self._given.append((name, given))
        elif given != "-" and os.path.isdir(given):  # noqa: PTH112  (Path raises on long names)
            files, remarks = runs_in(Path(given), self._try_to_read, self._is_chosen)
            self._folders.append(range(len(self._given), len(self._given) + len(files)))
            self._given += [(str(path), path) for path in files]
            self._on_folders += remarks
        else:
            self._given.append((source_name(given), given))

    def _is_chosen(self, path: Path) -> bool:
        """Whether the file is in no partition that --where leaves out."""
        asked = [[part.strip() for part in one.partition("=")] for one in self._reading.where]
        wanted = {name: [value for other, _, value in asked if other == name] for name, _, _ in asked}
        return all(value in wanted.get(name, [value]) for name, value in partitions_of(path).items())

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
