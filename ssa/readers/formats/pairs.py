"""Lines of names and values among other messages: `wait: 1.2`, or `t=0 wait=1.2`."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import takewhile

from ssa.readers.ledger import DIGIT, Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import LIVE_HEAD_ROWS, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.pairs import NamedValues, is_clock, is_label, measurement_in, pairs_in
from ssa.readers.text.rows import Break

_TABLE_ROWS = 8  # so many rows of bare numbers among the pairs are the data, and the pairs only messages
_FEW_PREFIXES = 12
_RECURRING = 3  # a name that comes less often than this is a parameter or a final result


def recognises(head: list[str]) -> bool:
    signed = [i for i, line in enumerate(head) if "=" in line or ":" in line]
    found = {i: pairs_in(head[i]) for i in signed if measurement_in(head[i]) or "%" in head[i]}
    counts = Counter(name for pairs in found.values() for name in pairs.measured)
    known = _recurring(counts)
    lines = {
        i for i, pairs in found.items() if known.intersection(pairs.measured) and _outweigh_the_rest(pairs)
    }
    rows = [i for i, line in enumerate(head) if i not in lines and _is_row(line)] if lines else []
    return (
        len(lines) > len(rows)
        and sum(i > min(lines) for i in rows) < min(_TABLE_ROWS, len(lines))
        and (max(counts.values()) > 1 or not rows)
    )


def parser(source: Source, head: list[str]) -> Parser:
    return RecordTable(source, _Lines(source, head))


def _recurring(counts: Counter[str]) -> set[str]:
    least = min(_RECURRING, max(counts.values(), default=0))
    return {name for name, count in counts.items() if count >= least}


def _numbers_in(text: str) -> int:
    return sum(
        fields.number(field) is not None
        for field in text.replace(",", " ").replace(";", " ").split()
        if DIGIT.search(field)
    )


def _outweigh_the_rest(pairs: NamedValues) -> bool:
    """Whether the line is not rather a row of a table, one of whose fields is like `k=3`."""
    return _numbers_in(pairs.rest) < len(pairs.values) or (
        len(pairs.rest.split()) > 2 * _numbers_in(pairs.rest) and " " in pairs.rest
    )


def _is_row(line: str) -> bool:
    numbers = 0 if fields.is_comment(line) else _numbers_in(line[:200])
    return 2 * numbers >= max(
        1, len(line[:200].replace(",", " ").replace(";", " ").split())
    ) and fields.looks_like_row(line)


def _has_only(is_such: Callable[[str], bool], pairs: NamedValues) -> bool:
    return bool(pairs.values) and not DIGIT.search(pairs.rest) and all(map(is_such, pairs.values))


def _leading_clock(found: list[NamedValues], known: set[str]) -> list[str]:
    met: set[str] = set()
    for pairs in found:
        if _has_only(is_clock, pairs) and known.isdisjoint(pairs.measured):
            return [] if known <= met else list(pairs.values)
        met.update(pairs.measured)
    return []


class _Lines:
    """Lines that follow each other make one record, until a name comes again or all have come.

    A line such as `run: 2` is a heading for all that follows, if one like it stands above the first value.
    So is a line such as `Time = 0.5`, unless the first comes only after a value of each name.
    """

    def __init__(self, source: Source, head: list[str]) -> None:
        self._source = source
        found = list(map(pairs_in, head))
        prefixes: dict[str, Counter[str]] = defaultdict(Counter)
        for pairs in found:
            for name in pairs.measured:
                prefixes[name][pairs.prefix] += 1
        self._known = _recurring(Counter({name: counts.total() for name, counts in prefixes.items()}))
        # In `nurse wait=1` and `doctor wait=2`, the first word belongs to the name.
        several = (
            x for x in self._known if len(_recurring(prefixes[x])) > 1 and len(prefixes[x]) <= _FEW_PREFIXES
        )
        self._prefixed = set(several)
        above = takewhile(lambda pairs: self._known.isdisjoint(pairs.measured), found)
        self._headings = {x: "" for pairs in above if _has_only(is_label, pairs) for x in pairs.values}
        self._headings |= dict.fromkeys(_leading_clock(found, self._known), "")
        records = [self._named(pairs) for pairs in found if self._is_data(pairs)]
        self._usual = _recurring(Counter(name for record in records for name in record))
        self._usual -= self._headings.keys()
        self._start = next((i for i, x in enumerate(found, 1) if self._is_data(x)), 1)
        self._has_clock = any(map(is_clock, (*self._usual, *self._headings)))
        self._record: Record = {}
        self._line = self._blanks = self._rows = 0

    def scan(self, line: int, text: str) -> Scanned:
        pairs, ledger = pairs_in(text), self._source.ledger
        self._blanks = 0 if text.strip() else self._blanks + 1
        if _has_only(self._headings.__contains__, pairs):
            yield from self.close()
            self._headings |= pairs.values
            ledger.mark(Use.HEADER, line)
        elif self._is_data(pairs):
            values, self._rows = self._named(pairs), 0
            if (values.keys() - {"timestamp"}) & self._record.keys():
                yield from self.close()
            self._line, self._record = self._line if self._record else line, self._record | values
            ledger.mark(Use.DATA, line)
            ledger.watch("the rest of each line", [pairs.rest])
            if self._usual <= self._record.keys():
                yield from self.close()
        elif line < self._start:
            ledger.mark(Use.PREAMBLE, line)
        elif self._blanks == 2 and not self._has_clock:  # which tells better where a run begins
            yield from self.close()
            yield Break.GAP
        elif any(map(str.isalnum, text)) and not fields.is_comment(text):
            self._rows += fields.is_only_numbers(text)
            if self._source.live and self._rows > LIVE_HEAD_ROWS:
                cause = "rows of numbers follow the named values\nIf they are the data, add --format table."
                raise self._source.error(cause, line)
            yield self._source.skipped(line, text)

    def close(self) -> Scanned:
        record, self._record = self._record, {}
        if record:
            yield self._line, self._headings | record

    def _is_data(self, pairs: NamedValues) -> bool:
        return _has_only(is_clock, pairs) or not self._known.isdisjoint(pairs.measured)

    def _named(self, pairs: NamedValues) -> Record:
        prefix = f"{pairs.prefix}/" if pairs.prefix else ""
        return {prefix + x if x in self._prefixed else x: value for x, value in pairs.values.items()}
