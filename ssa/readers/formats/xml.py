"""XML with one element a row, as SUMO, JMeter and pandas write it. Nothing is fetched or expanded.

A row has the attributes of its element, of those around it and of those within it, and its children's texts.
"""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from ssa.errors import quoted
from ssa.readers.ledger import DIGIT, Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import MAX_COLUMNS, Parser, Source

MAX_DEPTH = 50
_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[^\W\d][\w:.-]*(\s+[\w:.-]+\s*=|\s*/?>))")


def recognises(head: list[str]) -> bool:
    first, *others = (line.strip() for line in head if line.strip())
    return (
        bool(_START.match(first))
        and "html" not in first[:20].lower()
        and (first.startswith("<?") or ("</" in first and not others) or any("<" in x for x in others[:5]))
    )


def parser(source: Source, head: list[str]) -> Parser:
    return RecordTable(source, _Elements(source), log=False)


@dataclass
class _Element:
    """`fields` gains those of its children as they end. `around` are the elements that hold it."""

    tag: str
    line: int
    attributes: dict[str, str]
    around: tuple["_Element", ...]
    fields: dict[str, str] = field(default_factory=dict)
    text: str = ""
    has_children: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        return (*(one.tag for one in self.around), self.tag)


class _Elements:
    """The rows are the most frequent of the first elements that hold digits, or the outermost of equals."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler, self._parser.EntityDeclHandler = self._text, self._refuse_entity
        self._open: list[_Element] = []
        self._ended: list[_Element] = []
        self._counts: Counter[tuple[str, ...]] = Counter()
        self._row: tuple[str, ...] | None = None
        self._first, self._in_comment = 0, False

    def scan(self, line: int, text: str) -> Scanned:
        in_comment = self._in_comment or text.lstrip().startswith("<!--")
        self._in_comment = (self._in_comment or "<!--" in text) and "-->" not in text.rpartition("<!--")[2]
        only_comment = in_comment and (self._in_comment or text.rstrip().endswith("-->"))
        self._source.ledger.mark(Use.COMMENT if only_comment else Use.DATA, line)
        if not (self._first or text.strip()):
            return
        text, self._first = text if self._first else text.lstrip(), self._first or line
        for start in range(0, len(text) + 1, 1 << 16):  # a whole document may be one line
            piece = text[start : start + (1 << 16)]
            try:
                self._parser.Parse(piece + "\n" * (len(piece) < 1 << 16), False)
            except expat.ExpatError as error:
                cause = f"this is not valid XML: {expat.ErrorString(error.code)}\nWas the file damaged?"
                raise self._source.error(cause, line) from None
            if self._row or max(self._counts.values(), default=0) >= self._source.head_rows:
                yield from self._records()

    def close(self) -> Scanned:
        with suppress(expat.ExpatError):  # what has ended counts
            self._parser.Parse("", True)
        yield from self._records()
        if self._open:
            yield self._source.remark(
                "cut-off", f"{quoted(self._open[0].tag)} has no end: the run was killed or goes on"
            )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self._parser.CurrentLineNumber + self._first - 1
        if len(self._open) > MAX_DEPTH or len(attributes) > MAX_COLUMNS:
            cause = (
                f"elements may be {MAX_DEPTH} deep, and have {MAX_COLUMNS:,} attributes\nExport it as CSV."
            )
            raise self._source.error(cause, line)
        if self._open:
            self._open[-1].has_children = True
        plain = {name: value for name, value in attributes.items() if not name.startswith(("xmlns", "xsi:"))}
        self._open.append(_Element(tag, line, plain, tuple(self._open), dict(plain)))

    def _text(self, text: str) -> None:
        if self._open and len(self._open[-1].text) < 1000:
            self._open[-1].text += text.strip()

    def _end(self, tag: str) -> None:
        element = self._open.pop()
        if element.text and not element.has_children:
            element.fields[tag] = element.text
        else:
            self._source.ledger.watch(f"the text within <{tag}>", [element.text])
        if any(map(DIGIT.search, element.fields.values())) and (self._open or not element.has_children):
            self._ended.append(element)
            self._counts[element.path] += self._row is None
        if len(self._open) > 1 or (self._open and self._row is None):
            self._hand_up(element, self._open[-1])

    def _hand_up(self, child: _Element, parent: _Element) -> None:
        """The first child of each name lends its fields to its parent, in case that is a row."""
        for name, value in child.fields.items():
            name = name if name == child.tag else f"{child.tag}.{name}"
            if name not in parent.fields and len(parent.fields) < MAX_COLUMNS and len(name) < 200:
                parent.fields[name] = value
            elif DIGIT.search(value):
                parent.fields.setdefault("", child.tag + "\0" + value)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._source.error(
            f"it declares the entity {quoted(name)}\nEntities are not expanded; remove it."
        )

    def _records(self) -> Scanned:
        if self._row is None and self._counts:
            most = max(self._counts.values())
            tags = {path[-1] for path, count in self._counts.items() if count >= 0.9 * most}
            self._row = min(
                (path for path in self._counts if path[-1] in tags),
                key=lambda path: (len(path), -self._counts[path]),
            )
        ended, self._ended, row = self._ended, [], self._row or ()
        for element in ended:
            path = element.path
            if path == row:
                yield element.line, self._record(element)
            elif path[: len(row)] != row and row[: len(path)] != path:
                self._source.ledger.watch(f"<{element.tag}>", list(element.fields.values()))

    def _record(self, element: _Element) -> Record:
        record: Record = dict(element.fields)
        if repeated := record.pop("", None):
            tag, _, value = repeated.partition("\0")
            self._source.ledger.watch(f"every further <{tag}>", [value])
        for outer in reversed(element.around[1:]):
            record = {
                f"{outer.tag}.{x}" if x in record else x: value for x, value in outer.attributes.items()
            } | record
        return record
