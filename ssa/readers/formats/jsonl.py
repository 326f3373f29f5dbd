"""JSON Lines, or dicts as Python prints them: one a line. Nested ones give names such as `queue.length`."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from ssa.errors import quoted
from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import MAX_COLUMNS, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.rows import Break

MAX_DEPTH = 200
MAX_NAMES = 100 * MAX_COLUMNS  # characters in the names of one record

DECODER = json.JSONDecoder(parse_int=float)
_PYTHON = re.compile(
    r"""("(?:[^"\\]|\\.)*")|'((?:[^'\\]|\\.)*)'|(?:np\.\w+|tensor)\(([^(),]*)\)|\b(?:np\.)?(True|False|None|nan|inf)_?\b"""
    r"|(?<=[{ ])(\d+)(?=:)|(?:array|tensor)?(\()|(,?\))"
)
_CONSTANTS = {"True": "true", "False": "false", "None": "null", "nan": "NaN", "inf": "Infinity"}


class TooLarge(Exception):
    """A record has more values, or longer names, than a table can have."""


def recognises(head: list[str]) -> bool:
    rows = [line for line in head if fields.looks_like_row(line) or (line.startswith("{") and ":" in line)]
    return 2 * sum(map(_opens_record, rows)) > len(rows)


def parser(source: Source, head: list[str]) -> Parser:
    return RecordTable(source, _Lines(source, head), log=False)


def _opens_record(line: str) -> bool:
    return line.lstrip().startswith("{") or (line.startswith("[") and _decoded(line) is not None)


def _depth(text: str) -> int:
    brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\]|\\.)*"?', "", text))
    return max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)


def _as_json(found: re.Match[str]) -> str:
    kept, text, wrapped, constant, key, opening, _ = found.groups()
    if text is not None or key:
        return json.dumps(key or text.replace("\\'", "'"))
    if wrapped is not None:
        return _PYTHON.sub(_as_json, wrapped)
    return kept or _CONSTANTS.get(constant) or ("[" if opening else "]")


def _decoded(line: str) -> Any:
    """The object or array in a line, or None."""
    for attempt in range(2 if line.lstrip().startswith(("{", "[")) else 0):
        try:
            return DECODER.decode(_PYTHON.sub(_as_json, line) if attempt else line)
        except (ValueError, RecursionError):
            continue
    return None


def flat(record: dict[str, Any]) -> Record:
    """The values of nested objects and arrays, by their paths. Raises TooLarge before it does the work."""
    result: Record = {}
    size = 0
    try:
        for prefix, key, value in _leaves(record, ""):
            if (size := size + len(prefix) + len(key)) > MAX_NAMES or len(result) >= MAX_COLUMNS:
                raise TooLarge
            result[prefix + key] = value
    except RecursionError:
        raise TooLarge from None
    return result


def _leaves(node: Any, prefix: str) -> Iterator[tuple[str, str, Any]]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if not isinstance(value, dict | list):
            yield prefix, str(key), value
        elif value:
            yield from _leaves(value, f"{prefix}{key}.")


class _Lines:
    def __init__(self, source: Source, head: list[str]) -> None:
        self._source = source
        self._blanks = 0
        lines = (line for line, text in enumerate(head, 1) if _opens_record(text))
        records = {line: record for line in lines if (record := self._record(line, head[line - 1]))}
        if not records:
            first = next(line for line in head if line.strip())
            raise source.error(f"{quoted(first)} is no whole JSON object\nWrite one object a line.")
        # A first object that shares no key with the others describes the run.
        opening, *others = records.values()
        if len(records) > 8 and not any(opening.keys() & record.keys() for record in others):
            del records[min(records)]
        self._start = min(records)

    def scan(self, line: int, text: str) -> Scanned:
        if line < self._start:
            self._source.ledger.mark(Use.PREAMBLE, line)
        elif (record := self._record(line, text)) is not None:
            self._blanks = 0
            self._source.ledger.mark(Use.DATA, line)
            yield line, record
        elif not text.strip():
            self._blanks += 1
            if self._blanks == 2:
                yield Break.GAP
        elif _opens_record(text):
            raise self._source.error(
                f"{quoted(text)} is not valid JSON\nWas the file damaged?",
                line,
            )
        elif not fields.is_comment(text):
            self._blanks = 0
            yield self._source.skipped(line, text)

    def close(self) -> Scanned:
        yield from ()

    def _record(self, line: int, text: str) -> Record | None:
        if text.count("{") + text.count("[") > MAX_DEPTH and _depth(text) > MAX_DEPTH:
            raise self._source.error(f"objects may be nested {MAX_DEPTH} deep\nWrite flat ones.", line)
        try:
            if len(text) > MAX_COLUMNS and text.count(",") > MAX_COLUMNS:
                raise TooLarge
            value = _decoded(text)
            if isinstance(value, list):
                value = {f"column{i}": item for i, item in enumerate(value, 1)}
            nested = value is not None and text.count("{") + text.count("[") + text.count("(") > 1
            record: Record | None = flat(value) if nested else value
            return record
        except TooLarge:
            cause = f"the object has over {MAX_COLUMNS:,} values, or {MAX_NAMES:,} characters of names"
            raise self._source.error(f"{cause}\nWrite one observation a line.", line) from None
