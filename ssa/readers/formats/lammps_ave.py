"""The curves that LAMMPS writes again and again: fix ave/chunk, ave/histo, and ave/time in vector mode.

Each has a line with its step and its number of rows, and then the rows. The last comment names the columns.
"""

import math
import re
import shlex
from itertools import takewhile

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import BOOKKEEPING, IDENTIFIER, Roles, apply_options
from ssa.readers.columns.splitter import Splitter
from ssa.readers.ledger import Use
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.header import unique_names
from ssa.readers.text.rows import Rows
from ssa.series.arrays import Floats

_STEPS = re.compile(r"# Time[Ss]tep Number-of-")
_CLOCK, _ATOMS = "Timestep", "Ncount"
_COORDINATES = "Coord1", "Coord2", "Coord3", "Coord", "TimeDelta"


def recognises(head: list[str]) -> bool:
    return any(map(_STEPS.match, head[:2]))


def parser(source: Source, head: list[str]) -> Parser:
    comments = list(takewhile(fields.is_comment, head))
    if not comments or len(names := list(unique_names(comments[-1].lstrip("# ").split()))) < 2:
        raise source.error(
            "no comment above the first step names the columns\nIs this a file of fix ave/chunk?"
        )
    coordinates = [name for name in names if name in _COORDINATES]
    if (given := source.reading.profile) is None:
        choices = " or ".join(
            f"--profile {shlex.quote(name)}" for name in coordinates or names[: 1 + (len(names) > 2)]
        )
        raise source.error(
            f"each step has a whole curve, so this is not a time series\n"
            f"Add {choices} for the mean curve and its band."
        )
    roles = Roles(_CLOCK, ignored=dict.fromkeys([names[0], "OrigID", *coordinates], IDENTIFIER))
    if given not in names and given.lower() in ("x", "y", "z", "r") and len(coordinates) == 1:
        roles.axis = coordinates[0]
        roles.remarks.append(source.remark("profile", f"took its one coordinate, {roles.axis}, for {given}"))
    if _ATOMS in names[:-1] and not source.reading.is_in_a_formula(_ATOMS):
        roles.ignored[_ATOMS] = BOOKKEEPING
    apply_options(source, [*names, _CLOCK], roles)
    others = [x for x in coordinates if x not in (roles.axis, *roles.groups, *roles.chosen)]
    if others and roles.axis in coordinates:
        text = f"the curves are means over {' and '.join(others)}; --by {others[0]} gives one for each value"
        roles.remarks.append(source.remark("pooled", text))
    return Averages(source, names, roles)


class Averages:
    def __init__(self, source: Source, names: list[str], roles: Roles) -> None:
        self._source, self._names = source, names
        self._splitter = Splitter(source, roles, has_totals=False)
        self._step, self._left = math.nan, 0  # the last step, and its rows that are yet to come
        after = names[names.index(_ATOMS) + 1 :] if _ATOMS in names else []
        self._of_atoms = [name for name in after if not name.startswith("density/")]

    def feed(self, lines: Lines) -> Items:
        texts, done, ledger = lines.split(), 0, self._source.ledger
        rows: list[str] = []
        stretches: list[tuple[float, int, int]] = []  # each with its step, first line and length
        ledger.mark(Use.DATA, lines.first, lines.last)
        while done < len(texts):
            if count := min(self._left, len(texts) - done):
                rows += texts[done : done + count]
                stretches.append((self._step, lines.first + done, count))
                self._left -= count
            elif fields.is_comment(texts[done]) or not texts[done].strip():
                ledger.mark(Use.HEADER, lines.first + done)
            elif lines.unfinished:
                yield self._source.cut_off(texts[done], lines.first)
            else:
                self._begin(texts[done], lines.first + done)
            done += count or 1
        if rows and lines.unfinished:
            yield self._source.cut_off(rows[0], lines.first)
        elif rows:
            yield from self._take(rows, *np.array(stretches).T)

    def close(self) -> Items:
        return self._splitter.close()

    def _begin(self, text: str, line: int) -> None:
        words = text.split()
        if len(words) < 2 or not (words[0].isdecimal() and words[1].isdecimal() and text.isascii()):
            cause = f"expected a step and its number of rows, and found {quoted(text)}"
            raise self._source.error(f"{cause}\nWas the file changed after LAMMPS wrote it?", line)
        self._step, self._left = float(words[0]), int(words[1][:18])

    def _take(self, texts: list[str], steps: Floats, firsts: Floats, lengths: Floats) -> Items:
        counts = lengths.astype(int)
        lines = (firsts.astype(int) - counts.cumsum() + counts).repeat(counts) + np.arange(len(texts))
        if (table := self._table(texts)) is None:
            row = next(row for row, text in enumerate(texts) if self._table([text]) is None)
            cause = f"expected {len(self._names)} numbers, and found {quoted(texts[row])}"
            raise self._source.error(
                f"{cause}\nDid a killed run go on in this file? Split it there.", int(lines[row])
            )
        columns = {_CLOCK: steps.repeat(counts)} | dict(zip(self._names, table.T, strict=True))
        if self._of_atoms and (empty := columns[_ATOMS] == 0).any():
            columns |= {name: np.where(empty, np.nan, columns[name]) for name in self._of_atoms}
            text = "LAMMPS writes 0 for a chunk without atoms; but for densities, that was taken for no value"
            yield self._source.remark("empty-chunks", text)
        rows = Rows(
            columns,
            lines,
            lambda line, name: str(columns[name][np.searchsorted(lines, line)]),
            not np.isinf(table).any(),
        )
        yield from self._splitter.feed(iter([rows]))

    def _table(self, texts: list[str]) -> Floats | None:
        try:
            table = np.loadtxt(texts, ndmin=2, comments=None) if texts[0].strip() else np.empty(0)
        except ValueError:
            return None
        return table if table.shape == (len(texts), len(self._names)) else None
