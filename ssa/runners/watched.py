"""Replications that are files which something else writes."""

import glob
import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ssa.core.options import ReadOptions
from ssa.errors import InputError, SsaError
from ssa.readers.reader import Reader
from ssa.readers.source import Source
from ssa.runners.files.tail import Tail, matches_of
from ssa.runners.process.procfs import is_alive
from ssa.runners.replay import ReplicationFeed
from ssa.series.recording import Replication

PAUSE = 0.1  # seconds between two looks at the files


class StartedOver(Exception):
    """The file of this name was written anew, by a new run."""


@dataclass
class _File:
    tail: Tail
    reader: Reader
    feed: ReplicationFeed
    grown_at: float = field(default_factory=time.monotonic)


class WatchRunner:
    """A file has ended once the process `pid` has, or once it has not grown for `stall` seconds."""

    slots = 1

    def __init__(
        self, paths: Sequence[str], reading: ReadOptions, pid: int | None, stall: float | None
    ) -> None:
        self._paths, self._reading, self._pid, self._stall = paths, reading, pid, stall
        self._files: list[_File] = []
        self.stalled: list[str] = []
        self.is_drained = False  # whether the last poll took all that it wanted of what was there

    @property
    def names(self) -> list[str]:
        return [name for file in self._files for name in file.reader.source.metrics]

    @property
    def absent(self) -> list[str]:
        return [file.feed.name for file in self._files if file.tail.path is None]

    def start(self, index: int, seed: int, replication: Replication) -> None:
        path = self._paths[index]
        reader = Reader(Source(path, self._reading, live=True))
        self._files.append(_File(Tail(glob.escape(path)), reader, ReplicationFeed(path, replication)))

    def poll(self, count: int) -> bool:
        if not (reached := self.take(count)) and self.is_drained:
            time.sleep(PAUSE)
        return reached

    def take(self, count: int) -> bool:
        """Like `poll`, but without waiting."""
        self.is_drained, deadline = True, time.monotonic() + PAUSE
        for file in self._files:
            while not file.feed.replication.fill(count) and self._pull(file, deadline):
                pass
        return all(file.feed.replication.fill(count) for file in self._files)

    def _pull(self, file: _File, deadline: float) -> bool:
        if (now := time.monotonic()) > deadline:
            self.is_drained = False
            return False
        gone = self._pid is not None and not is_alive(self._pid)
        ended = gone or (self._stall is not None and now > file.grown_at + self._stall)
        data = file.tail.read(final=gone)
        if file.tail.has_started_over:
            raise StartedOver(file.feed.name)
        if data:
            file.grown_at = now
            file.feed.put(file.reader.feed(data))
        elif ended and file.tail.path is None:
            raise InputError(f"{file.feed.name}: no such file has appeared")
        elif ended:
            self.stalled += [] if gone else [file.feed.name]
            file.feed.put(file.reader.close())
            file.feed.end()
        return bool(data) or ended

    def glimpse(self) -> list[Replication]:
        return []

    def stop(self, index: int) -> None:
        """The job is not ours to stop."""

    def flush(self) -> None:
        for file in self._files:
            with suppress(SsaError):
                file.feed.put(() if file.feed.replication.exhausted else file.reader.close())

    def close(self, counted: int | None = None) -> None:
        for file in self._files:
            file.tail.close()

    def forget(self) -> None:
        """Close all files, so that they can be started again."""
        self.close()
        self._files, self.stalled = [], []


def watched_files(names: Sequence[str]) -> list[str]:
    """The files that these names or globs stand for, each once."""
    paths = []
    for name in names:
        if not re.search(r"[*?]", name) or os.path.lexists(name):
            paths.append(name)
        elif matches := matches_of(name):
            paths += map(str, matches)
        else:
            raise InputError(f"{name}: no file matches\nTo wait for files that do not exist yet, name each.")
    for path in paths:
        if path == "-" or (os.path.lexists(path) and not Path(path).is_file()):
            raise InputError(
                f"{path}: only a plain file can be watched\nssa analyze reads pipes and folders."
            )
    return list(dict.fromkeys(paths))
