"""The folder of `--save`: a compressed file per replication, with the observations that counted."""

import gzip
import os
from collections import deque
from collections.abc import Iterable
from pathlib import Path

from ssa.core.files import new_draft
from ssa.readers.formats import saved
from ssa.series.blocks import Block, Remark

BATCH = 1 << 15  # characters


def prune(folder: Path, kept: int) -> None:
    """Remove the files of all but the first `kept` replications."""
    for path in folder.glob("replication-*.csv.gz"):
        number = path.name.removeprefix("replication-").removesuffix(".csv.gz")
        if number.isdecimal() and int(number) >= kept:
            path.unlink(missing_ok=True)  # workers may share the folder


class SavedRun:
    """A file that grows as a hidden draft, a gzip member at a time, so that it need not stay open."""

    def __init__(self, folder: Path, index: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"replication-{index:05}.csv.gz"
        self._draft = new_draft(folder)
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
            self._write()
            self._draft.replace(self._path)

    def discard(self) -> None:
        self._draft.unlink(missing_ok=True)

    def _write(self) -> None:
        try:
            with self._draft.open("ab") as file:
                file.write(gzip.compress(self._batch.encode(), compresslevel=3, mtime=0))
        except OSError as error:
            self.discard()
            self._header = ""  # what is left must not pass for the whole
            raise OSError(error.errno, error.strerror, os.fspath(self._path)) from None
        self._batch = ""
