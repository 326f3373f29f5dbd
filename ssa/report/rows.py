"""The rows of any result, given once for the terminal, the page, CSV and frames."""

import csv
import io
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from ssa.core.text import aligned, not_a_formula, printable
from ssa.errors import UsageError


@dataclass(frozen=True)
class Row:
    """One thing that was found: its `fields` with all digits, and its `lines` as people read them.

    For people, the rows of one `group` stand together.
    """

    fields: dict[str, Any]
    lines: list[list[str]]
    group: str = ""


@dataclass(frozen=True)
class Table:
    """`heading` names the entries of the lines. Those under the titles in `right` are flush right.

    The fields begin with those in `names`, even where no row has them.
    """

    heading: list[str]
    rows: list[Row]
    right: Collection[str] = ()
    names: Collection[str] = ()

    def lines(self) -> list[list[str]]:
        """The table for people, with its heading."""
        order = {group: place for place, group in enumerate(dict.fromkeys(row.group for row in self.rows))}
        rows = sorted(self.rows, key=lambda row: order[row.group])
        return [self.heading, *(line for row in rows for line in row.lines)]

    def records(self) -> list[list[Any]]:
        """The table for programs, with its heading. A field that a row lacks is None."""
        names = list(dict.fromkeys([*self.names, *(name for row in self.rows for name in row.fields)]))
        return [names, *([row.fields.get(name) for name in names] for row in self.rows)]

    def without(self, *titles: str) -> "Table":
        def rest(line: list[str]) -> list[str]:
            return [entry for entry, title in zip(line, self.heading, strict=True) if title not in titles]

        rows = [replace(row, lines=list(map(rest, row.lines))) for row in self.rows]
        return replace(self, heading=rest(self.heading), rows=rows)

    def text(self) -> list[str]:
        right = [place for place, title in enumerate(self.heading) if title in self.right]
        return aligned([list(map(printable, line)) for line in self.lines()], right)

    def csv(self) -> str:
        """Empty fields stand for null."""
        text = io.StringIO()
        rows = ([not_a_formula(x) if isinstance(x, str) else x for x in row] for row in self.records())
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def frame(self) -> Any:
        try:
            import pandas  # type: ignore[import-untyped,unused-ignore]
        except ImportError:
            raise UsageError("to_frame() needs pandas: pip install pandas") from None
        names, *rows = self.records()
        return pandas.DataFrame(rows, columns=names)
