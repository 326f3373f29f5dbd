"""A small table with each field as it is written, such as one of scenarios. No column gets a role."""

import json
import os
import re
from collections import deque
from itertools import dropwhile
from statistics import median_high
from typing import Any

from ssa.core.files import read_chunks, source_name
from ssa.errors import UsageError, quoted
from ssa.readers.frames import read_frames
from ssa.readers.in_memory import frame_of, is_frame
from ssa.readers.reader import read
from ssa.readers.source import Source
from ssa.readers.text import fields

_MARKED = re.compile(r"[-+]?\d[\d.]*[,' \xa0\u202f][\d.,' \xa0\u202f]*\d")
_TOTALS = "total", "totals", "sum", "grand total"
_NO_DATA = "# ", "```", "sep="

Line = tuple[int, str]  # with its number


def rows_as_written(data: Any) -> list[dict[str, str]]:
    """Of a path, a frame or a mapping of columns. The first line has the names. Of a workbook, one sheet."""
    if isinstance(data, str | os.PathLike):
        source = Source(source_name(data), verbatim=[])
        deque(read(source, read_chunks(data)), 0)
    elif is_frame(data) or isinstance(data, dict):
        source = Source("the table", verbatim=[])
        deque(read_frames(source, [frame_of(data)]), 0)
    else:
        raise UsageError("scenarios takes a path, a data frame, or a list of dicts")
    table = next(iter(source.verbatim or ()), [])
    lines = [
        (number, line) for number, line in table if line.strip(' \t,;"') and not line.startswith(_NO_DATA)
    ]
    if source.ledger.format == "json":  # whose reader has made floats of whole numbers
        lines = [(number, re.sub(r"(?<![^,])(-?\d+)\.0(?![^,])", r"\1", line)) for number, line in lines]
    return _of_records(source, lines) if lines and lines[0][1].startswith("{") else _of_fields(source, lines)


def _of_records(source: Source, lines: list[Line]) -> list[dict[str, str]]:
    rows = []
    for number, line in lines:
        try:
            rows.append({name: str(value) for name, value in json.loads(line).items()})
        except (ValueError, AttributeError, RecursionError):
            raise source.error("this is no record of JSON", number) from None
    return rows


def _of_fields(source: Source, lines: list[Line]) -> list[dict[str, str]]:
    rows, separator = _split(lines)
    if len(rows) < 2:
        raise source.error("it needs a line of names, and a row below that")
    (first, names), *rows = rows
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise source.error(f"two columns are called {quoted(twice)}", first)
    if all(fields.number(name) is not None for name in names):
        raise source.error("the first line should name the columns", first)
    for number, row in rows:
        if len(row) != len(names):
            raise source.error(f"it has {len(row)} field(s), and there are {len(names)} names", number)
    if rows[2:] and rows[-1][1][0].lower() in _TOTALS:
        rows.pop()
    columns = {name: [row[place] for _, row in rows] for place, name in enumerate(names) if name}
    for name, texts in columns.items():
        if any(texts) and not any(map(fields.is_word, filter(None, texts))):  # a column of numbers
            if "" in texts:
                raise source.error(f"{quoted(name)} has no value", rows[texts.index("")][0])
            columns[name] = [_plain_number(text, "," if separator == ";" else ".") for text in texts]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _split(lines: list[Line]) -> tuple[list[tuple[int, list[str]]], str | None]:
    """The fields of each line from the names on, and their separator. A title has only one field."""

    def usual_width(mark: str | None) -> int:
        return median_high([len(fields.split(line, mark)) for _, line in lines] or [0])

    separator = next((mark for mark in "\t;,|" if usual_width(mark) > 1), None)
    if separator is None and lines and len(lines[0][1].split()) == 1:
        return [(number, [line.strip().strip('"')]) for number, line in lines], None
    rows = [(number, fields.split(line, separator)) for number, line in lines]
    rows = list(dropwhile(lambda row: sum(map(bool, row[1])) < 2, rows)) or rows
    return [row for row in rows if set(row[1]) - {"", "-"}], separator


def _plain_number(text: str, decimal: str) -> str:
    """As a program expects it: with a decimal point, and without marks between the thousands."""
    number = fields.number(text, decimal) if _MARKED.fullmatch(text) else None
    return text if number is None else f"{number:.15g}"
