"""Finding the parameters of a sweep: numeric columns that change only where a run begins."""

from itertools import groupby

import numpy as np

from ssa.readers.columns import shapes
from ssa.readers.columns.roles import Roles
from ssa.readers.source import MAX_SERIES, Source
from ssa.readers.text.rows import Rows, join, partition
from ssa.series.arrays import Floats

_LONG_RUN = 10  # rows; in shorter runs, a result may well stay the same


def _streaks(values: Floats) -> list[int]:
    """The lengths of the stretches of equal values."""
    return [len(list(equal)) for _, equal in groupby(values.tolist())]


def _is_balanced(sizes: list[int], *, long: bool) -> bool:
    """Whether all values have equally many runs, and more than chance would give.

    Of three or more values, the last may have fewer.
    """
    equal = len(sizes) > 1 and len({*sizes[:-1], sizes[1]}) == 1 and sizes[-1] <= sizes[0]
    return equal and (sizes[0] > 1 if long else sizes[0] > 2 and sum(sizes) > 8)


class ParameterFinder:
    """Keeps the first row of each run, as long as some column has been constant within every run."""

    def __init__(self, source: Source, roles: Roles, sample: Rows) -> None:
        self._roles = roles
        metrics = [] if source.live else roles.metrics(sample)
        self._fixed = [x for x in metrics if x in sample.columns and x not in source.reading.metric]
        self._metrics = len(metrics)
        self._starts: list[Rows] = []
        self._last: list[Rows] = []
        self._rows = self._runs = 0

    def feed(self, rows: Rows) -> None:
        if not self._fixed:
            return
        self._rows += len(rows)
        rows = self._joined([*self._last, rows])
        changes = {name: column[1:] != column[:-1] for name, column in rows.columns.items()}
        roles, begins = self._roles, np.zeros(len(rows) - 1, bool)
        for key in filter(None, [roles.replication, *roles.settings]):
            begins |= changes[key]
        if roles.clock and not (roles.sort or roles.groups):
            begins |= rows.columns[roles.clock][1:] < rows.columns[roles.clock][:-1]
        if len(starts := np.flatnonzero(np.append(not self._last, begins))):
            self._starts.append(rows[starts])
            self._runs += len(starts)
        self._last = [rows[-1:]]
        self._fixed = [x for x in self._fixed if self._runs < MAX_SERIES and not changes[x][~begins].any()]

    def end_run(self) -> None:
        self._last = []

    def parameters(self) -> dict[str, bool]:
        """The columns that differ between runs which would be pooled, each with whether it is a parameter.

        That is certain where each value has equally many runs. With one run each, it could be a result.
        """
        if not (self._fixed and self._starts):
            return {}
        roles, starts = self._roles, self._joined(self._starts)
        long = self._rows >= _LONG_RUN * self._runs
        if roles.clock and self._runs > 5 and shapes.follows_rows(starts.columns[roles.clock]):
            return {}  # the rows of the runs interleave
        pools, found = partition(starts, roles.settings + roles.groups), {}
        for name in (x for x in self._fixed if np.isfinite(starts.columns[x]).all()):
            streaks = [_streaks(starts.columns[name][runs]) for runs in pools]
            if all(_is_balanced(sizes, long=long) for sizes in streaks):
                found[name] = True
            elif long and max(map(len, streaks)) > 1:
                found[name] = False
        return found if len(found) < self._metrics else {}

    def _joined(self, parts: list[Rows]) -> Rows:
        names = {x: x for x in (self._roles.clock, *self._roles.keys, *self._fixed) if x}
        return join([Rows(part.renamed(names).columns, part.lines, lambda *_: "", True) for part in parts])
