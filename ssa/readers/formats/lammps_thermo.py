"""The thermo output in a LAMMPS log, in its three layouts: a header and rows, "multi", and YAML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ssa.errors import quoted
from ssa.readers.source import MAX_COLUMNS, Lines, Source
from ssa.readers.text import fields
from ssa.readers.text.header import unique_names
from ssa.readers.text.rows import Rows
from ssa.series.blocks import Remark

MEMORY = ("Per MPI rank memory allocation", "Memory usage per processor")
_BANNER = re.compile(r"-+ Step +(\d+) -+ CPU =")
_STYLE = re.compile(r"\s*(?:units\s|Unit style\s*:)\s*(\w+)\s*(#|$)")  # in the log, and on the screen
_PAIR = re.compile(r"(\S+) += +(\S+)")
_PAIRS = re.compile(r"(\s*\S+ += +\S+)+\s*")


@dataclass
class Stage:
    """One `run` or `minimize` command. A log file shows only afterwards which of the two it was."""

    number: int
    names: list[str]
    minimises: bool = False
    ended: bool = False
    style: str = ""  # of the `units` command
    parts: list[Rows] = field(default_factory=list)  # its rows, where a whole log is kept


Found = Iterator[tuple[Stage, Rows | Remark]]


class Thermo:
    """Finds the rows of each run. Fixes may print anything between them, also numbers."""

    END = Lines("", 0, 0, unfinished=True)

    def __init__(self, source: Source) -> None:
        self._source = source
        self._run = Stage(0, [], ended=True)
        self._above: list[str] = []  # the words of the last line, which may turn out to be a header
        self._expected = self._minimises = False
        self._pairs: dict[str, str] = {}
        self._rows: dict[int, list[str]] = {}
        self._step = -math.inf
        self._padded: bool | None = None  # whether the run's first row is padded with blanks
        self._last_row = 0
        self._style = ""

    def feed(self, lines: Lines) -> Found:
        """`END` ends the input."""
        for line, text in lines.numbered():
            if lines.unfinished and not self._run.ended:
                yield self._run, self._source.cut_off(text)
            elif self._run.ended:
                self._between_runs(line, text)
            elif not self._take(line, text):
                yield from self._flush()
                yield from self._interruption(line, text)
            if error := self._source.idle(self._last_row, line, text):
                raise error
        if lines is self.END and len(self._pairs) == len(self._run.names):
            self._end_pairs()
        yield from self._flush()

    def _between_runs(self, line: int, text: str) -> None:
        words = text.split()
        if text.startswith("ERROR") and not self._run.number:
            raise self._source.error(f"LAMMPS stopped with {quoted(text, 200)}", line)
        if text.startswith(MEMORY):
            self._expected = True
        elif style := _STYLE.match(text):
            self._style = style[1]
        elif text.startswith("Minimization stats"):
            self._run.minimises = True
        elif text.startswith("Setting up"):
            self._minimises = "minimization" in text
        elif text.startswith("keywords:"):
            self._begin(re.findall(r"[^\s,']+", text.partition("[")[2].rpartition("]")[0]))
        elif _BANNER.match(text):
            self._begin([])
            self._take(line, text)
        elif words and len(words) == len(self._above) and all(fields.number(x) is not None for x in words):
            # With `pre no`, nothing announces a run.
            if self._expected or "Step" in self._above or self._above == self._run.names:
                self._begin(self._above)
                self._take(line, text)
        elif words and not text.startswith("WARNING"):
            self._above = words if all(map(fields.is_word, words)) else []

    def _begin(self, names: list[str]) -> None:
        self._run = Stage(self._run.number + 1, list(unique_names(names)), self._minimises, style=self._style)
        self._expected, self._step, self._above, self._pairs = False, -math.inf, [], {}
        self._padded = None

    def _take(self, line: int, text: str) -> bool:
        """Whether the line is thermo output."""
        if banner := text.startswith("--") and _BANNER.match(text):
            self._end_pairs()
            self._pairs, self._last_row = {"Step": banner[1]}, line
            return True
        if self._pairs:
            if len(self._pairs) > MAX_COLUMNS or not _PAIRS.fullmatch(text):
                return False
            self._pairs.update(_PAIR.findall(text))
            return True
        row = re.findall(r"[^\s,\]]+", text[5:]) if text.startswith("  - [") else text.split()
        names = self._run.names
        if not row or len(row) != len(names) or fields.is_word(row[0]):
            return False
        padded = "  " in text or text != text.strip()
        if self._padded and not padded:  # as `fix print` writes
            return False
        if "Step" in names:  # the statistics of `fix shake` can have as many columns, but no rising step
            step = row[names.index("Step")]
            if not step.isdecimal() or float(step) < self._step:
                return False
            self._step = float(step)
        self._padded = padded if self._padded is None else self._padded
        self._rows[line], self._last_row = row, line
        return True

    def _end_pairs(self) -> None:
        pairs, self._pairs = self._pairs, {}
        if pairs:
            self._run.names = self._run.names or list(pairs)
            self._rows[self._last_row] = [pairs.get(name, "") for name in self._run.names]

    def _interruption(self, line: int, text: str) -> Found:
        if text.startswith(("Loop time of", "LAMMPS (", *MEMORY)):
            self._end_pairs()
            yield from self._flush()
            self._run.ended, self._expected = True, text.startswith(MEMORY)
        elif text.strip() not in ("", "data:", "..."):
            yield self._run, self._source.skipped(line, text)

    def _flush(self) -> Found:
        rows, self._rows, names = self._rows, {}, self._run.names
        if not rows:
            return
        try:
            table = np.array(list(rows.values()), float)
        except ValueError:
            table = np.array(
                [[math.inf if x is None else x for x in map(fields.number, row)] for row in rows.values()]
            )
        bad = {line: rows[line] for line in np.array(list(rows))[np.isinf(table).any(axis=1)].tolist()}
        columns = dict(zip(names, table.T, strict=True))
        yield self._run, Rows(columns, np.array(list(rows)), lambda line, name: bad[line][names.index(name)])
