"""What became of each line and each column of an input.

A parser marks the lines that it has dealt with. Whatever holds a digit and was not marked, and every column
with digits that gets no role, is named in a note. So no number is lost in silence, whatever the format.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ssa.series.arrays import Ints

DIGIT = re.compile(r"\d")


class Use(IntEnum):
    """What a line is."""

    UNKNOWN = 0
    DATA = 1
    HEADER = 2
    COMMENT = 3
    PREAMBLE = 4  # what stands above the data
    MESSAGE = 5  # what a known program logs beside its data
    SUMMARY = 6  # averages or totals of the data
    SKIPPED = 7
    CUT_OFF = 8


@dataclass
class Stretch:
    """Consecutive lines, and the text of the first."""

    first: int
    last: int
    text: str


@dataclass
class Ledger:
    """`columns` has the role of each column and the reason for it.

    `unread` has a field for each column whose digits were left out, and `told` those that a note has named.
    `unknown` counts the lines with digits that no parser marked.
    With `listing`, `left_out` gains every line that is no data.
    """

    listing: bool = False
    format: str = ""
    columns: dict[str, tuple[str, str]] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)
    told: set[str] = field(default_factory=set)
    unknown: int = 0
    first_unknown: tuple[int, str] = (0, "")
    left_out: dict[Use, list[Stretch]] = field(default_factory=lambda: defaultdict(list))
    _first: int = 0
    _uses: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint8))

    def begin(self, first: int, count: int) -> None:
        """A parser is about to get these lines. Marks on any others have no effect."""
        self._first, self._uses = first, np.zeros(count, np.uint8)

    def mark(self, use: Use, first: int, last: int | None = None) -> None:
        stop = (first if last is None else last) + 1
        self._uses[max(0, first - self._first) : max(0, stop - self._first)] = use

    def mark_data(self, lines: Ints) -> None:
        if len(self._uses):
            self._uses[lines - self._first] = Use.DATA

    def settle(self, text: str) -> None:
        """Account for the lines since `begin`, which had this text."""
        uses, self._uses = self._uses, np.zeros(0, np.uint8)
        places = np.flatnonzero(uses != Use.DATA if self.listing else uses == Use.UNKNOWN)
        if not len(places) or (not self.listing and len(places) == text.count("\n\n")):
            return
        lines = text.split("\n")
        for place in places.tolist():
            use, line = Use(uses[place]), lines[place].strip()
            if use is Use.UNKNOWN and line.startswith("#"):
                use = Use.COMMENT
            elif use is Use.UNKNOWN and DIGIT.search(line):
                self.first_unknown = self.first_unknown if self.unknown else (self._first + place, line)
                self.unknown += 1
            if self.listing and line:
                self._list(use or Use.SKIPPED, self._first + place, line)

    def _list(self, use: Use, line: int, text: str) -> None:
        stretches = self.left_out[use]
        if stretches and stretches[-1].last == line - 1:
            stretches[-1].last = line
        else:
            stretches.append(Stretch(line, line, text[:200]))

    def watch(self, name: str, fields: list[str]) -> None:
        """These fields of a column are not read."""
        if name not in self.unread and DIGIT.search("".join(fields)):
            self.unread[name] = next(filter(DIGIT.search, fields))
