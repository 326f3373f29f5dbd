"""The thermo output in a LAMMPS log, in its three layouts: a header and rows, "multi", and YAML."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ssa.errors import quoted
from ssa.readers.ledger import Use
from ssa.readers.source import MAX_COLUMNS, Lines, Source
from ssa.readers.text import fields
from ssa.readers.text.column_names import CLOCK, plain_name
from ssa.readers.text.header import unique_names
from ssa.readers.text.rows import Rows
from ssa.series.blocks import Remark

MEMORY = ("Per MPI rank memory allocation", "Memory usage per processor")
_BANNER = re.compile(r"-+ Step +(\d+) -+ CPU =")
_STYLE = re.compile(r"\s*(?:units\s|Unit style\s*:)\s*(\w+)\s*(#|$)")  # in the log, and on the screen
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_VARIABLE = re.compile(rf"\s*variable\s+(\w+)\s+(?:equal|string)\s+{_NUMBER}\s*(#|$)")
_THERMOSTAT = re.compile(
    rf"\s*fix\s+\S+\s+\S+\s+(?:langevin|temp/rescale\s+\d+|temp/\w+|.*?\btemp)\s+{_NUMBER}\s+{_NUMBER}\s"
)
THERMOSTAT = "the thermostat"  # the key of its temperature among a stage's variables
_PAIR = re.compile(r"(\S+) += +(\S+)")
# The usual names of the columns that are no metrics, by their keywords.
CLOCKS = {"step": "Step", "time": "Time"}
BOOKKEEPING = {
    **{"cpu": "CPU", "cpuremain": "CPULeft", "spcpu": "S/CPU", "tpcpu": "T/CPU", "cpuuse": "%CPU"},
    **{"timeremain": "TimeoutLeft", "elapsed": "Elapsed", "elaplong": "Elaplong", "dt": "Dt", "part": "Part"},
    **{"nbuild": "Nbuild", "ndanger": "Ndanger"},
}
_USUAL = CLOCKS | BOOKKEEPING
_PAIRS = re.compile(r"(\s*\S+ += +\S+)+\s*")


@dataclass
class Stage:
    """One `run` or `minimize` command. A log file shows only afterwards which of the two it was."""

    number: int
    names: list[str]
    minimises: bool = False
    ended: bool = False
    style: str = ""  # of the `units` command
    usual: dict[str, str] = field(default_factory=dict)  # the usual names of the columns that were renamed
    variables: dict[str, float] = field(default_factory=dict)  # the numbers that the log has shown for them
    parts: list[Rows] = field(default_factory=list)  # its rows, where a whole log is kept

    @cached_property
    def clocks(self) -> list[str]:
        """The step and the time. On the screen, only their names show which they are."""
        known = [x for usual in CLOCKS.values() for x in self.names if self.usual.get(x, x) == usual]
        return known + [
            x for x in self.names[:2] if x not in known and CLOCK.fullmatch(plain_name(x)) and x != "T"
        ]

    @cached_property
    def bookkeeping(self) -> list[str]:
        return [name for name in self.names if self.usual.get(name, name) in BOOKKEEPING.values()]


Found = Iterator[tuple[Stage, Rows | Remark]]


class Thermo:
    """Finds the rows of each run. Fixes may print anything between them, also numbers."""

    END = Lines("", 0, 0, unfinished=True)

    def __init__(self, source: Source) -> None:
        self._source = source
        self._run = Stage(0, [], ended=True)
        self._above = ""  # the last line of words, which may turn out to be a header
        self._keywords: list[str] = []  # of thermo_style custom
        self._renamed: dict[str, str] = {}  # by thermo_modify colname: new names, and their keywords
        self._expected = self._minimises = False
        self._pairs: dict[str, str] = {}
        self._rows: dict[int, list[str]] = {}
        self._step = -math.inf
        self._padded: bool | None = None  # whether the run's first row is padded with blanks
        self._last_row = 0
        self._style = ""
        self._variables: dict[str, float] = {}

    def feed(self, lines: Lines) -> Found:
        """`END` ends the input."""
        self._source.ledger.mark(Use.MESSAGE, lines.first, lines.last)
        for line, text in lines.numbered():
            if lines.unfinished and not self._run.ended:
                yield self._run, self._source.cut_off(text, line)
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
        elif variable := _VARIABLE.match(text):
            self._variables[variable[1]] = float(variable[2])
        elif len(text) < 1000 and (heat := _THERMOSTAT.match(text)):  # one that ramps has no temperature
            self._variables[THERMOSTAT] = float(heat[1]) if float(heat[1]) == float(heat[2]) else math.nan
        elif text.startswith("Minimization stats"):
            self._run.minimises = True
        elif text.startswith("Setting up"):
            self._minimises = "minimization" in text
        elif text.startswith("keywords:"):
            self._begin(re.findall(r"[^\s,']+", text.partition("[")[2].rpartition("]")[0]))
        elif _BANNER.match(text):
            self._begin([])
            self._take(line, text)
        elif words[:1] in (["thermo_style"], ["thermo_modify"]):
            self._note_columns(text)
        elif words and all(fields.number(x) is not None for x in words):
            names = self._names_for(len(words))
            # With `pre no`, nothing announces a run.
            if names and (self._expected or "Step" in names or names == self._run.names):
                self._begin(names)
                self._take(line, text)
        elif words and not text.startswith("WARNING"):
            self._above = text if fields.is_word(words[0]) else ""

    def _note_columns(self, command: str) -> None:
        words = [x.strip("\"'") for x in re.findall(r"\"[^\"]*\"|'[^']*'|\S+", command.partition(" #")[0])]
        if words[0] == "thermo_style":
            self._keywords = words[2:] if words[1:2] == ["custom"] else ["step"]
        for word, column, name in zip(words, words[1:], words[2:], strict=False):
            if word == "colname":
                places = {str(i): x for i, x in enumerate(self._keywords or ["step"], 1)}
                places |= {str(-i): x for i, x in enumerate(self._keywords[::-1], 1)}
                self._renamed[name] = places.get(column, column)

    def _names_for(self, count: int) -> list[str]:
        """The line above as so many names. One with a blank is known from the log, or by wider gaps."""
        known = "".join(
            f"{re.escape(name)}|" for name in sorted(self._renamed, key=len, reverse=True) if " " in name
        )
        cuts = (
            self._above.split(),
            re.findall(rf"{known}\S+", self._above),
            re.split(r"\s{2,}", self._above.strip()),
        )
        return next((x for x in cuts if len(x) == count and all(map(fields.is_word, x))), [])

    def _begin(self, names: list[str]) -> None:
        usual = {name: _USUAL[keyword] for name, keyword in self._renamed.items() if keyword in _USUAL}
        number, unique = self._run.number + 1, list(unique_names(names))
        self._run = Stage(
            number, unique, self._minimises, style=self._style, usual=usual, variables=dict(self._variables)
        )
        self._expected, self._step, self._above, self._pairs = False, -math.inf, "", {}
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
            self._source.ledger.mark(Use.DATA, line)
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
        self._source.ledger.mark(Use.DATA, line)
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
