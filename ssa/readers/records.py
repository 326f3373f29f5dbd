"""Tables whose rows come as records of names and values, as in JSON Lines, XML and programs' logs."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, Protocol

import numpy as np

from ssa.errors import InputError
from ssa.readers.columns.assign import assign
from ssa.readers.columns.roles import Roles
from ssa.readers.columns.splitter import Splitter
from ssa.readers.ledger import DIGIT
from ssa.readers.source import MAX_COLUMNS, MAX_METRICS, Items, Lines, Source
from ssa.readers.text import fields
from ssa.readers.text.layout import Kind, holds_labels, is_spelled, kind_of
from ssa.readers.text.notations import Notation
from ssa.readers.text.rows import Break, Columns, Parsed, Rows
from ssa.readers.text.separators import find_decimal_mark
from ssa.series.blocks import Remark

Record = dict[str, Any]  # of floats, of fields as they were written, and of None
Found = tuple[int, Record] | Remark | Break  # a record comes with its line
Scanned = Iterator[Found]

_FIELDS_A_PIECE = 1 << 20
_MANY_KEYS = 500


class Scanner(Protocol):
    """Finds the records in a text, and marks its lines in the ledger."""

    def scan(self, line: int, text: str) -> Scanned: ...

    def close(self) -> Scanned: ...


class RecordTable:
    """A key becomes a column with its first value, and is missing where it is absent.

    In a `log`, a key that many records lack is a metric with a pace of its own. With `ends_lines`, a last
    line without a newline is cut off, whatever it holds.
    """

    def __init__(
        self,
        source: Source,
        scanner: Scanner,
        roles: Roles | None = None,
        *,
        log: bool = True,
        ends_lines: bool = False,
    ) -> None:
        self._source, self._scanner, self._roles = source, scanner, roles or Roles()
        self._log, self._ends_lines = log, ends_lines
        self._kinds: dict[str, Kind] = {}
        self._notations: dict[str, Notation] = {}
        self._decimal = "."
        self._held: list[Found] = []
        self._counted: list[Found] = []
        self._keys: set[str] = set()
        self._count = self._last_record = 0
        self._splitter: Splitter | None = None

    def feed(self, lines: Lines) -> Items:
        return self._take(self._with_few_keys(self._scan(lines)))

    def close(self) -> Items:
        yield from self._take(chain(self._counted, self._scanner.close()))
        if self._splitter is None and self._count:
            yield from self._begin().feed(self._parse(iter(self._held)))
        if self._splitter is not None:
            yield from self._splitter.close()

    def _scan(self, lines: Lines) -> Scanned:
        for line, text in lines.numbered():
            if lines.unfinished and self._ends_lines and DIGIT.search(text):
                yield self._source.cut_off(text, line)
                return
            try:
                for found in self._scanner.scan(line, text):
                    self._last_record = line if isinstance(found, tuple) else self._last_record
                    yield found
            except InputError:
                if not (lines.unfinished and self._last_record):
                    raise
                yield self._source.cut_off(text, line)
            if error := self._source.idle(self._last_record, line, text):
                raise error

    def _with_few_keys(self, scanned: Scanned) -> Scanned:
        """Each new key costs a pass over all columns. So while keys keep coming, records are only counted."""
        while len(self._kinds) <= _MANY_KEYS or self._source.live:
            if (found := next(scanned, None)) is None:
                return
            yield found
        most, before = MAX_COLUMNS if self._source.reading.metric else MAX_METRICS, len(self._keys)
        for found in scanned:
            self._counted.append(found)
            if isinstance(found, tuple) and not found[1].keys() <= self._kinds.keys():
                self._keys.update(name for name, value in found[1].items() if value not in (None, ""))
                if len(self._keys) > most + _MANY_KEYS:  # not all of them need be metrics
                    raise self._too_many_keys(found[0], most)
        if len(self._keys) - before < _MANY_KEYS:
            counted, self._counted = self._counted, []
            yield from counted

    def _take(self, scanned: Scanned) -> Items:
        while self._splitter is None and (found := next(scanned, None)) is not None:
            self._held.append(found)
            self._count += isinstance(found, tuple)
            if self._count == self._source.head_rows:
                yield from self._begin().feed(self._parse(iter(self._held)))
                self._held = []
        if self._splitter is not None:
            yield from self._splitter.feed(self._parse(scanned))

    def _begin(self) -> Splitter:
        source, roles = self._source, self._roles
        records = [found for found in self._held if isinstance(found, tuple)]
        self._learn(records)
        numeric = [name for name, kind in self._kinds.items() if kind is Kind.NUMBER]
        texts = [
            tuple(x for _, record in records if isinstance(x := record.get(name), str))
            for name in numeric[:100]
        ]
        if any("," in text for column in texts for text in column):
            self._decimal = find_decimal_mark(source, texts, None)
        sample = self._rows(records)
        assign(source, sample, roles, self._notations)
        if self._log:
            roles.rare |= {
                x
                for x in roles.metrics(sample)
                if x in sample.columns and x not in roles.zeros and np.isnan(sample.columns[x]).mean() > 0.2
            }
        self._splitter = Splitter(source, roles, sample, has_totals=False)
        return self._splitter

    def _parse(self, scanned: Scanned) -> Parsed:
        records: list[tuple[int, Record]] = []
        try:
            for found in scanned:
                is_new = isinstance(found, tuple) and self._has_new_key(found[1])
                # A late key has no missing values above it. In a recorded log, its gaps do not count anyway.
                cuts = not isinstance(found, tuple) or (is_new and (self._source.live or not self._log))
                if records and (cuts or len(records) * len(self._kinds) > _FIELDS_A_PIECE):
                    yield self._rows(records)
                    records = []
                if not isinstance(found, tuple):
                    yield found
                    continue
                if is_new:
                    new = self._learn([found])
                    self._roles.rare |= new if self._log else set()
                records.append(found)
        except InputError:
            if records:
                yield self._rows(records)
            raise
        if records:
            yield self._rows(records)

    def _has_new_key(self, record: Record) -> bool:
        return any(record[name] not in (None, "") for name in record.keys() - self._kinds.keys())

    def _too_many_keys(self, line: int, most: int = 0) -> InputError:
        cause = "there are too many keys" + f", over {most:,}" * bool(most)
        return self._source.error(f"{cause}\nUse the same in each line.", line)

    def _learn(self, records: list[tuple[int, Record]]) -> set[str]:
        """Give each new key the kind of its values, and return those keys."""
        new: dict[str, list[str]] = {}
        for line, record in records:
            for name, value in record.items():
                if name not in self._kinds and value not in (None, ""):
                    new.setdefault(name, []).append(str(value))
            if len(self._kinds) + len(new) > MAX_COLUMNS or len(new) * len(records) > 20 * _FIELDS_A_PIECE:
                raise self._too_many_keys(line)
        for name, values in new.items():
            kind, notation = kind_of(values, self._source.reading.format)
            is_label = (name == "id" and isinstance(records[-1][1].get(name), str)) or (
                notation and holds_labels(self._source, name)
            )
            if kind is Kind.NUMBER and isinstance(records[-1][1].get(name), str) and not is_label:
                is_label = is_spelled(self._source, name, values)
                self._roles.spelled |= {name} if is_label else set()
            self._kinds[name] = Kind.TEXT if is_label and name not in self._source.reading.metric else kind
            if notation and self._kinds[name] is not Kind.TEXT:
                self._notations[name], self._roles.units[name] = notation, notation.unit
        return set(new)

    def _rows(self, records: list[tuple[int, Record]]) -> Rows:
        columns: Columns = {}
        for name, kind in self._kinds.items():
            values = [record.get(name) for _, record in records]
            if kind is Kind.TEXT:
                columns[name] = np.array(["" if value is None else str(value) for value in values], object)
            else:
                columns[name] = np.array(
                    [x if type(x) is float else self._number(name, x) for x in values], float
                )

        def text_of(line: int, name: str) -> str:
            values = (record.get(name) for place, record in records if place == line)
            return next((str(value) for value in values if math.isinf(self._number(name, value))), "")

        return Rows(columns, np.array([line for line, _ in records], np.int64), text_of)

    def _number(self, name: str, value: Any) -> float:
        if not isinstance(value, str):
            return math.nan if value is None else float(value)
        read = self._notations[name].value if name in self._notations else fields.number
        number = read(value, self._decimal)
        if number is None:  # text is damage in a column of numbers, and is not read in an empty one
            return math.nan if self._kinds[name] is Kind.EMPTY else math.inf
        return number
