"""The way into all formats: decode the input, recognise it by its first lines, and hand it to a parser."""

from collections.abc import Iterable
from importlib import import_module
from itertools import chain
from types import ModuleType

from ssa.core.files import FilePath, read_chunks, source_name
from ssa.core.options import ReadOptions
from ssa.errors import UsageError, quoted
from ssa.readers import BINARY_FORMATS, FORMATS
from ssa.readers.formats import saved
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text.decoding import LineDecoder
from ssa.readers.text.fields import is_comment, looks_like_row

# The head ends after this many rows of data. It depends on the content alone, never on the chunks.
HEAD_ROWS = 1000
LIVE_HEAD_ROWS = 32
HEAD_SIZE = 8 << 20


class Reader:
    """Turns the bytes of one input, in any chunks, into blocks and remarks."""

    def __init__(self, source: Source) -> None:
        if (name := source.reading.format) is not None and name not in FORMATS:
            raise UsageError(f"there is no format {quoted(name)}; choose from {', '.join(FORMATS)}")
        self.source = source
        self._decoder = LineDecoder(self.source)
        self._parser: Parser | None = None
        self._held: list[Lines] = []
        self._head: list[str] = []
        self._head_size = 0
        self._rows_to_go = LIVE_HEAD_ROWS if source.live else HEAD_ROWS

    def feed(self, data: bytes) -> Items:
        for lines in self._decoder.feed(data):
            yield from self._take(lines)

    def close(self) -> Items:
        """The end of the input. Raises InputError where it held nothing usable."""
        for lines in self._decoder.feed(b"", final=True):
            yield from self._take(lines)
        if self._parser is None:
            yield from self._begin()
        assert self._parser is not None
        yield from self._parser.close()
        if not (self.source.metrics or isinstance(self._parser, saved.Saved)):  # its metrics may all be zero
            raise self.source.error(
                "there are no observations in it\nDid the run end before it recorded any?"
            )

    def _take(self, lines: Lines) -> Items:
        if self._parser is not None:
            yield from self._parser.feed(lines)
            return
        self._held.append(lines)
        for line in lines.split():
            self._head.append(line)
            self._head_size += len(line)
            self._rows_to_go -= looks_like_row(line)
            full = self._head_size > HEAD_SIZE or len(self._head) > self.source.max_idle_lines
            if full or not self._rows_to_go:
                yield from self._begin()
                return

    def _begin(self) -> Items:
        head, held, self._head, self._held = self._head, self._held, [], []
        if all(is_comment(line) or not line.strip() for line in head):
            came = next((f"only comments such as {quoted(line)}" for line in head if line.strip()), "nothing")
            raise self.source.error(f"there is no data, {came} came\nPrint one row of numbers a line.")
        name = self.source.reading.format or next(x for x in FORMATS if _module(FORMATS[x]).recognises(head))
        self._parser = _module(FORMATS[name]).parser(self.source, head)
        for lines in held:
            yield from self._take(lines)


def read(path: FilePath, reading: ReadOptions, names: list[str] | None = None) -> Items:
    """The blocks and remarks of a file, which may be gzipped or `.npy`, or of standard input for `-`.

    At the end `names`, if given, has gained every metric that was met, wanted or not.
    """
    source, chunks = Source(source_name(path), reading), read_chunks(path)
    start = next(chunks, b"")
    binary = next((module for magic, module in BINARY_FORMATS.items() if start.startswith(magic)), None)
    yield from (_module(binary).read if binary else _read_text)(source, chain([start], chunks))
    if names is not None:
        names += [name for name in source.metrics if name not in names]


def _read_text(source: Source, chunks: Iterable[bytes]) -> Items:
    reader = Reader(source)
    for chunk in chunks:
        yield from reader.feed(chunk)
    yield from reader.close()


def _module(name: str) -> ModuleType:
    return import_module(f"ssa.readers.formats.{name}")
