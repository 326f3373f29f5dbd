"""Plain tables, down to one number a line. The formats that are tables add what they know of the columns."""

from collections.abc import Collection
from dataclasses import replace

from ssa.errors import quoted
from ssa.readers.columns.guess_roles import assign
from ssa.readers.columns.roles import Roles
from ssa.readers.columns.splitter import Splitter
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.header import unique_names
from ssa.readers.text.layout import Kind, Layout, sniff
from ssa.readers.text.row_parser import RowParser, sample

_PARAMETER_ROWS = 5  # a preamble may well have so many


def recognises(head: list[str]) -> bool:
    """Accept whatever no other format has. If it is not a table, `sniff` says what is wrong with it."""
    return True


def parser(source: Source, head: list[str]) -> Parser:
    layout, roles = sniff(source, head), Roles()
    if (above := sum(map(fields.is_only_numbers, head[: layout.start]))) > _PARAMETER_ROWS:
        text = f"left out {above} rows of numbers above line {layout.start + 1}, which have other columns"
        roles.remarks.append(source.remark("left-out", text))
    if _has_doubtful_gap(layout, head) and not source.live:
        text = "two blank lines start a new replication; if they are empty cells, write NA in them"
        roles.remarks.append(source.remark("restarted", text))
    return guessed(source, head, layout, roles)


def _has_doubtful_gap(layout: Layout, head: list[str]) -> bool:
    """Whether two blank lines might be missing values, as a spreadsheet saves them in a single column."""
    named = len(layout.names) == 1 and layout.header is not None and not fields.is_comment(layout.header)
    return named and "\n\n\n" in "\n".join(head[layout.start :]).strip()


def has_columns(head: list[str], *names: str) -> bool:
    """Whether some line holds all these names, in any case, and with blanks or underscores."""
    lines = (line[:10_000].lower().replace(" ", "_") for line in head)
    return any(names[0] in line and all(name in line for name in names) for line in lines)


def respelled(layout: Layout, names: Collection[str]) -> Layout:
    """The layout with these plain names for the columns that a spreadsheet's user has spelled otherwise."""
    spelled = [plain_name(name) if plain_name(name) in names else name for name in layout.names]
    return replace(layout, names=unique_names(spelled))


def guessed(source: Source, head: list[str], layout: Layout, known: Roles) -> "Table":
    """A parser for the table, after guessing the roles that are not `known` from names and first rows."""
    rows = sample(source, layout, head)
    if rows is None:
        raise source.error("there is no row of data\nDid the run end before it recorded any?")
    kinds = dict(zip(layout.names, layout.kinds, strict=True))
    known.ignored |= _trailing_columns(layout)
    roles = assign(source, rows, known, [name for name, kind in kinds.items() if kind is Kind.DATE])
    if not roles.metrics(rows):
        raise source.error(
            f"the columns {quoted(', '.join(kinds), 200)} hold only clocks, labels and identifiers\n"
            "Name the one to analyse with --metric."
        )
    empty = {name for name in roles.metrics(rows) if kinds.get(name) is Kind.EMPTY}
    if not source.reading.metric and len(empty) < len(roles.metrics(rows)):
        roles.empty = empty
    return Table(source, layout, roles)


def _trailing_columns(layout: Layout) -> set[str]:
    """The columns without name or values that a delimiter at the end of each line makes."""
    columns = enumerate(zip(layout.names, layout.kinds, strict=True), 1)
    return {name for i, (name, kind) in columns if kind is Kind.EMPTY and name == f"column{i}"}


class Table:
    def __init__(self, source: Source, layout: Layout, roles: Roles) -> None:
        roles.ignored |= _trailing_columns(layout)
        roles.units |= {
            name: "s" for name, kind in zip(layout.names, layout.kinds, strict=True) if kind is Kind.DATE
        }
        roles.units |= {
            name: unit for name, unit in zip(layout.names, layout.units, strict=False) if unit.strip("-")
        }
        self._rows = RowParser(source, layout)
        self._splitter = Splitter(source, roles)

    def feed(self, lines: Lines) -> Items:
        return self._splitter.feed(self._rows.feed(lines))

    def close(self) -> Items:
        return self._splitter.close()
