"""The folder of `--save`: a compressed file per replication, with the observations that counted."""

import gzip
import logging
import os
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ssa.core.files import new_draft
from ssa.readers.formats import saved
from ssa.result import Note
from ssa.series.blocks import Block, Remark

BATCH = 1 << 15  # characters
UNSAVED = Note(
    "unsaved",
    "--save has no file of some replications from before --resume; a kill loses those that are still running",
)


def file_of(folder: Path, index: int) -> Path:
    return folder / f"replication-{index:05}.csv.gz"


def prune(folder: Path, kept: int) -> None:
    """Remove the files of all but the first `kept` replications."""
    for path in folder.glob("replication-*.csv.gz"):
        number = path.name.removeprefix("replication-").removesuffix(".csv.gz")
        if number.isdecimal() and int(number) >= kept:
            path.unlink(missing_ok=True)  # workers may share the folder


@dataclass
class Archive:
    """The folder, and the first `error` in writing to it. That ends the saving, but not the experiment."""

    folder: Path
    error: OSError | None = None

    def file(self, index: int) -> "SavedRun":
        return SavedRun(self, index)

    def fail(self, error: OSError, path: Path) -> None:
        if self.error is None:
            self.error = OSError(error.errno, error.strerror, os.fspath(path))
            logging.getLogger("ssa").warning("the run goes on without --save: %s: %s", path, error.strerror)

    def close(self, counted: int | None) -> None:
        """Keep only the first `counted` replications, and raise the error if there was one."""
        if counted is not None:
            prune(self.folder, counted)
        if self.error:
            raise self.error


class SavedRun:
    """A file that grows as a hidden draft, a gzip member at a time, so that it need not stay open."""

    def __init__(self, archive: Archive, index: int) -> None:
        self._archive = archive
        self._path = file_of(archive.folder, index)
        self._draft = new_draft(archive.folder)
        self._uncounted: deque[Block] = deque()
        self._header = ""
        self._batch = f"{saved.TITLE}\n"

    def expect(self, block: Block) -> None:
        """Note a block that has joined the replication's backlog."""
        self._uncounted.append(block)

    def catch_up(self, backlog: Iterable[Block | Remark]) -> None:
        """Write the rows that have left the backlog."""
        rows = sum(map(len, self._uncounted)) - sum(len(item) for item in backlog if isinstance(item, Block))
        while rows:
            block = self._uncounted.popleft()
            if len(block) > rows:
                self._uncounted.appendleft(block[rows:])
                block = block[:rows]
            rows -= len(block)
            header, body = saved.text(block)
            self._batch += body if header == self._header else header + body
            self._header = header
        if len(self._batch) > BATCH:
            self._write()

    def publish(self) -> None:
        """Give the draft its final name. A replication without observations gets no file."""
        if self._header:
            self._write(last=True)

    def discard(self) -> None:
        with suppress(OSError):
            self._draft.unlink()

    def _write(self, *, last: bool = False) -> None:
        batch, self._batch = self._batch, ""
        try:
            if not self._archive.error:
                self._draft.parent.mkdir(parents=True, exist_ok=True)
                with self._draft.open("ab") as file:
                    file.write(gzip.compress(batch.encode(), compresslevel=3, mtime=0))
                if last:
                    self._draft.replace(self._path)
        except OSError as error:
            self._archive.fail(error, self._path)
        if self._archive.error:  # a part must not pass for the whole, and the result needs the room
            self.discard()
