"""The first rows of a table, and the questions about them that the guesses of roles share."""

import re
from collections.abc import Mapping

import numpy as np

from ssa.readers.columns import shapes
from ssa.readers.columns.roles import (
    Roles,
)
from ssa.readers.source import Source
from ssa.readers.text import column_names as named
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.notations import Meaning, Notation
from ssa.readers.text.rows import Rows, partition

FEW_LABELS = 50
LONG_VECTOR = 5  # parts; fewer are mostly directions in space


class FirstRows:
    """Some rows, with the roles that their columns have so far."""

    def __init__(self, source: Source, sample: Rows, roles: Roles, written: Mapping[str, Notation]) -> None:
        self._source, self._sample, self._roles = source, sample, roles
        self._dates = set(roles.dates)
        self._times = [name for name, notation in written.items() if notation.meaning is Meaning.TIME]
        self._plain = {name: plain_name(name) for name in sample.columns}
        self._moments: list[str] = []
        # The column of --profile may be the clock if it is named like one, or else tell series apart.
        axis = roles.axis
        is_timed = axis and (
            axis in self._dates
            or named.CLOCK.fullmatch(self._plain[axis])
            or named.MOMENT.fullmatch(self._plain[axis])
        )
        self._timed_axis = axis if is_timed else None
        repeats = axis and (
            2 * self._distinct(axis) <= len(sample) or shapes.ascends(shapes.first_run(sample.columns[axis]))
        )
        self._places = [axis] if axis and repeats and not is_timed else []

    def _free(self, pattern: re.Pattern[str] | None = None, *, text: bool | None = None) -> list[str]:
        """The columns without a role yet; if given, only those with such a name, and of text or not."""
        roles = self._roles
        fixed = (name for name, values in roles.chosen.items() if len(values) == 1)
        taken = {
            *(roles.given.keys() - roles.chosen.keys()),
            roles.clock,
            *roles.keys,
            *roles.ignored,
            *fixed,
        }
        taken |= {*self._source.reading.metric, *roles.measured}
        return [
            name
            for name, column in self._sample.columns.items()
            if name not in taken
            and text in (None, column.dtype == object)
            and (pattern is None or pattern.fullmatch(self._plain[name]))
        ]

    @property
    def _keys(self) -> list[str]:
        return [*self._roles.keys, *self._places]

    def _series(self) -> Rows:
        """The longest series in the sample."""
        return self._sample[max(partition(self._sample, self._keys), key=len)]

    def _distinct(self, *names: str) -> int:
        return len(partition(self._sample, list(names)))

    def _is_key(self, name: str) -> bool:
        column = self._sample.columns[name]
        begins_late = column.dtype != object and np.isnan(column[0]) and np.isnan(column).mean() > 0.5
        return self._is_label(name) and not self._fluctuates(name) and not begins_late

    def _fluctuates(self, name: str) -> bool:
        """Whether a number goes up and down beside a clock with one row a tick, and so is a measurement."""
        columns = self._sample.columns
        ticking = (
            shapes.is_even(columns[x][np.isfinite(columns[x])]) for x in self._free(named.CLOCK, text=False)
        )
        return columns[name].dtype != object and shapes.fluctuates(columns[name]) and any(ticking)

    def _is_noisy(self, name: str) -> bool:
        """Whether numbers keep coming back, and some far more often than others, unlike labels."""
        column = self._sample.columns[name]
        if column.dtype == object or not shapes.fluctuates(column):
            return False
        counts = np.unique(column, return_counts=True)[1]
        return bool(counts.max() > max(4 * counts.min(), 10))

    def _is_label(self, name: str) -> bool:
        column = self._sample.columns[name]
        return column.dtype == object or not (np.abs(column) > np.floor(np.abs(column))).any()

    def _remark(self, code: str, text: str) -> None:
        self._roles.remarks.append(self._source.remark(code, text))
