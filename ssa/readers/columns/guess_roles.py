"""Finding the roles of a table's columns from their names and from a sample of rows."""

import re
from collections.abc import Iterable

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns import shapes
from ssa.readers.columns.parameters import ParameterFinder
from ssa.readers.columns.roles import Derived, Roles, apply_options
from ssa.readers.source import Source
from ssa.readers.text import column_names as named
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.rows import Rows, partition

_FEW_LABELS = 50
_QUANTITY = re.compile(r"[$€£]\s?[-\d.,]+|[-+]?\d[\d.,]*\s?([^\W\d]{1,4}|[-$€£])|\([\d.,]+\)")
_DURATION = re.compile(r"(\d+ days?,? )?\d+:\d\d[\d:.]*")
_DATE_OR_TIME = re.compile(r"\d+[-./:][-./:\d ]+([AP]M)?")


def assign(source: Source, sample: Rows, roles: Roles, dates: Iterable[str] = ()) -> Roles:
    """Complete the `roles` that a format knows: by the user's options, then by names and by the sample."""
    apply_options(source, sample.columns, roles)
    if roles.clock and sample.columns[roles.clock].dtype == object:
        raise source.error(
            f"the clock {quoted(roles.clock)} holds {quoted(sample.columns[roles.clock][0])}\n"
            "It needs numbers, or dates such as 2024-12-31 23:59."
        )
    width = len(sample.columns)
    sideways = f"column{width}" in sample.columns and width >= 20 * len(sample) and len(sample) < 100
    if sideways and not source.live and not source.reading.metric:
        raise source.error(
            f"there are {len(sample)} row(s) of {width:,} unnamed numbers, so a row seems to be a run\n"
            "Write one observation a line. If the columns are the metrics, add --metric '*'."
        )
    if width == 1:
        return roles
    for name, values in roles.chosen.items():
        if (chosen := sample.holds(name, values)).any():
            sample = sample[chosen]
    guess = _Guess(source, sample, roles, set(dates))
    guess.replication()
    guess.keys_by_name()
    guess.clock()
    guess.keys_by_content()
    guess.identifiers()
    guess.order()
    guess.parameters()
    guess.levels()
    return roles


