"""A small table with each field as it is written, such as one of scenarios. No column gets a role."""

import json
import os
import re
from collections import deque
from typing import Any

from ssa.core.files import read_chunks, source_name
from ssa.errors import UsageError, quoted
from ssa.readers.frames import read_frames
from ssa.readers.in_memory import frame_of, is_frame
from ssa.readers.reader import read
from ssa.readers.source import Source
from ssa.readers.text import fields

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")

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
    lines = [(number, line) for number, line in table if line.strip(' \t,;"') and not line.startswith("# ")]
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
    if len(lines) < 2:
        raise source.error("it needs a line of names, and a row below that")
    first, header = lines[0]
    delimiter = max("\t;,|", key=lambda mark: len(fields.split(header, mark)))
    separator = delimiter if len(fields.split(header, delimiter)) > 1 else None
    is_single = len(fields.split(header, separator)) == 1
    names, rows = fields.split(header, separator), []
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise source.error(f"two columns are called {quoted(twice)}", first)
    if all(fields.number(name) is not None for name in names):
        raise source.error("the first line should name the columns", first)
    for number, line in lines[1:]:
        row = [line.strip().strip('"')] if is_single else fields.split(line, separator)
        if len(row) != len(names):
            raise source.error(f"it has {len(row)} field(s), and there are {len(names)} names", number)
        if separator == ";":
            row = [x.replace(",", ".") if _DECIMAL_COMMA.fullmatch(x) else x for x in row]
        rows.append({name: text for name, text in zip(names, row, strict=True) if name})
    for name in rows[0]:  # a blank among numbers is a slip, and among remarks it is none
        texts = [row[name] for row in rows]
        if "" in texts and any(texts) and not any(map(fields.is_word, filter(None, texts))):
            raise source.error(f"{quoted(name)} has no value", lines[1 + texts.index("")][0])
    return rows
