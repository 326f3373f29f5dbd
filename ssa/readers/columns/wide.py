"""Tables in which each row holds whole curves, as the columns `rho.0`, `rho.1` and so on."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssa.core.patterns import lazy
from ssa.errors import quoted
from ssa.readers.source import Source
from ssa.readers.text.rows import Rows
from ssa.series.blocks import Remark

FEWEST_POINTS = 3
_NUMBERED = lazy(r"(.*?)(?:[._ ]|\[|(?<=[=_ ])|(?<![-+.\d]))([-+]?\d+(?:\.\d+)?)\]?")

Vector = dict[float, str]  # each column by the number in its name


def vectors_among(names: Iterable[str]) -> dict[str, Vector]:
    """By the start that they share, the columns whose names differ only in a number at their end."""
    found: dict[str, Vector] = {}
    for name in names:
        if len(name) < 200 and (parts := _NUMBERED.fullmatch(name)):
            found.setdefault(parts[1].rstrip("=_ ") or "value", {})[float(parts[2])] = name
    return {stem: columns for stem, columns in found.items() if len(columns) >= FEWEST_POINTS}


@dataclass(frozen=True)
class Wide:
    """Makes a row for each of the `places`, with that in the column `axis`, and a column of each vector."""

    axis: str
    places: list[float]
    vectors: dict[str, Vector]

    @classmethod
    def of(cls, source: Source, rows: Rows, metrics: Collection[str]) -> tuple["Wide", Remark]:
        """A vector that has the name of --profile, and rises, gives the places of the others."""
        given = source.reading.profile or ""
        if not (vectors := vectors_among(name for name in metrics if name in rows.columns)):
            raise source.error(f"there is no column {quoted(given)} for --profile")
        places = sorted({place for one in vectors.values() for place in one})
        first = [rows.columns[name][0] for name in vectors.get(given, {}).values()]
        is_axis = len(vectors) > 1 and len(first) == len(places) and bool((np.diff(first) > 0).all())
        axis = given if is_axis or given not in vectors else f"place in {given}"
        names = list(next(one for stem, one in vectors.items() if stem != axis).values())
        where = f"the values of {quoted(given)}" if is_axis else "the numbers in their names"
        text = f"took columns such as {quoted(names[0])} to {quoted(names[-1])} for a curve, at {where}"
        return cls(axis, places, vectors), source.remark("vectors", text)

    @cached_property
    def _parts(self) -> set[str]:
        return {name for one in self.vectors.values() for name in one.values()}

    def as_long(self, rows: Rows) -> Rows:
        """A column that is in no vector has its value at each place."""
        count, gap = len(self.places), np.full(len(rows), np.nan)
        columns = {name: x.repeat(count) for name, x in rows.columns.items() if name not in self._parts}
        columns[self.axis] = np.tile(self.places, len(rows))
        for stem, one in self.vectors.items():
            columns[stem] = np.array([rows.columns.get(one.get(x, ""), gap) for x in self.places]).T.ravel()

        def text_of(line: int, name: str) -> str:
            row = np.searchsorted(rows.lines, line)
            bad = (x for x in self.vectors.get(name, {}).values() if np.isinf(rows.columns[x][row]))
            return rows.text_of(line, next(bad, name))

        return Rows(columns, rows.lines.repeat(count), text_of, rows.all_finite)
