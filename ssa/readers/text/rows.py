"""A piece of a table, as columns of values."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ssa.errors import InputError, quoted
from ssa.readers.source import Source
from ssa.readers.text import fields
from ssa.readers.text.notations import seconds
from ssa.readers.text.separators import SAY_WHICH
from ssa.series.arrays import Bools, Ints
from ssa.series.blocks import Remark

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Rows:
    """Columns of floats, or of strings as objects, and the line number of each row.

    A field that is not a finite number is stored as infinity. That is an error only where the field is
    needed, and `text_of(line, column)` then gives its text. With `all_finite`, there is none.
    """

    columns: Columns
    lines: Ints
    text_of: Callable[[int, str], str]
    all_finite: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Rows":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Rows(columns, self.lines[rows], self.text_of, self.all_finite)

    def holds(self, name: str, values: list[str]) -> Bools:
        """Which rows have one of these values, as a user would type them, in a column."""
        column = self.columns[name]
        values = [normalize("NFC", value) for value in values]
        texts = [*values, *(f'"{value}"' for value in values)]  # NetLogo keeps the quotes of a string
        wanted = texts if column.dtype == object else list(map(_typed_number, values))
        found: Bools = np.logical_or.reduce([column == value for value in wanted])
        return found

    def in_normal_form(self, names: list[str]) -> "Rows":
        """The rows, with one spelling of a letter such as é in these columns."""
        texts = {x: self.columns[x].tolist() for x in names if self.columns[x].dtype == object}
        foreign = {name: labels for name, labels in texts.items() if not "".join(labels).isascii()}
        columns = {
            name: np.array([normalize("NFC", x) for x in labels], object) for name, labels in foreign.items()
        }
        return Rows(self.columns | columns, self.lines, self.text_of, self.all_finite)

    def renamed(self, columns: dict[str, str]) -> "Rows":
        """Some of the columns under new names, which are the keys."""
        renamed = {new: self.columns[old] for new, old in columns.items()}
        return Rows(
            renamed, self.lines, lambda line, name: self.text_of(line, columns[name]), self.all_finite
        )

    def finite(self, source: Source, names: list[str]) -> tuple["Rows", InputError | None]:
        """The rows before the first bad field in these columns, and the error for that field."""
        names = [] if self.all_finite else names
        bad = [(int(np.isinf(self.columns[x]).argmax()), x) for x in names if np.isinf(self.columns[x]).any()]
        if not bad:
            return self, None
        row, name = min(bad, key=lambda found: found[0])
        line = int(self.lines[row])
        text = self.text_of(line, name)
        cause = f"field {quoted(name)} is {quoted(text)}, not a finite number"
        advice = "Choose other metrics with --metric. A missing value is written as NA."
        if "," in text and fields.number(text, "") is not None:
            advice = f"Does the comma mark decimals or thousands? {SAY_WHICH}"
        elif seconds(text) is not None or seconds(text, day_first=False) is not None:
            advice = "Say how to read the dates with --format day-first or --format month-first."
        return self[:row], source.error(f"{cause}\n{advice}", line)


def join(parts: list[Rows]) -> Rows:
    """Rows with the same columns, one after the other."""
    columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
    doubtful = [(part.lines[-1], part.text_of) for part in parts if len(part) and not part.all_finite]

    def text_of(line: int, name: str) -> str:
        return next(text_of for last, text_of in doubtful if line <= last)(line, name)

    return Rows(columns, np.concatenate([part.lines for part in parts]), text_of, not doubtful)


def partition(rows: Rows, keys: list[str]) -> list[Ints]:
    """The rows of each combination of the keys' values, in order of first appearance."""
    codes = np.zeros(len(rows), np.int64)
    for column in (rows.columns[key] for key in keys):
        if (column == column[0]).all():
            continue
        if column.dtype == object:
            labels = {label: code for code, label in enumerate(dict.fromkeys(column.tolist()))}
            column = np.fromiter(map(labels.__getitem__, column.tolist()), np.int64, len(column))
        _, values = np.unique(column, return_inverse=True)
        _, codes = np.unique(codes * len(rows) + values, return_inverse=True)
    order = np.argsort(codes, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=lambda part: part[0])


class Break(Enum):
    """What may stand between two runs."""

    GAP = "two blank lines"
    HEADER = "the header again"


Parsed = Iterator[Rows | Remark | Break]


def _typed_number(text: str) -> float | None:
    """A number, or a date in seconds. A date whose day and month could be swapped is neither."""
    moments = {seconds(text, day_first=first) for first in (True, False)} - {None}
    return moments.pop() if len(moments) == 1 else fields.number(text)
