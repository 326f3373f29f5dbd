"""A whole JSON document: the results of a benchmark, or else the longest table that it holds."""

import json
import re
from typing import Any

from ssa.readers.formats import benchmarks
from ssa.readers.formats.jsonl import DECODER, TooLarge, flat
from ssa.readers.frames import FrameReader, column_of
from ssa.readers.ledger import Use
from ssa.readers.source import MAX_COLUMNS, Items, Lines, Parser, Source

MAX_DOCUMENT = 64 << 20
MAX_FIELDS = 20_000_000
_SERIES = 20  # so many numbers in a list are a series, and fewer a vector
_OPENING = re.compile(r'\s*(\[\s*)*(\{\s*("[^"]*"\s*:|$)|(?<=\[)\s*([-\d]|$))')
_ROW_KEY = re.compile(r"\d+|\d{4}-\d\d-\d\d[\d:.TZ]*")
_CLOSED = re.compile(r"^[]}]\s*$", re.M)

Lists = dict[str, list[Any]]


def recognises(head: list[str]) -> bool:
    first, *others = (line.strip() for line in head if line.strip())
    if not _OPENING.match(first):
        return False
    if not others:
        return bool(re.match(r'\[\s*[{[]|\{.*":\s*(\[|\{"\d[-\d:.TZ]*")', first)) or (
            first[0] == "[" and first.count(",") >= _SERIES
        )
    is_open = first.count("[") + first.count("{") > first.count("]") + first.count("}")
    return is_open and not (
        others[0].startswith(("{", "["))
        and others[0].endswith(("}", "]"))
        and len(first) > 2
        and first[-1] != ","
    )


def parser(source: Source, head: list[str]) -> Parser:
    return _Documents(source)


class _Documents:
    """Several may follow each other, each ended by a bracket at the start of a line."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lines: list[str] = []
        self._size, self._first = 0, 1
        self._table: FrameReader | None = None

    def feed(self, lines: Lines) -> Items:
        self._source.ledger.mark(Use.DATA, lines.first, lines.last)
        done = 0
        for end in [found.start() + 1 for found in _CLOSED.finditer(lines.text)]:
            self._lines.append(lines.text[done:end])
            done = end
            text = "".join(self._lines)
            if text.count("[") + text.count("{") == text.count("]") + text.count("}"):
                yield from self._read(text)
        self._lines.append(lines.text[done:])
        if (size := self._size + len(lines.text) - done) > MAX_DOCUMENT:
            cause = f"the document is larger than {MAX_DOCUMENT >> 20} MB\nWrite it as JSON Lines or CSV."
            raise self._source.error(cause)
        self._size = size

    def close(self) -> Items:
        if (text := "".join(self._lines)).strip():
            yield from self._read(text)
        if self._table:
            yield from self._table.close()
        self._source.ledger.format = "json"

    def _read(self, text: str) -> Items:
        source, first = self._source, self._first
        self._lines, self._size, self._first = [], 0, first + text.count("\n")
        try:
            document = DECODER.decode(text)
            if isinstance(document, dict) and {"format", "verdict", "metrics"} <= document.keys():
                raise source.error(
                    "this is a result of ssa, not the output of a simulation\nssa compare reads it."
                )
            if (found := benchmarks.read(source, document)) is not None:
                yield from found
                return
            lists = self._lists(document)
        except json.JSONDecodeError as error:
            line = first + error.lineno - 1
            hint = (
                "Only JSON Lines can be read while it grows."
                if source.live
                else "The file may be cut off or damaged."
            )
            raise source.error(f"this is not valid JSON: {error.msg} in line {line}\n{hint}") from None
        except (TooLarge, RecursionError):
            raise source.error("the document is too deep, or its table too large\nWrite it as CSV.") from None
        self._table = self._table or FrameReader(source)
        yield from self._table.feed([(name, column_of(values)) for name, values in lists.items()])

    def _lists(self, node: Any) -> Lists:
        """The columns of the longest table in a part of the document. What is left out enters the ledger."""
        if isinstance(node, list):
            return self._of_list(node)
        if not isinstance(node, dict):
            return {"value": [node]}
        if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):  # pandas, split
            names = list(map(str, node["columns"]))
            rows = (x if isinstance(x, list) else [x] for x in node["data"])
            named = [dict(zip(names, row, strict=False)) for row in rows]
            return _labels_in(node.get("index")) | self._of_rows(named)
        if len(node) > 1 and all(map(_ROW_KEY.fullmatch, node)):  # pandas, by index
            return self._of_list(list(node.values()))
        parts = {key: self._lists(value) for key, value in node.items()}
        longest = max(map(_length, parts.values()), default=0)
        kept = {key: part for key, part in parts.items() if _length(part) == longest}
        for key in parts.keys() - kept.keys():
            self._source.ledger.watch(key, [str(x) for values in parts[key].values() for x in values[:100]])
        return {
            key if name == "value" and len(part) == 1 else f"{key}.{name}" if len(kept) > 1 else name: values
            for key, part in kept.items()
            for name, values in part.items()
        }

    def _of_list(self, items: list[Any]) -> Lists:
        if not any(isinstance(item, dict | list) for item in items):
            return {"value": items}
        inner = items[0].values() if isinstance(items[0], dict) else [items[0]]
        if not any(isinstance(value, list) and len(value) >= _SERIES for value in inner):
            return self._of_rows(items)
        runs = [self._lists(item) for item in items]
        names = dict.fromkeys(name for run in runs for name in run)
        numbers = [number for number, run in enumerate(runs) for _ in range(_length(run))]
        if len(names) * len(numbers) > MAX_FIELDS:
            raise TooLarge
        return {"run": numbers} | {
            x: [y for run in runs for y in run.get(x, [None] * _length(run))] for x in names
        }

    def _of_rows(self, items: list[Any]) -> Lists:
        listed = (
            {f"column{i}": x for i, x in enumerate(row, 1)} if isinstance(row, list) else row for row in items
        )
        records = [flat(row if isinstance(row, dict) else {"value": row}) for row in listed]
        names = dict.fromkeys(name for record in records for name in record)
        if len(names) > MAX_COLUMNS or len(names) * len(records) > MAX_FIELDS:
            raise TooLarge
        return {name: [record.get(name) for record in records] for name in names}


def _labels_in(index: Any) -> Lists:
    """The levels of pandas' index that hold text. Its numbers count the rows."""
    rows = [one if isinstance(one, list) else [one] for one in index] if isinstance(index, list) else []
    levels = [list(level) for level in zip(*rows, strict=False) if isinstance(level[0], str)]
    return {f"column{place}": level for place, level in enumerate(levels, 1)}


def _length(lists: Lists) -> int:
    return max(map(len, lists.values()), default=0)
