"""Finding the roles of a table's columns from their names and from a sample of rows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ssa.core.units import is_unit
from ssa.errors import quoted
from ssa.readers.columns import shapes
from ssa.readers.columns.guess_clock import ClockGuess
from ssa.readers.columns.parameters import ParameterFinder
from ssa.readers.columns.roles import (
    BLANK,
    IDENTIFIER,
    POOLED,
    Derived,
    find_column,
)
from ssa.readers.columns.sample import FEW_LABELS, LONG_VECTOR
from ssa.readers.columns.totals import Totals
from ssa.readers.source import require_one_unit
from ssa.readers.text import column_names as named
from ssa.readers.text.layout import are_units
from ssa.readers.text.rows import Rows
from ssa.series.arrays import count_distinct


class RoleGuess(ClockGuess):
    """Each step of `all_roles` gives some of the columns that are still free a role."""

    def all_roles(self) -> Rows:
        """Returns the rows of the sample that are data."""
        for step, reason in (
            (self.replication, "by its name, and its whole numbers or labels"),
            (self.blanks, "it has neither name nor values"),
            (self.units, "it holds units, after a column of numbers"),
            (self.keys_by_name, "by its name, and its few labels"),
            (self.counted_values, ""),
            (self.numbered_values, "it counts the rows"),
            (self.clock, "by its name or place, and its values that follow the rows"),
            (self.keys_by_content, "by how its labels repeat"),
            (self.identifiers, "by its name, or its values that count the rows"),
            (self.order, ""),
            (self.parameters, "it changes only between runs"),
            (self.levels, ""),
            (self.weights, ""),
        ):
            step()
            self._roles.explain(reason)
        return self._sample

    def replication(self) -> None:
        roles = self._roles
        names = sorted(filter(self._is_key, self._free(named.REPLICATION)), key=lambda x: "seed" in x.lower())
        # Beside observed values, `sim` may hold simulated ones.
        names = [x for x in names if not (self._plain[x].startswith("sim") and self._is_noisy(x))]
        clocks = self._free(named.CLOCK)
        # Some call their replications iterations; then a clock runs within each.
        names = names or [
            name
            for name in self._free(named.ITERATION)
            if any(self._distinct(name, clock) >= 10 * self._distinct(name) for clock in clocks)
        ]
        roles.replication = roles.replication or next(iter(names), None)
        roles.set_aside(names, IDENTIFIER)
        if self._source.live and roles.replication:
            roles.set_aside([roles.replication], IDENTIFIER)
            roles.replication = None

    def blanks(self) -> None:
        """Leave out the rows of totals, and with them the unnamed columns in which only they have values."""
        roles, sample = self._roles, self._sample
        if roles.replication and (runs := sample.columns[roles.replication]).dtype != object:
            roles.labelled_once = 2 * int(np.isnan(runs).sum()) > len(runs) and not np.isnan(runs[0])
            if roles.labelled_once:
                sample = replace(sample, columns=sample.columns | {roles.replication: shapes.filled(runs, 0)})
            elif not np.isnan(runs).all():
                sample = sample[~np.isnan(runs)]
        elif len(sample) < self._source.head_rows:
            sample = sample[: Totals(self._source, set(self._free(named.CLOCK)[:1])).of_data(sample)]
        self._sample = sample
        unnamed = (
            x
            for i, x in enumerate(sample.columns, 1)
            if x == f"column{i}" and sample.columns[x].dtype != object
        )
        roles.set_aside([x for x in unnamed if np.isnan(sample.columns[x]).all()], BLANK)

    def units(self) -> None:
        columns = self._sample.columns
        for before, name in pairwise(columns):
            if columns[before].dtype == object or columns[name].dtype != object:
                continue
            if named.UNIT.fullmatch(self._plain[name]) and name in self._free():
                units = [unit for unit in dict.fromkeys(columns[name].tolist()) if unit.strip("-")]
                # Under its name, the column may hold the units of several metrics in a long table.
                several = "unit" in self._plain[name] and all(map(is_unit, units))
                if units and (are_units(units) or (several and any(are_units([unit]) for unit in units))):
                    self._roles.unit_columns[before] = name

    def keys_by_name(self) -> None:
        roles, few = self._roles, max(1, len(self._sample) // 2)
        settings = (x for x in self._free(named.SETTING) if not self._fluctuates(x))
        # Where the numbers of the runs start over with each, even a setting of one row is one.
        runs = [roles.replication] if roles.replication else []
        roles.settings += [
            x
            for x in settings
            if self._distinct(x) <= min(few, FEW_LABELS)
            or (runs and self._distinct(*runs) < self._distinct(x, *runs))
        ]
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

    def counted_values(self) -> None:
        """Beside their counts or bounds, values that only rise are no clock.

        A `count` for each `hour` is a series in time, while a `count` of `hours` is a tally.
        """
        reading, columns = self._source.reading, self._sample.columns
        self._roles.yes_or_no = {find_column(self._source, columns, x, "the fit") for x in reading.beside}
        self._roles.measured |= self._roles.yes_or_no
        counts = self._free(named.COUNT, text=False) if reading.finds_counts else []
        others = [x for x in self._free(text=False) if x not in counts]
        if len(others) != 1:
            return
        name, are_whole = self._plain[others[0]], not any((columns[x] % 1 > 0).any() for x in counts)
        is_tallied = not named.CLOCK.fullmatch(name) or (are_whole and named.DURATION.fullmatch(name))
        if reading.beside or (counts and is_tallied):
            self._roles.measured.update(others)

    def numbered_values(self) -> None:
        """Beside nothing but row numbers, sorted `hours` are the measurements, and no clock."""
        free = self._free(text=False)
        if len(free) != 2 or self._roles.clock is not None or self._source.reading.wants_only_the_clock:
            return
        if len(self._roles.metrics(self._sample)) > 2 or free[1] in self._dates:
            return
        columns = self._series().columns
        first, second = (shapes.first_run(columns[name]) for name in free)
        if shapes.counts_rows(first) and shapes.ascends(second) and not shapes.is_even(second):
            self._roles.set_aside(free[:1], IDENTIFIER)
            self._roles.measured.add(free[1])

    def keys_by_content(self) -> None:
        """Split by a text column if that makes the clock unique, or its labels alternate or never change."""
        roles, size = self._roles, len(self._sample)
        for name in self._free(text=True):
            distinct = self._distinct(name)
            if name in roles.mixed:
                roles.set_aside([name], POOLED)
                if distinct > 1:
                    self._remark_pooled(name)
            elif distinct == 1 or name in roles.spelled or self._is_index(name):
                roles.settings += [name] if self._sample.columns[name][0] and not self._source.live else []
            elif (self._shares_ticks() and self._fills_grid(name)) or self._takes_turns(name):
                roles.groups.append(name)
            elif distinct <= min(size // 4, FEW_LABELS):
                self._remark_pooled(name)
                roles.set_aside([name], POOLED)
        numbers = self._free(text=False)
        if len(numbers) > 1 and self._shares_ticks():
            for name in [name for name in numbers[:FEW_LABELS] if self._fills_grid(name)][:1]:
                roles.groups.append(name)
                if not self._source.reading.profile and self._distinct(name) >= LONG_VECTOR:
                    text = (
                        f"each {quoted(name)} has metrics of its own; --profile {quoted(name)} gives curves"
                    )
                    self._remark("profile", text)

    def _is_index(self, name: str) -> bool:
        """Whether it alone has no name, and each label one long stretch, as where pandas stacks frames."""
        column, names = self._sample.columns[name], list(self._sample.columns)
        unnamed = name == f"column{names.index(name) + 1}" and names[-1] != f"column{len(names)}"
        return unnamed and 1 + (column[1:] != column[:-1]).sum() == self._distinct(name) <= len(column) // 4

    def _remark_pooled(self, name: str) -> None:
        self._remark("pooled", f"the rows of every {quoted(name)} are pooled; --by splits them")

    def identifiers(self) -> None:
        roles, series = self._roles, self._series()
        labels = self._free(named.NAME, text=True) + self._free(named.COUNTER, text=True)
        for name in self._free(named.IDENTIFIER) if self._shares_ticks() else ():
            if 1 < self._distinct(name) <= len(self._sample) // 4:  # as of lanes, and not of jobs
                self._remark_pooled(name)
        # Numbers that keep coming back, with a row to each tick, identify nothing: `id` may be an idle share.
        measured = (
            []
            if self._shares_ticks()
            else [x for x in self._free() if self._plain[x] == "id" and self._is_noisy(x)]
        )
        roles.set_aside([x for x in self._free(named.IDENTIFIER) if x not in measured] + labels, IDENTIFIER)
        for name in filter(self._is_label, self._free(named.COUNTER, text=False)):
            values = shapes.long_run(series.columns[name])
            alone = len(self._free(text=False)) + len(self._moments) == 1
            if not alone and count_distinct(values) == len(values) > 2 and shapes.follows_rows(values):
                roles.set_aside([name], IDENTIFIER)
        numbers = [] if self._source.reading.metric else self._free(text=False)
        # A first column may count with any gaps. Beside a clock, a count in another place is rather a total.
        first = next(iter(series.columns))
        counters = [
            x
            for x in numbers[:FEW_LABELS]
            if (x == first or roles.clock is None)
            and shapes.counts_rows(shapes.first_run(series.columns[x]), share=0 if x == first else 0.5)
        ]
        for name in counters if len(counters) < len(numbers) else ():
            self._remark("left-out", f"left out {quoted(name)}, which counts the rows; --metric analyses it")
            roles.set_aside([name], IDENTIFIER)
        # A step that stands still in a run only numbers it.
        steps = self._free(named.STEP, text=False) if roles.replication else []
        roles.set_aside(
            [x for x in steps if count_distinct(series.columns[x]) == 1 < len(series)], IDENTIFIER
        )
        if not roles.metrics(series):
            start = next(iter(self._moments), "")
            require_one_unit(self._source, self._moments, roles.units)
            roles.derived = {
                f"{end}-{start}": Derived(np.subtract, (end, start)) for end in self._moments[1:]
            }
            roles.units |= dict.fromkeys(roles.derived, roles.units[start]) if start in roles.units else {}

    def order(self) -> None:
        roles = self._roles
        if roles.clock and not roles.sort:
            times = shapes.first_run(self._series().columns[roles.clock])
            roles.sort = bool((times[1:] < times[:-1]).sum() > max(0, len(times) - 1) // 50)
            if self._places:  # all times of one place may come first
                steps = len(shapes.first_run(self._sample.columns[roles.clock]))
                roles.sort |= steps > 1 and count_distinct(self._sample.columns[self._places[0]][:steps]) == 1
            if roles.sort and not self._source.live:
                self._remark("sorted", f"put the rows in the order of {quoted(roles.clock)}")
        clock = roles.clock if self._places and self._source.reading.time_weighted else None
        if clock and 2 * self._distinct(clock, *roles.keys) <= self._distinct(clock, *self._keys):
            raise self._source.error(
                f"each {quoted(self._places[0])} has a level of its own, which --profile cannot weight by "
                f"time\nLeave out --time-weighted, or give --by {quoted(self._places[0])}."
            )

    def parameters(self) -> None:
        finder = ParameterFinder(self._source, self._roles, self._sample)
        finder.feed(self._sample)
        self._roles.settings += [name for name, certain in finder.parameters().items() if certain]

    def levels(self) -> None:
        """Mark counts that move in steps of one on an uneven clock: they seem to be logged at each change."""
        series, clock = self._series(), self._roles.clock
        if clock is None or named.MOMENT.fullmatch(self._plain[clock]):
            return
        if 10 * count_distinct(series.columns[clock]) < len(series):  # most rows would count for no time
            return
        if not shapes.is_even(shapes.first_run(series.columns[clock]), tolerance=0.02, share=0.8):
            metrics = series.columns.keys() & self._roles.metrics(series)
            self._roles.likely_levels = {x for x in metrics if shapes.moves_by_one(series.columns[x])}

    def weights(self) -> None:
        for name in () if self._roles.weight else self._free(named.WEIGHT, text=False):
            values = self._sample.columns[name]
            if (values >= 0).all() and values.min() < values.max() and len(self._free(text=False)) > 1:
                text = f"{quoted(name)} may hold weights, but every row counts the same"
                self._remark("weights", f"{text}; --weight {quoted(name)} gives weighted means")

    def _shares_ticks(self) -> bool:
        """Whether rows of one series often have the same time."""
        clock = self._roles.clock
        return clock is not None and 3 * self._distinct(clock, *self._keys) <= 2 * len(self._sample)

    def _fills_grid(self, name: str) -> bool:
        """Whether each time has one row for each value of this column; the last time may have fewer."""
        keys, size = [self._roles.clock or "", *self._keys], len(self._sample)
        labels, ticks = self._distinct(name), self._distinct(*keys)
        full = labels * (ticks - 1) <= 1.1 * size and (ticks > 2 or self._is_label(name))
        return full and 2 * labels <= size and self._distinct(name, *keys) == size

    def _takes_turns(self, name: str) -> bool:
        """Whether the first column holds names that alternate, as in lines `wait 1.5` and `queue 3`."""
        column, period = self._sample.columns[name], self._distinct(name)
        return name == "column1" and 4 * period <= len(column) and (column[period:] == column[:-period]).all()
