"""Excel's workbooks, by openpyxl. Each sheet is read as the CSV that it would give."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ssa.readers.binary import as_file, damage, library
from ssa.readers.frames import as_field
from ssa.readers.parts import read_parts
from ssa.readers.reader import Reader
from ssa.readers.source import HEAD_ROWS, MAX_IDLE_LINES, Items, Lines, Source

MAX_UNPACKED = 512 << 20
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    with as_file(source, chunks) as path, path.open("rb") as file:
        with damage(source, "archive"), zipfile.ZipFile(file) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
        if "xl/workbook.xml" not in sizes:
            raise source.error(
                "this is a zip archive or a spreadsheet, but no .xlsx\nUnpack it, or export it as CSV."
            )
        if sum(sizes.values()) > MAX_UNPACKED:
            raise source.error(
                f"the workbook expands to more than {MAX_UNPACKED >> 20} MB\nExport it as CSV."
            )
        library(source, "defusedxml", "a workbook")  # with which openpyxl refuses entities
        openpyxl = library(source, "openpyxl", "a workbook")
        with damage(source, "workbook"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            parts = [
                (x.title, partial(_sheet, sheet=x, merged=_merged(source, path, x))) for x in book.worksheets
            ]
            yield from read_parts(source, "sheet", parts)


def _merged(source: Source, path: Path, sheet: Any) -> dict[int, dict[int, int]]:
    """The last row of each merged cell, by its first row and column. All count from 0."""
    column_of = library(source, "openpyxl.utils", "a workbook").column_index_from_string
    merged: dict[int, dict[int, int]] = {}
    with (
        damage(source, "workbook"),
        zipfile.ZipFile(path) as archive,
        archive.open(sheet._worksheet_path) as file,
    ):
        text = b""
        while piece := file.read(1 << 20):
            for column, first, last in _MERGED.findall(text := text[-100:] + piece):
                merged.setdefault(int(first) - 1, {})[column_of(column.decode()) - 1] = int(last) - 1
    return merged


def _sheet(source: Source, sheet: Any, merged: dict[int, dict[int, int]]) -> Items:
    reader, rows = Reader(source), _filled(_rows(source, sheet), merged)
    head = list(islice(rows, HEAD_ROWS))
    width, line = max(map(len, head), default=0), 1
    rows = chain(head, rows)
    while piece := [",".join(row + [""] * (width - len(row))) or '""' for row in islice(rows, HEAD_ROWS)]:
        yield from reader.take(Lines("\n".join([*piece, ""]), line, len(piece)))
        line += len(piece)
    yield from reader.close()


def _filled(rows: Iterator[list[str]], merged: dict[int, dict[int, int]]) -> Iterator[list[str]]:
    """The rows, with the value of a merged cell in each of them."""
    held: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(rows):
        held |= {x: (last, row[x]) for x, last in merged.get(number, {}).items() if x < len(row)}
        for column, (last, field) in held.items():
            if number <= last and row:
                row += [""] * (column + 1 - len(row))
                row[column] = field
        yield row


def _rows(source: Source, sheet: Any) -> Iterator[list[str]]:
    """The fields of each row up to the last that has any, whatever size the sheet claims."""
    sheet.reset_dimensions()
    rows, empty = sheet.iter_rows(values_only=True), 0
    while True:
        with damage(source, "workbook"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if (row := next(rows, None)) is None:
                return
        if used := max((place for place, value in enumerate(row, 1) if value is not None), default=0):
            yield from ([] for _ in range(empty))
            yield list(map(as_field, row[:used]))
        empty = 0 if used else empty + 1
        if empty > MAX_IDLE_LINES:
            raise source.error(
                f"more than {MAX_IDLE_LINES:,} rows in a row are empty\nExport the table as CSV."
            )
