"""Plain tables, down to one number a line. The formats that are tables add what they know of the columns."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.assign import assign
from ssa.readers.columns.roles import BLANK, Roles
from ssa.readers.columns.splitter import Splitter
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.header import unique_names
from ssa.readers.text.layout import Kind, Layout, sniff
from ssa.readers.text.line_kinds import Rewritten, keeping_one_kind, quoting_hash_labels
from ssa.readers.text.row_parser import RowParser, sample
from ssa.readers.text.rows import Parsed, Rows
from ssa.series.arrays import Floats

_PARAMETER_ROWS = 5  # a preamble may well have so many
_RECURRING = 20  # lines of one shape above the table are data of another kind


def recognises(head: list[str]) -> bool:
    """Accept whatever no other format has. If it is not a table, `sniff` says what is wrong with it."""
    return True


def parser(source: Source, head: list[str]) -> Parser:
    roles, rewrite = Roles(), None if source.framed else quoting_hash_labels(head)
    if not (rewrite or source.framed) and (found := keeping_one_kind(source, head)):
        rewrite, roles.remarks = found[0], [found[1]]
    head = rewrite("\n".join(head)).split("\n") if rewrite else head
    layout = sniff(source, head)
    if layout.beside:
        roles.set_aside(layout.beside, "beside the table")
        text = f"left out the few cells beside the table, from {quoted(layout.beside[0])} on"
        roles.remarks.append(source.remark("left-out", text))
    if misfit := _misfit_above(head, layout):
        text = f"{quoted(misfit, 200)} has more names than the rows have fields"
        roles.remarks.append(source.remark("header", f"{text}, so the columns are called by their places"))
    if above := _rows_above(head[: layout.start]):
        text = f"left out {above} rows of numbers above line {layout.start + 1}, which have other columns"
        roles.remarks.append(source.remark("left-out", text))
    if _has_doubtful_gap(layout, head) and not source.live:
        text = "two blank lines start a new replication; if they are empty cells, write NA in them"
        roles.remarks.append(source.remark("restarted", text))
    table = guessed(source, head, layout, roles)
    return Rewritten(table, rewrite) if rewrite else table


def _misfit_above(head: list[str], layout: Layout) -> str | None:
    """The last line above a table without a header, if it seems to have been meant for one."""
    above = [line for line in head[: layout.start] if re.search(r"\w", line)]
    words = above[-1].lstrip("#% ").split() if above and not layout.header and layout.names[1:] else []
    fits = len(layout.names) < len(words) <= 2 * len(layout.names) and not re.search(
        r"[:=]|\.$", " ".join(words)
    )
    return above[-1].strip() if fits and all(map(fields.is_word, words)) else None


def _rows_above(preamble: list[str]) -> int:
    """How many lines seem to be rows of some other table, if that is more than parameters would fill."""
    numbers = sum(map(fields.is_only_numbers, preamble))
    shapes = [
        re.sub(r"\s*-?\b\d[\d.]*\s*", "0", x[:200])
        for x in preamble
        if re.search(r"\d", x) and not fields.is_comment(x)
    ]
    repeats = len(shapes) - len(set(shapes))
    return max(numbers * (numbers > _PARAMETER_ROWS), (repeats + 1) * (repeats >= _RECURRING))


def _has_doubtful_gap(layout: Layout, head: list[str]) -> bool:
    """Whether two blank lines might be missing values, as a spreadsheet saves them in a single column."""
    named = len(layout.names) == 1 and layout.header is not None and not fields.is_comment(layout.header)
    return named and "\n\n\n" in "\n".join(head[layout.start :]).strip()


def has_columns(head: list[str], *names: str) -> bool:
    """Whether some line holds all these names, in any case, and with blanks or underscores."""
    if names[0] not in "\n".join(head).lower().replace(" ", "_"):  # far quicker
        return False
    return any(all(name in line for name in names) for line in (x.lower().replace(" ", "_") for x in head))


def respelled(layout: Layout, names: Collection[str]) -> Layout:
    """The layout with these plain names for the columns that a spreadsheet's user has spelled otherwise."""
    spelled = [plain_name(name) if plain_name(name) in names else name for name in layout.names]
    return replace(layout, names=unique_names(spelled))


def first_rows(source: Source, head: list[str], layout: Layout) -> Rows:
    if (rows := sample(source, layout, head)) is None:
        raise source.error("there is no row of data\nDid the run end before it recorded any?")
    return rows


def guessed(source: Source, head: list[str], layout: Layout, known: Roles) -> "TableParser":
    """A parser for the table, after guessing the roles that are not `known` from names and first rows."""
    rows = first_rows(source, head, layout)
    _add_layout(known, layout)
    return TableParser(source, layout, Splitter(source, assign(source, rows, known, layout.written), rows))


def with_roles(source: Source, layout: Layout, roles: Roles) -> "TableParser":
    """A parser for a table whose roles are all known."""
    _add_layout(roles, layout)
    return TableParser(source, layout, Splitter(source, roles))


def _add_layout(roles: Roles, layout: Layout) -> None:
    """Add the units, and the blank columns that a delimiter at the end of each line makes."""
    columns = enumerate(zip(layout.names, layout.kinds, strict=True), 1)
    roles.set_aside(
        [name for i, (name, kind) in columns if kind is Kind.EMPTY and name == f"column{i}"], BLANK
    )
    roles.spelled |= layout.spelled
    roles.units |= {x: unit for x, unit in zip(layout.names, layout.units, strict=False) if unit.strip("-")}
    roles.units |= {name: notation.unit for name, notation in layout.written.items()}


class TableParser:
    def __init__(self, source: Source, layout: Layout, splitter: Splitter) -> None:
        self._layout, self._parser, self._splitter = layout, RowParser(source, layout), splitter

    def feed(self, lines: Lines) -> Items:
        return self._split(self._parser.feed(lines))

    def feed_numbers(self, columns: list[Floats], first: int) -> Items | None:
        """Take rows that need no parsing, from this line on. None if some column is not one of numbers."""
        if not set(self._layout.kinds) <= {Kind.NUMBER, Kind.EMPTY}:
            return None
        named = dict(zip(self._layout.names, columns, strict=True))
        rows = Rows(
            named, first + np.arange(len(columns[0])), lambda line, name: str(named[name][line - first])
        )
        return self._split(iter([rows]))

    def close(self) -> Items:
        return self._splitter.close()

    def _split(self, parsed: Parsed) -> Items:
        return self._splitter.feed(parsed)
