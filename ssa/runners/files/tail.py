"""The whole lines of a file that something else is writing."""

import glob
import os
import re
import time
from contextlib import suppress
from itertools import product
from pathlib import Path

CHUNK = 1 << 16
LAST_BYTES = 2048  # by which the place in a file that was written anew is found again
SETTLING_SECONDS = 1.0  # that such a file has to regain its length, before it counts as a new one
FOOTER_ROWS = 3  # at the end of such a file, so many rows may be totals, which move on
FEWEST_SHARED = 5  # different rows in a row, which two files do not have in common by chance
ROW = re.compile(rb"(?m)^(?![ \t]*(?:[#@%;!]|//))[^\d\n]*\d.*\n")  # a line with a digit that is no comment
NUMBER = re.compile(rb"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


def matches_of(pattern: str) -> list[Path]:
    """The files of this name or glob, with numbers in their natural order. Backups end in a tilde."""
    names = [pattern] if os.path.lexists(pattern) else [x for x in glob.glob(pattern) if x[-1] != "~"]  # noqa: PTH207
    names.sort(key=lambda name: re.sub(r"(?<!\d\.)(?<!\d)\d+", lambda digits: digits[0].zfill(20), name))
    return [path for path in map(Path, names) if path.is_file()]


def _share_a_column(old: list[bytes], new: list[bytes]) -> bool:
    """Whether a column that varies is the same in both, as where the others were computed anew."""
    olds, news = (zip(*(re.split(rb"[\s,;]+", row.strip()) for row in rows)) for rows in (old, new))  # noqa: B905
    return any(len(set(column)) > 1 for column in set(olds) & set(news))


class Tail:
    """Follows a file, which need not exist yet, or the matches of a glob as parts that follow each other.

    A file that is replaced or written anew goes on after the last rows that were read, if it holds them.
    Otherwise all of it is new, and `has_started_over` tells whether values that were read no longer hold.
    """

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern
        self.path: Path | None = None
        self._file: int | None = None
        self.has_started_over = False
        # The size of each earlier part, by its inode, since it may be renamed.
        self._left: dict[int, int] = {}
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
        self._offset, self._rows, self._first, self._last = 0, 0, b"", b""
        self._lost_at: float | None = None

    def _lines(self, final: bool, *, open_end: bool = False) -> bytes:
        if self._file is None:
            return b""
        data = os.pread(self._file, len(self._last) + CHUNK, self._offset - len(self._last))
        if self._last and data.startswith(
            bytes(len(self._last))
        ):  # truncated under a writer that keeps its place
            self._offset += len(data) - len(data.lstrip(b"\0")) - len(self._last)
            self._last = bytes(len(self._last))
            data = os.pread(self._file, len(self._last) + CHUNK, self._offset - len(self._last))
            if not data[len(self._last) :].strip(b"\0"):
                return self._lines(final, open_end=open_end) if data[len(self._last) :] else b""
        if not data.startswith(self._last):
            return self._lines(final, open_end=open_end) if self._find_place(self._file, final) else b""
        data, self._lost_at = data[len(self._last) :], None
        if not open_end and (b"\n" in data or len(data) < CHUNK):
            data = data[: data.rfind(b"\n") + 1]
        self._offset += len(data)
        self._rows += len(ROW.findall(data))
        self._first += data[: CHUNK - len(self._first)]
        self._last = (self._last + data)[-LAST_BYTES:]
        return data

    def _find_place(self, file: int, final: bool) -> bool:
        """Move to where a changed file goes on. Return False if that cannot be told yet."""
        size = os.fstat(file).st_size
        is_short = size < self._offset
        if is_short and self._first.startswith(os.pread(file, len(self._first), 0)):
            return False  # so far it repeats itself
        text = os.pread(file, size, 0)
        if place := self._place_in(text):
            self._offset, self._last = place, text[:place][-LAST_BYTES:]
            self._rows = len(ROW.findall(text, 0, place))
            return True
        self._lost_at = self._lost_at or time.monotonic()
        if is_short and not final and time.monotonic() < self._lost_at + SETTLING_SECONDS:
            return False
        self.has_started_over |= self._starts_over(text)
        self._rewind()
        return True

    def _starts_over(self, text: bytes) -> bool:
        """Whether a new file begins as the old one did. After a rotation, its clock would go on."""
        first, new, last = (ROW.findall(lines) for lines in (self._first, text[:CHUNK], self._last))
        if not (first[2:] and new and last):
            return False
        # The first number of a row may be its clock. The second row is taken, since a header may have digits.
        begin, after, now, end = (
            NUMBER.findall(row) for row in (first[1], first[2], (new[1:] or new)[0], last[-1])
        )
        if begin[1:] and float(begin[0]) < float(after[0]) <= float(end[0]):
            return float(now[0]) <= float(end[0])
        return text.startswith(self._first.partition(b"\n")[0] + b"\n")

    def _place_in(self, text: bytes) -> int:
        """Where the last rows that were read end in another version of the file; 0 if it lacks them."""
        last = list(ROW.finditer(self._last, self._last.find(b"\n") + 1 if self._offset > LAST_BYTES else 0))
        if not last:
            return text.find(self._last) + len(self._last) if self._last in text else 0
        found = list(ROW.finditer(text))
        first = max(0, self._rows - len(last))
        old, new = [row[0] for row in last], [row[0] for row in found[first : self._rows]]
        counts = range(len(old), max(len(old) - FOOTER_ROWS - 1, len(old) // 2), -1)
        for count in counts:  # the same rows, whatever stands around them
            if old[:count] == new[:count]:
                return found[first + count - 1].end()
        for size, count in product((len(old), len(old) // 4, FEWEST_SHARED), counts):  # a window has moved on
            rows = self._last[last[max(0, count - max(size, FEWEST_SHARED))].start() : last[count - 1].end()]
            is_telling = size == len(old) or len(set(rows.splitlines())) >= FEWEST_SHARED
            if is_telling and (place := text.find(rows)) >= 0:
                return place + len(rows)
        for count in counts if len(found) > self._rows else ():
            if _share_a_column(old[:count], new[:count]):
                self.has_started_over = True
                return found[first + count - 1].end()
        return 0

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
        # The inode of a part that is gone may be reused.
        self._left = {inode: size for inode, size in self._left.items() if inode in present}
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
