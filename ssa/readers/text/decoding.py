"""From bytes in any chunks, in any usual encoding, to whole lines of text."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator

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
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
_START = max(map(len, _BINARY_KINDS))


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


# Bytes that are not UTF-8 can stand only in names and prose, so a wrong code page changes no number.
codecs.register_error("ssa.windows-1252", _as_windows_1252)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    if zeros == [True, False, True, False]:
        return "utf-16-be"
    return "utf-8-sig"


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
        encoding = _encoding(start)
        errors = "ssa.windows-1252" if encoding == "utf-8-sig" else "replace"
        return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
