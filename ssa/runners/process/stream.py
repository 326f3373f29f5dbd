"""Parses a simulator's output, as far as the next look needs it."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ssa.core.options import ReadOptions
from ssa.errors import SsaError
from ssa.readers.reader import Reader
from ssa.readers.source import Source
from ssa.runners.process.command import SimulatorCommand
from ssa.runners.replay import ReplicationFeed
from ssa.series.recording import Replication

PIECE_BYTES = 1 << 16


class Stream:
    """Hands the bytes to a reader in pieces that depend on the content alone, never on how they arrived.

    A piece has no more lines than the next look needs. So every sum, note and error is the same in every
    run, and a line beyond the deciding look is never parsed. An `eager` stream begins with small pieces,
    which cost more, but show progress and faults early.
    """

    def __init__(self, feed: ReplicationFeed, reading: ReadOptions, *, eager: bool) -> None:
        self.feed = feed
        self.reader = Reader(Source(feed.name, reading, live=True))
        self.lines = 0
        self._first_piece = 16 if eager else 1024  # lines
        self._buffer = bytearray()
        self._buffered_lines = 0
        self._first_bytes = b""  # all that has come, for as long as it gives no observation
        self._keeps_first_bytes = eager

    def receive(self, data: bytes) -> None:
        self._buffer += data
        self._buffered_lines += data.count(b"\n")
        self._keeps_first_bytes &= not self.feed.replication.count and len(self._first_bytes) < PIECE_BYTES
        self._first_bytes = self._first_bytes + data if self._keeps_first_bytes else b""

    def glimpse(self) -> Replication:
        """The first lines, which are too few to be parsed for good, as far as they can be read."""
        seen, reader = Replication(64), Reader(Source(self.feed.name, self.reader.source.reading, live=True))
        with suppress(SsaError):
            for item in chain(
                reader.feed(self._first_bytes[: self._first_bytes.rfind(b"\n") + 1]), reader.close()
            ):
                seen.add(item)
        return seen

    def advance(self, count: int) -> bool:
        """Parse what the replication needs to reach `count`. False where that takes more bytes."""
        return self.feed.fill(count, self._parse_piece)

    def close(self) -> None:
        """Parse the rest, as the simulator has ended."""
        self._feed(bytes(self._buffer), self._buffered_lines)
        self.feed.put(self.reader.close())
        self.feed.end()

    def flush(self) -> None:
        """Parse the whole lines that have come, as the run is cut short."""
        with suppress(SsaError):
            self._feed(bytes(self._buffer[: self._buffer.rfind(b"\n") + 1]), self._buffered_lines)
            self.feed.put(self.reader.close())

    def _parse_piece(self, count: int) -> bool:
        done = self.feed.filling.count
        # Where an observation takes many lines, aim halfway.
        lines_each = max(1.0, self.lines / done / 2) if done else 1.0
        wanted = min(int((count - done) * lines_each), max(self._first_piece, self.lines // 4))
        if self._buffered_lines < wanted and len(self._buffer) < PIECE_BYTES:
            return False
        piece = bytes(self._buffer[:PIECE_BYTES])
        lines = self._buffered_lines if len(self._buffer) <= PIECE_BYTES else piece.count(b"\n")
        if lines >= wanted:
            ends = np.flatnonzero(np.frombuffer(piece, np.uint8) == ord("\n"))
            lines, piece = wanted, piece[: ends[wanted - 1] + 1]
        self._feed(piece, lines)
        return True

    def _feed(self, piece: bytes, lines: int) -> None:
        del self._buffer[: len(piece)]
        self._buffered_lines -= lines
        self.lines += lines
        self.feed.put(self.reader.feed(piece))


@dataclass(eq=False)
class Attempt:
    """One attempt at a replication. It has a `pid` while it has a process."""

    command: SimulatorCommand
    stream: Stream
    pid: int = 0
    output: int | None = None
    begun: bool = False  # whether it has written anything
    heard: float = 0.0  # when it last wrote, or closed its output
    last_line: float = 0.0  # when it last ended a line
