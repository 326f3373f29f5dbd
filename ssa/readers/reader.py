"""One input of bytes: decode it, recognise it by its first lines, and hand it to a parser."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import chain
from types import ModuleType

from ssa.errors import UsageError, quoted
from ssa.readers import BINARY_FORMATS, FORMATS, POSITIONAL_FORMATS, TABLE_FORMATS
from ssa.readers.ledger import Use
from ssa.readers.source import MAX_METRICS, Items, Lines, Parser, Source
from ssa.readers.text.decoding import LineDecoder
from ssa.readers.text.fields import is_comment, is_cut_short, looks_like_row
from ssa.readers.text.pairs import measurement_in
from ssa.series.blocks import Block

HEAD_SIZE = 8 << 20
MOST_VERBATIM = 20_000  # lines
_PROSE = 5000  # lines after the last row of the head; more tell nothing of the format, and take long
_GLANCE = 20_000  # characters of a line that tell its format
_KEPT_ABOVE = 20_000  # characters of the latest lines, which show how numbers end


class Reader:
    """Turns the bytes of one input, in any chunks, into blocks and remarks.

    The head, from which the format is told, depends on the content alone and never on the chunks.
    """

    def __init__(self, source: Source) -> None:
        if (name := source.reading.format) is not None and name not in FORMATS:
            raise UsageError(f"there is no format {quoted(name)}; choose from {', '.join(FORMATS)}")
        self.source = source
        self.parser: Parser | None = None
        self._decoder = LineDecoder(self.source)
        self._held: list[Lines] = []
        self._head: list[str] = []
        self._measured: set[str] = set()
        self._head_size = self._last_row = 0
        self._rows_to_go = float(source.head_rows + source.framed)
        self._above = ""
        self._has_blocks = False

    def feed(self, data: bytes) -> Items:
        for lines in self._decoder.feed(data):
            yield from self.take(lines)

    def close(self) -> Items:
        """The end of the input. Raises InputError where it held nothing usable."""
        for lines in self._decoder.feed(b"", final=True):
            yield from self.take(lines)
        if self.parser is None:
            yield from self._begin()
        assert self.parser is not None
        yield from self.parser.close()
        # A block has no metric while all are zero.
        if not (self.source.metrics or self._has_blocks or self.source.verbatim):
            raise self.source.error(
                "there are no observations in it\nDid the run end before it recorded any?"
            )
        yield from self.source.unread()

    def take(self, lines: Lines) -> Items:
        """The next lines, already decoded."""
        if self.parser is not None:
            yield from self._parse(self.parser, lines)
            return
        self._held.append(lines)
        for line in lines.split():
            self._head.append(line)
            self._head_size += len(line)
            if rows := self._rows_in(line):
                self._rows_to_go, self._last_row = self._rows_to_go - rows, len(self._head)
            full = self._head_size > HEAD_SIZE or len(self._head) > self.source.max_idle_lines
            if full or self._rows_to_go <= 0 or len(self._measured) > MAX_METRICS:
                yield from self._begin()
                return

    def _rows_in(self, line: str) -> float:
        """A line such as `wait: 1.2` counts as half a row once it recurs, since a table may still follow."""
        if self.source.framed or looks_like_row(line):
            return 1
        if self.source.reading.format in (None, "pairs") and (name := measurement_in(line)):
            if name in self._measured:
                return 0.5
            self._measured.add(name)
        return 0

    def _parse(self, parser: Parser, lines: Lines) -> Items:
        ledger = self.source.ledger
        ledger.begin(lines.first, lines.count)
        if (
            lines.unfinished
            and ledger.format not in ("json", "verbatim")
            and is_cut_short(lines.text[:-1], self._above.split("\n")[1:])
        ):
            yield self.source.cut_off(lines.text[:-1], lines.first)
        else:
            for item in parser.feed(lines):
                self._has_blocks |= isinstance(item, Block)
                yield item
        ledger.settle(lines.text)
        self._above = (self._above + lines.text[-_KEPT_ABOVE:])[-_KEPT_ABOVE:]

    def _begin(self) -> Items:
        head, held, self._head, self._held = self._head, self._held, [], []
        head = head[: self._last_row + _PROSE]
        self.source.ledger.begin(0, 0)  # a JSON document's own lines may still be open
        if all(is_comment(line) or not line.strip() for line in head):
            came = next((f"only comments such as {quoted(line)}" for line in head if line.strip()), "nothing")
            raise self.source.error(f"there is no data, {came} came\nPrint one row of numbers a line.")
        self.source.ledger.format = name = self.source.reading.format or self._recognise(head)
        if self.source.verbatim is None or name == "json":
            self.parser = _module(FORMATS[name]).parser(self.source, head)
        else:
            self.source.ledger.format, self.parser = "verbatim", _Verbatim(self.source)
            self.source.verbatim.append(self.parser.lines)
        for lines in held:
            yield from self.take(lines)

    def _recognise(self, head: list[str]) -> str:
        names = TABLE_FORMATS if self.source.framed else FORMATS
        passed = POSITIONAL_FORMATS if self.source.by_position else ()
        glance = [line[:_GLANCE] for line in head]
        return next(x for x in names if x not in passed and _module(FORMATS[x]).recognises(glance))


class _Verbatim:
    def __init__(self, source: Source) -> None:
        self._source, self.lines = source, list[tuple[int, str]]()

    def feed(self, lines: Lines) -> Items:
        self._source.ledger.mark(Use.DATA, lines.first, lines.last)
        self.lines += enumerate(lines.split(), lines.first)
        if len(self.lines) > MOST_VERBATIM:
            raise self._source.error(
                f"it has more than {MOST_VERBATIM:,} lines, so it is no table of settings"
            )
        return iter(())

    def close(self) -> Items:
        return iter(())


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    """The blocks and remarks of a whole input, text or binary."""
    start = next(chunks, b"")
    binary = next((module for magic, module in BINARY_FORMATS.items() if start.startswith(magic)), None)
    yield from (_module(binary).read if binary else _read_text)(source, chain([start], chunks))
    source.ledger.format = binary or source.ledger.format


def _read_text(source: Source, chunks: Iterable[bytes]) -> Items:
    reader = Reader(source)
    for chunk in chunks:
        yield from reader.feed(chunk)
    yield from reader.close()


def _module(name: str) -> ModuleType:
    return import_module(f"ssa.readers.formats.{name}")
