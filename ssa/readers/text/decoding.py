"""From bytes in any usual encoding to text. This is the one place that detects encodings."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

from ssa.readers.source import Lines, Source

MAX_LINE = 64 << 20  # OMNeT++ exports a whole series on one line
MAX_LIVE_LINE = 1 << 20

_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"SQLite f": "an SQLite database",
    b"\x93NUMPY": "a NumPy array",
    b"\x1f\x8b": "packed with gzip",
    b"BZh91AY": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
}
_WINDOWS = "ssa.windows-1252"
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
_START = max(map(len, _BINARY_KINDS))


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 can stand only in names and prose, so a wrong code page changes no number.
codecs.register_error(_WINDOWS, _as_windows_1252)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [place for place, byte in enumerate(start[:4]) if not byte]  # the high bytes of ASCII
    return "utf-16-le" if zeros == [1, 3] else "utf-16-be" if zeros == [0, 2] else "utf-8-sig"


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    encoding = _encoding(start)
    return codecs.getincrementaldecoder(encoding)(_WINDOWS if encoding == "utf-8-sig" else "replace")


def decode(data: bytes) -> str:
    """A whole text, or a name in one that `as_utf8` has passed."""
    return _decoder(data).decode(data, final=True)


def as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Text for a parser of bytes: without a byte-order mark, and with LF where its lines end in CR.

    Only UTF-16 and UTF-32 are recoded. All else passes unread, which is quick; `decode` makes names of it.
    """
    first = b""
    while len(first) < 4 and (chunk := next(chunks, None)) is not None:
        first += chunk
    if _encoding(first) != "utf-8-sig":
        decoder = _decoder(first)
        first, chunks = decoder.decode(first).encode(), (decoder.decode(x).encode() for x in chunks)
    chunks = chain([first.removeprefix(codecs.BOM_UTF8)], chunks)
    only_cr = b"\r" in first[:-2] and b"\n" not in first
    return (chunk.replace(b"\r", b"\n") for chunk in chunks) if only_cr else chunks


class LineDecoder:
    """Decodes an input and cuts it at line ends, which may be LF, CRLF or CR."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._limit = MAX_LIVE_LINE if source.live else MAX_LINE
        self._start = b""
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._pending: list[str] = []
        self._pending_size = 0
        self._line = 1

    def feed(self, data: bytes, *, final: bool = False) -> Iterator[Lines]:
        if self._decoder is None:
            self._start += data
            if len(self._start) < _START and not final:
                return
            data, self._start = self._start, b""
            self._decoder = self._choose_decoder(data)
        text, binary, _ = self._decoder.decode(data, final).partition("\0")
        whole = text.rfind("\n") + 1
        if whole:
            yield self._release(text[:whole])
        if binary:
            raise self._source.error("this is binary data, not text\nExport it as CSV.", self._line)
        self._pending.append(text[whole:])
        self._pending_size += len(text) - whole
        if self._pending_size > self._limit:
            raise self._source.error(
                f"the line is longer than {self._limit >> 20} MB\nEnd each row of numbers with a newline.",
                self._line,
            )
        if final and self._pending_size:
            yield self._release("\n", unfinished=True)

    def _release(self, end: str, *, unfinished: bool = False) -> Lines:
        text = unicodedata.normalize("NFC", "".join([*self._pending, end]))  # so that equal names are equal
        text = _COLOUR.sub("", text) if "\x1b" in text else text
        lines = Lines(text, self._line, end.count("\n"), unfinished)
        self._line += lines.count
        self._pending, self._pending_size = [], 0
        return lines

    def _choose_decoder(self, start: bytes) -> io.IncrementalNewlineDecoder:
        for magic, kind in _BINARY_KINDS.items():
            if start.startswith(magic):
                raise self._source.error(f"this is {kind}, not text\nUnpack it, or export it as CSV.")
        return io.IncrementalNewlineDecoder(_decoder(start), translate=True)
