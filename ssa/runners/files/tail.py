"""The whole lines of a file that something else is writing."""

import glob
import os
import re
import time
from contextlib import suppress
from pathlib import Path

CHUNK = 1 << 16
LAST_BYTES = 512  # by which the place in a file that was written anew is found again
SETTLING_SECONDS = 1.0  # that such a file has to regain its length, before it counts as a new one


def matches_of(pattern: str) -> list[Path]:
    """The files of this name or glob, with numbers in their natural order. Backups end in a tilde."""
    names = [pattern] if os.path.lexists(pattern) else [x for x in glob.glob(pattern) if x[-1] != "~"]  # noqa: PTH207
    names.sort(key=lambda name: re.sub(r"(?<!\d\.)(?<!\d)\d+", lambda digits: digits[0].zfill(20), name))
    return [path for path in map(Path, names) if path.is_file()]


class Tail:
    """Follows a file, which need not exist yet, or the matches of a glob as parts that follow each other.

    A file that is replaced or written anew goes on after the last lines that were read, if it holds them.
    Otherwise all of it is new.
    """

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern
        self.path: Path | None = None
        self._file: int | None = None
        self._left: dict[
            int, int
        ] = {}  # the size of each earlier part, by its inode, since it may be renamed
        self._rewind()

    def read(self, *, final: bool = False) -> bytes:
        """The next lines, if any. `final` means that the writer has ended, so its last line may be open."""
        while not (data := self._lines(final)) and (path := self._successor()):
            if data := self._lines(final):  # what came just before the successor
                return data
            self._open(path)
        return data or (self._lines(final, open_end=True) if final else b"")

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _rewind(self) -> None:
        self._offset, self._first, self._last = 0, b"", b""
        self._lost_at: float | None = None

    def _lines(self, final: bool, *, open_end: bool = False) -> bytes:
        if self._file is None:
            return b""
        data = os.pread(self._file, len(self._last) + CHUNK, self._offset - len(self._last))
        if not data.startswith(self._last):
            return self._lines(final, open_end=open_end) if self._find_place(self._file, final) else b""
        data, self._lost_at = data[len(self._last) :], None
        if not open_end and (b"\n" in data or len(data) < CHUNK):
            data = data[: data.rfind(b"\n") + 1]
        self._offset += len(data)
        self._first += data[: CHUNK - len(self._first)]
        self._last = (self._last + data)[-LAST_BYTES:]
        return data

    def _find_place(self, file: int, final: bool) -> bool:
        """Move to where a changed file goes on. Return False if that cannot be told yet."""
        size = os.fstat(file).st_size
        is_short = size < self._offset
        if is_short and self._first.startswith(os.pread(file, len(self._first), 0)):
            return False  # so far it repeats itself
        for start in range(0, size, CHUNK):
            if (place := os.pread(file, CHUNK + LAST_BYTES, start).find(self._last)) >= 0:
                self._offset = start + place + len(self._last)
                return True
        self._lost_at = self._lost_at or time.monotonic()
        if is_short and not final and time.monotonic() < self._lost_at + SETTLING_SECONDS:
            return False
        self._rewind()
        return True

    def _successor(self) -> Path | None:
        """The file that has taken the place of the open one, or else the next part."""
        others, present = [], set()
        for path in matches_of(self._pattern):
            with suppress(FileNotFoundError):
                present.add((now := path.stat()).st_ino)
                if self._file is not None and os.path.samestat(now, os.fstat(self._file)):
                    continue
                if path == self.path:
                    return path
                if now.st_ino not in self._left:
                    others.append(path)
                elif now.st_size > self._left[now.st_ino]:
                    raise OSError(0, f"it is written at the same time as {self.path}; follow only one", path)
        self._left = {
            inode: size for inode, size in self._left.items() if inode in present
        }  # or it is reused
        return others[0] if others else None

    def _open(self, path: Path) -> None:
        with suppress(FileNotFoundError):
            file = os.open(path, os.O_RDONLY)
            if self._file is not None and (left := os.fstat(self._file)).st_nlink:
                self._left[left.st_ino] = left.st_size
            if path != self.path:
                self._rewind()
            self.close()
            self.path, self._file = path, file
