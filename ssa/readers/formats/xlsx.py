"""Excel's workbooks, by openpyxl. Each sheet is read as the CSV that it would give."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from ssa.errors import InputError, quoted
from ssa.readers.binary import as_file, damage, library
from ssa.readers.columns.roles import conditions
from ssa.readers.frames import as_field
from ssa.readers.reader import Reader
from ssa.readers.source import HEAD_ROWS, Items, Lines, Source
from ssa.readers.text.column_names import REPLICATION, plain_name
from ssa.series.blocks import Block

MAX_UNPACKED = 512 << 20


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
            yield from _sheets(source, book.worksheets)


def _sheets(source: Source, sheets: list[Any]) -> Items:
    """Sheets named like `run 1` are replications, and others are never pooled."""
    chosen = [value for name, value in conditions(source) if name == "sheet"]
    others = tuple(f"{name}={value}" for name, value in conditions(source) if name != "sheet")
    reading = replace(source.reading, where=others)
    if unknown := set(chosen) - {sheet.title for sheet in sheets}:
        titles = quoted(", ".join(sheet.title for sheet in sheets), 300)
        raise source.error(f"there is no sheet {quoted(unknown.pop())}\nChoose from {titles}.")
    sheets = [sheet for sheet in sheets if sheet.title in (chosen or [sheet.title])]
    failures: dict[str, InputError] = {}
    for sheet in sheets:
        name = f"{source.name}, sheet {quoted(sheet.title)}" if len(sheets) > 1 else source.name
        is_run, has_data = REPLICATION.fullmatch(plain_name(sheet.title).rstrip("_0123456789")), False
        try:
            for item in _sheet(replace(source, name=name, reading=reading), sheet):
                if isinstance(item, Block) and len(sheets) > 1:
                    within = item.replication if is_run else item.setting
                    label = f"{sheet.title},{within}" if within else sheet.title
                    item = replace(item, replication=label) if is_run else replace(item, setting=label)
                has_data |= isinstance(item, Block)
                yield item
        except InputError as error:
            if has_data:
                raise
            failures[sheet.title] = error
    if len(failures) == len(sheets):
        raise next(iter(failures.values()), source.error("the workbook has no sheet"))
    if failures:
        text = f"left out the sheet(s) {quoted(', '.join(failures), 200)}, in which no table was found"
        yield source.remark("left-out", text)


def _sheet(source: Source, sheet: Any) -> Items:
    reader, rows = Reader(source), _rows(source, sheet)
    head = list(islice(rows, HEAD_ROWS))
    width, line = max(map(len, head), default=0), 1
    rows = chain(head, rows)
    while piece := [",".join(row + [""] * (width - len(row))) or '""' for row in islice(rows, HEAD_ROWS)]:
        yield from reader.take(Lines("\n".join([*piece, ""]), line, len(piece)))
        line += len(piece)
    yield from reader.close()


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
