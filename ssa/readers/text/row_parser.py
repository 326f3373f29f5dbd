"""From the lines of a table to its rows. Only lines that the fast parser refuses are read one by one."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssa.errors import InputError, quoted
from ssa.readers.ledger import Use
from ssa.readers.source import Lines, Source
from ssa.readers.text import fields
from ssa.readers.text.fast_parser import FastParser
from ssa.readers.text.header import units_in
from ssa.readers.text.layout import SUMMARIES, Kind, Layout
from ssa.readers.text.rows import Break, Parsed, Rows, join
from ssa.series.arrays import Ints
from ssa.series.blocks import Remark
from ssa.series.intake import conversions


class RowParser:
    """Yields a table's rows, with remarks and breaks between them where they occur."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source = source
        self._layout = layout
        self._fast = FastParser(layout)
        self._header = fields.split((layout.header or "").lstrip("# "), layout.delimiter)
        self._empty = [i for i, kind in enumerate(layout.kinds) if kind is Kind.EMPTY]
        self._was_clean = True
        self._last_row = layout.start
        self._blanks = 0
        self._scales: dict[str, float] = {}  # from the last row of units to the first

    def feed(self, lines: Lines) -> Parsed:
        for line, text in lines.numbered() if lines.first <= self._layout.start else ():
            if line <= self._layout.start:
                self._source.ledger.mark(Use.HEADER if text == self._layout.header else Use.PREAMBLE, line)
        lines = lines.after(self._layout.start)
        if not lines.count:
            return
        if self._layout.vectors:
            lines = replace(lines, text=self._layout.vectors.flatten(lines.text))
        if lines.unfinished and self._is_cut_off(lines.text[:-1]):
            yield self._source.cut_off(lines.text[:-1], lines.first)
        # After odd lines more are likely, and a failed attempt costs as much as a good one.
        elif self._was_clean and (loaded := self._fast.load(lines.text, lines.count)):
            self._last_row, self._blanks = lines.last, 0
            yield self._converted(self._rows(lines, np.arange(lines.count), *loaded))
        else:
            yield from self._sift(lines)

    def _rows(self, lines: Lines, places: Ints, columns: list[NDArray[Any]], finite: bool) -> Rows:
        def text_of(line: int, name: str) -> str:
            return self._fields(lines.split()[line - lines.first])[self._layout.names.index(name)]

        self._source.ledger.mark_data(numbers := lines.first + places)
        return Rows(dict(zip(self._layout.names, columns, strict=True)), numbers, text_of, finite)

    def _sift(self, lines: Lines) -> Parsed:
        plain, places, odd = self._fast.set_apart(lines.text)
        self._was_clean = len(places) in (0, lines.count)
        loaded = self._fast.load(plain, len(places))
        if loaded is None:
            odd = dict(enumerate(lines.split()))
        late, late_columns = self._read_singly(odd)
        if loaded is None:
            rows = self._rows(lines, late, late_columns, False)
        elif len(late):
            before = np.searchsorted(places, late)
            columns = [np.insert(x, before, y) for x, y in zip(loaded[0], late_columns, strict=True)]
            rows = self._rows(lines, np.insert(places, before, late), columns, False)
        else:
            rows = self._rows(lines, places, *loaded)
        taken = set(late.tolist())
        others = {lines.first + i: text for i, text in odd.items() if i not in taken}
        yield from self._interleave(rows, others)

    def _interleave(self, rows: Rows, others: dict[int, str]) -> Parsed:
        """Yield the rows, split only where one of the `others` gives a remark, a break or an error."""
        done = 0
        rows_above = np.searchsorted(rows.lines, list(others)).tolist()
        for (line, text), above in zip(others.items(), rows_above, strict=True):
            if above and rows.lines[above - 1] > self._last_row:
                self._last_row, self._blanks = int(rows.lines[above - 1]), 0
            if (outcome := self._pass_over(line, text)) is None:
                continue
            if above > done:
                yield self._converted(rows[done:above])
                done = above
            if isinstance(outcome, InputError):
                raise outcome
            if isinstance(outcome, tuple):
                self._scales, remarks = conversions(self._named(outcome), self._named(self._layout.units))
                yield from remarks
            else:
                yield outcome
        if len(rows) > done:
            if rows.lines[-1] > self._last_row:
                self._last_row, self._blanks = int(rows.lines[-1]), 0
            yield self._converted(rows[done:])

    def _named(self, units: tuple[str, ...]) -> dict[str, str]:
        """The units of the columns that hold plain numbers."""
        columns = zip(self._layout.names, self._layout.kinds, units, strict=True)
        return {name: unit for name, kind, unit in columns if kind is Kind.NUMBER and unit.strip("-")}

    def _converted(self, rows: Rows) -> Rows:
        scaled = {name: scale * rows.columns[name] for name, scale in self._scales.items()}
        return replace(rows, columns=rows.columns | scaled) if scaled else rows

    def _read_singly(self, texts: dict[int, str]) -> tuple[Ints, list[NDArray[Any]]]:
        """The places and the columns of the rows among `texts`."""
        kinds = self._layout.kinds
        split = {
            place: self._fields(text) for place, text in texts.items() if text and not fields.is_comment(text)
        }
        rows = {place: row for place, row in split.items() if len(row) == len(kinds) and any(row)}
        places = np.array(list(rows), np.int64)
        if not rows:
            return places, [np.empty(0)] * len(kinds)
        columns = list(map(self._fast.convert, zip(*rows.values(), strict=True), range(len(kinds))))
        bad = np.any([np.isinf(column) for column in columns if column.dtype != object], axis=0)
        if self._layout.summaries:
            bad |= [row[0] in SUMMARIES for row in rows.values()]
        keep = ~bad
        keep[bad] = [not self._is_text(rows[place]) for place in places[bad].tolist()]
        for i in self._empty:
            lost = places[keep & np.isnan(columns[i])].tolist()
            self._source.ledger.watch(self._layout.names[i], [rows[place][i] for place in lost])
        return places[keep], [column[keep] for column in columns]

    def _is_text(self, row: list[str]) -> bool:
        return row == self._header or self._layout.is_prose(row)

    def _fields(self, text: str) -> list[str]:
        """A line's fields, without a comment at its end or empty fields beyond the last column."""
        width = len(self._layout.kinds)
        row = fields.split(text.lstrip("\ufeff"), self._layout.delimiter)
        if "#" in text and (len(row) != width or self._layout.kinds[-1] is not Kind.TEXT):
            row = fields.split(re.sub(r"\s+#(\s.*|[a-z].*|$)", "", text), self._layout.delimiter)
        if len(row) == width - 1 and self._layout.kinds[-1] is Kind.EMPTY:
            return [*row, ""]
        return row if any(row[width:]) else row[:width]

    def _pass_over(self, line: int, text: str) -> Remark | Break | InputError | tuple[str, ...] | None:
        """What a line that is not a row stands for, if anything. A tuple has the units from here on."""
        if error := self._source.idle(self._last_row, line, text):
            return error
        begun = self._last_row > self._layout.start
        if not text.strip():
            self._blanks += 1
            return Break.GAP if self._blanks == 2 and begun else None
        row = fields.split(text.lstrip("\ufeff# "), self._layout.delimiter)
        if self._layout.header and row == self._header:
            self._blanks = 0
            self._source.ledger.mark(Use.HEADER, line)
            return Break.HEADER if begun else None
        if row[1:] and ":" in row[0] and row[1:] == self._header[1:]:  # as sar repeats it, with the time
            self._source.ledger.mark(Use.HEADER, line)
            return None
        units = units_in(text, self._layout.delimiter, len(self._layout.units)) if self._layout.units else ()
        if any(unit.strip("-") for unit in units):
            self._source.ledger.mark(Use.HEADER, line)
            return units
        if fields.is_comment(text) or not re.search(r"[^-=+:|`,;\s\x1a\ufeff\"]", text):
            return None
        if self._layout.delimiter and fields.has_open_quote(text):
            cause = f"a quoted cell runs past the end of the line: {quoted(text)}"
            return self._source.error(
                f"{cause}\nCells cannot hold line breaks; export the table without that column.", line
            )
        has_names = all(map(fields.is_word, row)) and row[0].rstrip(":") not in SUMMARIES
        if has_names and 2 * len(set(row) & set(self._header)) >= max(len(row), 2):
            cause = f"the columns change to {quoted(text)}\nPut each table in a file of its own."
            return self._source.error(cause, line)
        # Totals without a label leave the first column blank.
        unlabelled = self._layout.margin and text[: self._layout.margin + 1].isspace()
        if self._layout.is_prose(row) or (unlabelled and len(row) < len(self._layout.kinds)):
            self._blanks = 0
            return self._source.skipped(line, text)
        return self._source.error(
            f"expected {len(self._layout.kinds)} field(s), found {len(row)}: {quoted(text)}\n"
            "A row needs all columns, with NA for a missing value. grep can leave out other kinds of line.",
            line,
        )

    def _is_cut_off(self, text: str) -> bool:
        """Whether a last line without a newline is incomplete: it lacks fields, or a part of the last."""
        row, layout = self._fields(text), self._layout
        if not any(row) or fields.is_comment(text) or len(row) > len(layout.kinds) or layout.is_prose(row):
            return False
        if len(row) < len(layout.kinds) or text.count('"') % 2:
            return True
        if layout.kinds[-1] not in (Kind.NUMBER, Kind.WRITTEN):
            return False
        return row[-1] in ("-", ".") or bool(np.isinf(self._fast.convert(row[-1:], len(row) - 1)[0]))


def sample(source: Source, layout: Layout, head: list[str]) -> Rows | None:
    """The rows of the head, as far as they can be read. An error after the first row is left for later."""
    parts: list[Rows] = []
    try:
        for item in RowParser(source, layout).feed(Lines("\n".join([*head, ""]), 1, len(head))):
            if isinstance(item, Rows):
                parts.append(item)
            elif item is Break.GAP and sum(map(len, parts)) > 2:
                break
    except InputError:
        if not parts:
            raise
    return join(parts) if parts else None
