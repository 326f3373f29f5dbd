"""Finding a table's clock, and the moments of a job, from the names and a sample of rows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns import shapes
from ssa.readers.columns.roles import (
    OTHER_CLOCK,
)
from ssa.readers.columns.sample import FEW_LABELS, FirstRows
from ssa.readers.text import column_names as named
from ssa.readers.text.notations import DAY
from ssa.readers.text.rows import Rows
from ssa.series.arrays import count_distinct


class ClockGuess(FirstRows):
    """The step of the guesses that gives the times their roles."""

    def clock(self) -> None:
        self._times_of_day()
        roles, series = self._roles, self._series()
        dates = [name for name in self._free(text=False) if name in self._dates]
        times = self._rising_times(series)
        clocks = self._best_first(self._possible_clocks(series, dates, times), series)
        moments = self._free(named.MOMENT, text=False)
        moments = [x for x in moments if shapes.in_each_run(shapes.moves_on, series.columns[x])]
        self._moments = self._in_order(list(dict.fromkeys(moments + dates + times)))
        if clocks and clocks[0] in self._moments[1:] and not named.TIME.fullmatch(self._plain[clocks[0]]):
            clocks.insert(0, self._moments[0])  # a job's rows follow its first moment
        calendar = self._free(named.CALENDAR, text=False)
        if {"month", "day"} <= {self._plain[name] for name in calendar}:  # the parts of a date
            roles.set_aside(calendar, OTHER_CLOCK)
            clocks = [name for name in clocks if name not in calendar]
        axis, may_sort = self._timed_axis, not (self._source.live or self._source.reading.time_weighted)
        is_moment = axis and (axis in self._dates or named.MOMENT.fullmatch(self._plain[axis]))
        if axis and is_moment and may_sort and shapes.in_each_run(shapes.moves_on, series.columns[axis]):
            clocks.insert(0, axis)  # a daily cycle is sharp only in its order
        roles.clock = roles.clock or next(iter(clocks + moments), axis) or self._unnamed_clock(series)
        roles.set_aside(clocks + moments, OTHER_CLOCK)
        self._describe_clock()

    def _rising_times(self, series: Rows) -> list[str]:
        """The columns that are written as times, such as 12:30:05, and rise."""
        written = (name for name in self._free(text=False) if name in self._times)
        return [name for name in written if shapes.ascends(shapes.long_run(series.columns[name]))]

    def _possible_clocks(self, series: Rows, dates: list[str], times: list[str]) -> list[str]:
        """The columns that look like a clock, and pass the strictest test of order that any passes."""
        steps, columns = self._free(named.STEP, text=False), series.columns
        names = self._free(named.TIME, text=False) + dates + steps + times

        def is_regular(name: str) -> bool:
            """Whether it moves in even steps but for restarts, or would if the rows were sorted."""
            counts, column = name in steps and not self._plain[name].endswith("s"), columns[name]
            return shapes.is_even(shapes.first_run(column), share=0.9) or shapes.is_shuffled(
                column, counts=counts
            )

        return (
            [
                x
                for x in names
                if len(series) == 1 or x in dates or shapes.in_each_run(shapes.ascends, columns[x])
            ]
            or [x for x in names if shapes.in_each_run(shapes.follows_rows, columns[x])]
            or list(filter(is_regular, names))
        )

    def _best_first(self, clocks: list[str], series: Rows) -> list[str]:
        """Prefer a clock that neither starts over, as the hour does, nor repeats itself, as the day does."""
        others = [name for name in clocks if not named.TEMPERATURE.fullmatch(name)]
        runs = {
            x: shapes.first_run(series.columns[x])
            for x in others or ([] if self._roles.clock else clocks[:1])
        }
        return sorted(
            runs, key=lambda x: (len(runs[x]) < len(series), 2 * count_distinct(runs[x]) <= len(series))
        )

    def _describe_clock(self) -> None:
        """Note how the clock counts, or that a column which is named like one is none."""
        roles = self._roles
        roles.daily = roles.clock in self._times and not roles.day
        if roles.clock in self._dates:
            roles.origin = float(min(shapes.first_run(self._sample.columns[roles.clock]), default=0.0))
        for name in self._free(text=False) if roles.clock is None else ():
            if self._plain[name] in ("time", "step") and name not in {*roles.units, *roles.unit_columns}:
                self._remark("clock", f"{quoted(name)} is in no order, so it is a metric; --time sorts by it")

    def _times_of_day(self) -> None:
        """Let the sample's times of day go on past midnight: by the dates before them, or by counting."""
        roles, columns = self._roles, dict(self._sample.columns)
        for before, name in pairwise(["", *columns]):
            if name not in self._times or not (np.abs(columns[name]) < DAY).all():
                continue
            dated = (
                before in self._dates
                and np.isfinite(columns[before]).all()
                and not (columns[before] % DAY).any()
            )
            if dated and named.TIME.fullmatch(self._plain[name]) and roles.clock in (None, name):
                roles.clock, roles.day, columns[name] = name, before, columns[name] + columns[before]
                self._dates.add(name)
            elif shapes.ascends(
                shapes.first_run(later := columns[name] + shapes.midnights(columns[name], 0))
            ):
                columns[name] = later
        self._sample = replace(self._sample, columns=columns)

    def _in_order(self, moments: list[str]) -> list[str]:
        """The moments of a job, from the first that it meets to the last."""
        columns = [self._sample.columns[name] for name in moments[:FEW_LABELS]]
        later = [sum(2 * (one > other).sum() > len(one) for other in columns) for one in columns]
        return [moments[place] for place in np.argsort(later, kind="stable")]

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
        if even or (first == "column1" and count_distinct(values) > max(7, 0.4 * len(values))):
            self._remark(
                "clock", f"took {quoted(first)} for the clock, as it only rises; --metric analyses it"
            )
            return first
        return None
