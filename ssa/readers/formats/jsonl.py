"""JSON Lines: one object a line. Nested objects give names such as `queue.length`."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.guess_roles import assign
from ssa.readers.columns.roles import Roles
from ssa.readers.columns.splitter import Splitter
from ssa.readers.source import MAX_COLUMNS, Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.layout import Kind
from ssa.readers.text.rows import Break, Columns, Parsed, Rows

Record = dict[str, Any]

_DECODER = json.JSONDecoder(parse_int=float)


def recognises(head: list[str]) -> bool:
    rows = [line for line in head if fields.looks_like_row(line)]
    return 2 * sum(map(_opens_record, rows)) > len(rows) or _is_document(head)


def parser(source: Source, head: list[str]) -> Parser:
    if _is_document(head):
        raise source.error(
            "this is one JSON document, not one object a line\n"
            "Write a line for each observation; jq -c '.[]' does so for a list."
        )
    return JsonLines(source, head)


def _is_document(head: list[str]) -> bool:
    """Whether all is one JSON value, indented or with its lists on one line."""
    first, *others = (line for line in head if line.strip())
    if not others:
        return first.startswith("[{") or (first.startswith("{") and '":[' in first.replace(" ", ""))
    indented = first in ("[", "{") and all(line[0].isspace() for line in others[:-1])
    return indented and any('":' in line for line in others)


def _opens_record(line: str) -> bool:
    return line.lstrip().startswith("{") or (line.startswith("[") and _record(line) is not None)


def _record(line: str) -> Record | None:
    """The flat fields of a line, or None where it is no JSON object or array."""
    try:
        value = _DECODER.decode(line)
        if isinstance(value, list):
            value = {f"column{i}": item for i, item in enumerate(value, 1)}
        if not isinstance(value, dict):
            return None
        return dict(_flat(value)) if line.count("{") + line.count("[") > 1 else value
    except (ValueError, RecursionError):
        return None


def _flat(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, list):
            value = {str(i): item for i, item in enumerate(value)}
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _kind(value: object) -> Kind:
    if not isinstance(value, str) or fields.number(value) is not None:
        return Kind.NUMBER
    return Kind.TEXT if fields.seconds(value) is None else Kind.DATE


def _number(value: Any, kind: Kind) -> float:
    if not isinstance(value, str):
        return math.nan if value is None else float(value)
    number = fields.seconds(value) if kind is Kind.DATE else fields.number(value)
    return math.inf if number is None else number


class JsonLines:
    """Parses the lines. A key becomes a column with its first value, and is missing where it is absent."""

    def __init__(self, source: Source, head: list[str]) -> None:
        self._source = source
        self._kinds: dict[str, Kind] = {}
        self._blanks = 0
        records = {line: record for line, text in enumerate(head, 1) if (record := _record(text))}
        if not records:
            first = next(line for line in head if line.strip())
            raise source.error(f"{quoted(first)} is no whole JSON object\nWrite one object a line.")
        # A first object that shares no key with the others describes the run.
        opening, *others = records.values()
        if len(records) > 8 and not any(opening.keys() & record.keys() for record in others):
            del records[min(records)]
        self._last_record = self._start = min(records) - 1
        for record in records.values():
            self._learn(record, 1)
        rows = self._rows(records)
        dates = [name for name, kind in self._kinds.items() if kind is Kind.DATE]
        self._splitter = Splitter(source, assign(source, rows, Roles(), dates))

    def feed(self, lines: Lines) -> Items:
        return self._splitter.feed(self._parse(lines.after(self._start)))

    def close(self) -> Items:
        return self._splitter.close()

    def _parse(self, lines: Lines) -> Parsed:
        records: dict[int, Record] = {}
        for line, text in lines.numbered():
            record = _record(text)
            if record is None or not record.keys() <= self._kinds.keys():
                if records:
                    yield self._rows(records)
                records = {}
                self._learn(record or {}, line)
            if record is None:
                yield from self._pass_over(line, text, lines.unfinished)
            else:
                records[line] = record
                self._last_record, self._blanks = line, 0
        if records:
            yield self._rows(records)

    def _learn(self, record: Record, line: int) -> None:
        for name, value in record.items():
            if name not in self._kinds and value not in (None, ""):
                self._kinds[name] = _kind(value)
        if len(self._kinds) > MAX_COLUMNS:
            raise self._source.error(
                f"there are more than {MAX_COLUMNS:,} keys\nUse the same in each line.", line
            )

    def _pass_over(self, line: int, text: str, unfinished: bool) -> Parsed:
        if error := self._source.idle(self._last_record, line, text):
            raise error
        if not text.strip():
            self._blanks += 1
            if self._blanks == 2:
                yield Break.GAP
        elif _opens_record(text) and unfinished:
            yield self._source.cut_off(text)
        elif _opens_record(text):
            raise self._source.error(f"{quoted(text)} is not valid JSON\nCorrect or remove the line.", line)
        elif not fields.is_comment(text):
            self._blanks = 0
            yield self._source.skipped(line, text)

    def _rows(self, records: dict[int, Record]) -> Rows:
        columns: Columns = {}
        for name, kind in self._kinds.items():
            values = [record.get(name) for record in records.values()]
            if kind is Kind.TEXT:
                columns[name] = np.array(["" if value is None else str(value) for value in values], object)
            else:
                columns[name] = np.array([x if type(x) is float else _number(x, kind) for x in values], float)
        return Rows(columns, np.array(list(records), np.int64), lambda line, name: str(records[line][name]))