class _Guess:
    """Each public method gives some of the columns that are still free a role."""

    def __init__(self, source: Source, sample: Rows, roles: Roles, dates: set[str]) -> None:
        self._source, self._sample, self._roles, self._dates = source, sample, roles, dates
        self._plain = {name: plain_name(name) for name in sample.columns}
        self._moments: list[str] = []

    def replication(self) -> None:
        roles = self._roles
        names = sorted(
            filter(self._is_label, self._free(named.REPLICATION)), key=lambda x: "seed" in x.lower()
        )
        clocks = self._free(named.CLOCK)
        # Some call their replications iterations; then a clock runs within each.
        names = names or [
            name
            for name in self._free(named.ITERATION)
            if any(self._distinct(name, clock) >= 10 * self._distinct(name) for clock in clocks)
        ]
        roles.replication = roles.replication or next(iter(names), None)
        roles.ignored.update(names)
        if self._source.live and roles.replication:
            roles.ignored.add(roles.replication)
            roles.replication = None

    def keys_by_name(self) -> None:
        roles, few = self._roles, max(1, len(self._sample) // 2)
        roles.settings += [x for x in self._free(named.SETTING) if self._distinct(x) <= min(few, _FEW_LABELS)]
        clocks = self._free(named.CLOCK, text=False)
        ties = any(self._distinct(clock) <= few for clock in clocks)
        by_name = self._free(named.RESOURCE, text=True)
        # With one row at each tick of a clock, a number called `station` is a count and no label.
        if not any(shapes.is_even(shapes.first_run(self._series().columns[x])) for x in clocks):
            by_name += filter(self._is_label, self._free(named.NUMBERED_RESOURCE, text=False))
        roles.groups += [name for name in by_name if ties or self._distinct(name) <= few]
        # A `name` may be that of a resource, or of a customer who comes once in each run.
        roles.groups += [
            x for x in self._free(named.NAME, text=True) if self._distinct(x, *roles.keys) <= few
        ]

    def clock(self) -> None:
        roles, series = self._roles, self._series()
        dates = [name for name in self._free() if name in self._dates]
        by_name = self._free(named.TIME, text=False) + dates + self._free(named.STEP, text=False)
        runs = {name: shapes.first_run(series.columns[name]) for name in self._free(text=False)}
        clocks = [name for name in by_name if len(series) == 1 or name in dates or shapes.ascends(runs[name])]
        clocks = clocks or [name for name in by_name if shapes.follows_rows(runs[name])]
        clocks = [x for x in clocks if not named.TEMPERATURE.fullmatch(x)] or clocks[: roles.clock is None]
        # Prefer a clock that neither starts over, as the hour does, nor repeats its values, as the day does.
        clocks.sort(key=lambda x: (len(runs[x]) < len(series), 2 * len(np.unique(runs[x])) <= len(series)))
        moments = [name for name in self._free(named.MOMENT, text=False) if shapes.follows_rows(runs[name])]
        roles.clock = roles.clock or next(iter(clocks + moments), None) or self._unnamed_clock(series)
        roles.ignored.update(clocks + moments)
        self._moments = list(dict.fromkeys(moments + dates))
        if roles.clock in self._dates:
            roles.origin = float(min(shapes.first_run(self._sample.columns[roles.clock]), default=0.0))
        for name in self._free(text=False) if roles.clock is None else ():
            if self._plain[name] == "time":
                self._remark("clock", f"{quoted(name)} is in no order, so it is a metric; --time sorts by it")

    def keys_by_content(self) -> None:
        """Split by a text column if that makes the clock unique, or its labels alternate or never change."""
        roles, size = self._roles, len(self._sample)
        for name in self._free(text=True):
            column, distinct = self._sample.columns[name], self._distinct(name)
            field = column[0]
            # Unlike a time of day, a duration often falls.
            duration = _DURATION.fullmatch(field) and 5 * (column[1:] < column[:-1]).sum() > size
            if duration or (_QUANTITY.fullmatch(field) and distinct > min(8, size // 2)):
                self._remark("unread-column", f"left out {quoted(name)}: {quoted(field)} is no plain number")
            elif _DATE_OR_TIME.fullmatch(field):
                continue
            elif distinct == 1:
                roles.settings += [name] if field and not self._source.live else []
            elif (self._shares_ticks() and self._fills_grid(name)) or self._takes_turns(name):
                roles.groups.append(name)
            elif distinct <= min(size // 4, _FEW_LABELS):
                self._remark("pooled", f"the rows of every {quoted(name)} are pooled; --by splits them")
        numbers = self._free(text=False)
        if len(numbers) > 1 and self._shares_ticks():
            roles.groups += [name for name in numbers[:_FEW_LABELS] if self._fills_grid(name)][:1]

    def identifiers(self) -> None:
        roles, series = self._roles, self._series()
        roles.ignored.update(self._free(named.IDENTIFIER))
        for name in filter(self._is_label, self._free(named.COUNTER, text=False)):
            values = shapes.long_run(series.columns[name])
            alone = len(self._free(text=False)) + len(self._moments) == 1
            if not alone and len(np.unique(values)) == len(values) > 2 and shapes.follows_rows(values):
                roles.ignored.add(name)
        # A step that stands still in a run only numbers it.
        steps = self._free(named.STEP, text=False) if roles.replication else []
        roles.ignored.update(
            name for name in steps if len(np.unique(series.columns[name])) == 1 < len(series)
        )
        if not roles.metrics(series):
            start = next(iter(self._moments), "")
            roles.derived = {
                f"{end}-{start}": Derived(np.subtract, (end, start)) for end in self._moments[1:]
            }

    def order(self) -> None:
        roles = self._roles
        if roles.clock and not roles.sort:
            times = shapes.first_run(self._series().columns[roles.clock])
            roles.sort = bool((times[1:] < times[:-1]).sum() > max(0, len(times) - 1) // 50)
            if roles.sort and not self._source.live:
                self._remark("sorted", f"put the rows in the order of {quoted(roles.clock)}")

    def parameters(self) -> None:
        finder = ParameterFinder(self._source, self._roles, self._sample)
        finder.feed(self._sample)
        self._roles.settings += [name for name, certain in finder.parameters().items() if certain]

    def levels(self) -> None:
        """Mark counts that move in steps of one on an uneven clock: they seem to be logged at each change."""
        series, clock = self._series(), self._roles.clock
        if clock is None or named.MOMENT.fullmatch(self._plain[clock]):
            return
        if not shapes.is_even(shapes.first_run(series.columns[clock]), tolerance=0.02, share=0.8):
            metrics = series.columns.keys() & self._roles.metrics(series)
            self._roles.likely_levels = {x for x in metrics if shapes.moves_by_one(series.columns[x])}

    def _unnamed_clock(self, series: Rows) -> str | None:
        """The first column, if it rises in even steps, or has no name and only ever rises."""
        first, *others = self._free(text=False) or [""]
        if all(np.isnan(series.columns[name]).all() for name in others):
            return None
        if self._roles.replication and len(series) < 10:  # rather the few values of a parameter
            return None
        if not shapes.ascends(values := shapes.long_run(series.columns[first])):
            return None
        even = shapes.is_even(values)
        if even and named.COUNTER.fullmatch(self._plain[first]):
            return first
        if even or (first == "column1" and len(np.unique(values)) > max(7, 0.4 * len(values))):
            self._remark(
                "clock", f"took {quoted(first)} for the clock, as it only rises; --metric analyses it"
            )
            return first
        return None

    def _shares_ticks(self) -> bool:
        """Whether rows of one series often have the same time."""
        clock = self._roles.clock
        return clock is not None and 3 * self._distinct(clock, *self._roles.keys) <= 2 * len(self._sample)

    def _fills_grid(self, name: str) -> bool:
        """Whether each time has one row for each value of this column; the last time may have fewer."""
        keys, size = [self._roles.clock or "", *self._roles.keys], len(self._sample)
        labels, ticks = self._distinct(name), self._distinct(*keys)
        full = labels * (ticks - 1) <= 1.1 * size and (ticks > 2 or self._is_label(name))
        return full and 2 * labels <= size and self._distinct(name, *keys) == size

    def _takes_turns(self, name: str) -> bool:
        """Whether the first column holds names that alternate, as in lines `wait 1.5` and `queue 3`."""
        column, period = self._sample.columns[name], self._distinct(name)
        return name == "column1" and 4 * period <= len(column) and (column[period:] == column[:-period]).all()

    def _free(self, pattern: re.Pattern[str] | None = None, *, text: bool | None = None) -> list[str]:
        """The columns without a role yet; if given, only those with such a name, and of text or not."""
        roles = self._roles
        fixed = (name for name, values in roles.chosen.items() if len(values) == 1)
        taken = {roles.clock, *roles.keys, *roles.ignored, *fixed, *self._source.reading.metric}
        return [
            name
            for name, column in self._sample.columns.items()
            if name not in taken
            and text in (None, column.dtype == object)
            and (pattern is None or pattern.fullmatch(self._plain[name]))
        ]

    def _series(self) -> Rows:
        """The longest series in the sample."""
        return self._sample[max(partition(self._sample, self._roles.keys), key=len)]

    def _distinct(self, *names: str) -> int:
        return len(partition(self._sample, list(names)))

    def _is_label(self, name: str) -> bool:
        column = self._sample.columns[name]
        return column.dtype == object or not (np.abs(column) > np.floor(np.abs(column))).any()

    def _remark(self, code: str, text: str) -> None:
        self._roles.remarks.append(self._source.remark(code, text))
