"""Turns one series of rows into blocks: sorted, split where its clock restarts, and weighted."""

from dataclasses import replace

import numpy as np

from ssa.core.options.settings import matches
from ssa.core.units import factor
from ssa.errors import quoted
from ssa.readers.columns.restarts import Restarts
from ssa.readers.columns.roles import Roles
from ssa.readers.columns.shapes import filled, midnights, starts_over
from ssa.readers.columns.time_weights import TimeWeighter
from ssa.readers.source import MAX_METRICS, Items, Source
from ssa.readers.text.column_names import clock_unit
from ssa.readers.text.rows import Rows, join
from ssa.series.arrays import Floats
from ssa.series.blocks import AXIS, CLOCK, DATES, Block, Column, Remark


class OrderedRows:
    """The rows of one group in one replication."""

    def __init__(self, source: Source, roles: Roles, prefix: str, replication: str, setting: str) -> None:
        self._source, self._roles = source, roles
        self._prefix, self._replication, self._setting = prefix, replication, setting
        self._units: dict[str, str] = {}
        self._width = 0
        self._axis = None if roles.axis == roles.clock else roles.axis
        self._unweighted: list[str] = []
        self._weighted: list[str] = []
        self._context: list[str] = []  # what is no metric, and a formula names
        self._needed: list[str] = []
        self._finite: list[str] = []
        self._levels = self._new_levels()
        self.restarts = Restarts()
        self._days = 0.0
        self._unsorted: list[Rows] = []
        self._first = self._last = -np.inf
        self._count = self._later_runs = 0

    def feed(self, rows: Rows) -> Items:
        if len(rows.columns) != self._width:
            yield from self._choose_metrics(rows)
        if not (self._unweighted or self._weighted or self._context):
            return
        rows, error = rows.finite(self._source, self._finite)
        rows = self._in_one_unit(rows)
        if self._roles.sort and not self._source.live:
            # Copies, so that neither the other columns nor the text stay in memory.
            columns = {name: rows.columns[name].copy() for name in self._needed}
            self._unsorted.append(Rows(columns, rows.lines, lambda line, name: ""))
        elif len(rows):
            yield from self._follow_clock(rows)
        if error:
            raise error

    def close(self, end: float = -np.inf) -> Items:
        """Yield what is left. Levels keep their last values until the run's `end`, where that is known."""
        if self._unsorted and self._roles.clock:
            for part in self._unsorted:  # JSON Lines may gain a key on the way
                part.columns.update(
                    {x: np.full(len(part), np.nan) for x in self._needed if x not in part.columns}
                )
            rows, self._unsorted = join(self._unsorted), []
            yield from self._follow_clock(rows[np.argsort(rows.columns[self._roles.clock], kind="stable")])
        yield from map(self._named, self._levels.hold_until(end))

    def _new_levels(self) -> TimeWeighter:
        return TimeWeighter(self._source.reading.interval, backward=self._roles.backward)

    def _in_one_unit(self, rows: Rows) -> Rows:
        """Convert the columns that have their units beside them to the first of those."""
        for name, column in self._roles.unit_columns.items():
            if name not in self._needed or not len(rows):
                continue
            units = rows.columns[column].tolist()
            unit = self._units.setdefault(
                CLOCK if name == self._roles.clock else self._prefix + name, units[0]
            )
            factors = np.array([factor(one, unit) for one in units], float)
            if (unfit := np.isnan(factors) & (np.abs(rows.columns[name]) > 0)).any():
                cause = f"{quoted(name)} changes from {quoted(unit)} to {quoted(units[unfit.argmax()])}"
                raise self._source.error(
                    f"{cause}\nIf these are different metrics, split them with --by {quoted(column)}.",
                    int(rows.lines[unfit.argmax()]),
                )
            rows = replace(rows, columns=rows.columns | {name: rows.columns[name] * np.nan_to_num(factors)})
        return rows

    def _choose_metrics(self, rows: Rows) -> Items:
        roles, patterns = self._roles, self._source.reading.time_weighted
        self._width = len(rows.columns)
        self._units = {
            self._prefix + x: unit for x, unit in roles.units.items() if x != roles.clock
        } | self._units
        if roles.clock and (unit := roles.units.get(roles.clock) or clock_unit(roles.clock)):
            self._units[CLOCK] = unit
        if self._axis and (
            unit := DATES if roles.axis_has_dates else roles.units.get(self._axis) or clock_unit(self._axis)
        ):
            self._units[AXIS] = unit
        names = [x for x in roles.metrics(rows) if self._source.wants(self._prefix + x)]
        if len(names) > MAX_METRICS:
            raise self._source.error(
                f"there are more than {MAX_METRICS:,} metrics\nChoose some with --metric."
            )
        weighted = {x for x in names if matches(x, patterns) or matches(self._prefix + x, patterns)}
        weighted |= roles.levels.intersection(names)
        if weighted and roles.clock is None:
            raise self._source.error(
                "time weighting needs a clock, and none was found\nName its column with --time."
            )
        self._weighted = [name for name in names if name in weighted]
        self._unweighted = [name for name in names if name not in weighted]
        others = (x for x in roles.given if x in rows.columns and rows.columns[x].dtype != object)
        named = [x for x in others if self._source.reading.is_in_a_formula(self._prefix + x)]
        self._context = [x for x in named if self._source.wants(self._prefix + x)]
        if roles.clock in self._context and CLOCK in self._units:
            self._units[f"{self._prefix}{roles.clock}"] = self._units[CLOCK]
        derived = [roles.derived[name] for name in names if name in roles.derived]
        operands = [operand for metric in derived for operand in metric.operands]
        read = [
            roles.clock,
            roles.weight,
            self._axis,
            *(name for name in names if name not in roles.derived),
            *operands,
        ]
        self._needed = list(dict.fromkeys(filter(None, [*read, *self._context])))
        self._finite = [x for x in self._needed if not any(x in metric.unbounded for metric in derived)]
        for name in self._unweighted:
            if name in roles.likely_levels - roles.rare:
                text = (
                    "this looks like a level logged at each change, but every row counts the same; "
                    f"--time-weighted {quoted(name)} gives its average over time"
                )
                yield Remark("time-weighted", text, metric=self._prefix + name)

    def _follow_clock(self, rows: Rows) -> Items:
        """Give the rows, as a new replication wherever the clock starts over."""
        if self._roles.clock is None:
            yield from self._blocks(rows, None)
            return
        times = self._times(rows, self._roles.clock)
        if not self._roles.sort and (repeated := self.restarts.repeated(times)) is not None:
            place = self._source.place(int(rows.lines[repeated.argmax()]))
            text = f"left out {{count}} row(s) from {place} on, which repeat steps as after a restart"
            if repeated.any():
                yield self._source.remark("repeated", text, int(repeated.sum()))
            if repeated.all():
                return
            rows, times = rows[~repeated], times[~repeated]
        if not self._count:
            self._first = times[0]
        before = np.concatenate([[self._last], times[:-1]])
        done = 0
        for row in np.flatnonzero(times < before).tolist() if self._weighted or not self._roles.sort else ():
            if row > done:
                yield from self._blocks(rows[done:row], times[done:row])
            yield self._step_back(float(times[row]), float(before[row]), int(rows.lines[row]))
            done = row
        yield from self._blocks(rows[done:] if done else rows, times[done:])
        self._last = times[-1]

    def _times(self, rows: Rows, clock: str) -> Floats:
        """The clock, where an empty field repeats the one above it."""
        times: Floats = rows.columns[clock] - self._roles.origin
        if (empty := np.isnan(times)).any():
            if self._weighted:
                cause = f"the clock {quoted(clock)} is empty\nTime weighting needs the time of every row."
                raise self._source.error(cause, int(rows.lines[empty.argmax()]))
            times = filled(times, self._last - self._days if self._count else 0.0)
        if self._roles.daily and not self._roles.sort:
            days = self._days + midnights(times, self._last - self._days)
            times, self._days = times + days, float(days[-1])
        return times

    def _step_back(self, time: float, before: float, line: int) -> Remark:
        source, first = self._source, float(self._first)
        cause = f"the clock {quoted(self._roles.clock or '')} goes back from {before:.10g} to {time:.10g}"
        anew = starts_over(time, before, first, self._count)
        if anew and self._roles.replication:
            advice = "Name the column that tells these runs apart with --by, or choose one with --where."
            raise source.error(f"{cause} within one {quoted(self._roles.replication)}\n{advice}", line)
        if anew and not source.live:
            self._later_runs += 1
            self._first, self._count, self._levels = time, 0, self._new_levels()
            text = "the clock starts over {count} time(s), each taken as a new replication of the same model"
            return source.remark(
                "restarted", f"{text}; if the models differ, split them with --by, or into files", 1
            )
        if self._weighted:
            raise source.error(f"{cause}\nSort the rows, or split them with --replication or --by.", line)
        text = f"the clock goes back {{count}} time(s), first in {source.place(line)}"
        return source.remark("out-of-order", f"{text}; the rows count as they stand", 1)

    def _blocks(self, rows: Rows, times: Floats | None) -> Items:
        self._count += len(rows)
        weights = self._weights(rows)
        columns = {
            self._prefix + name: Column(
                self._values(rows, name), weights, occasional=name in self._roles.rare
            )
            for name in self._unweighted
        }
        context = {self._prefix + name: Column(rows.columns[name], weights) for name in self._context}
        context |= {AXIS: Column(rows.columns[self._axis])} if self._axis else {}
        if any(not column.occasional for column in columns.values()):
            yield self._named(Block(columns | context, times))
        elif (known := np.asarray(np.isfinite([x.values for x in columns.values()]).any(axis=0))).any():
            yield self._named(Block(columns | context, times)[known])
        if self._weighted and times is not None:
            levels = {self._prefix + name: self._values(rows, name) for name in self._weighted}
            levels |= {name: column.values for name, column in context.items()}
            yield from map(self._named, self._levels.feed(times, levels))
        if self._context:
            yield self._named(Block(context, times))

    def _weights(self, rows: Rows) -> Floats | None:
        if (name := self._roles.weight) is None:
            return None
        weights: Floats = rows.columns[name]
        if (bad := ~(weights >= 0)).any():
            cause = f"the weight {quoted(name)} is {'negative' if weights[bad.argmax()] < 0 else 'missing'}"
            raise self._source.error(
                f"{cause}\nGive each row a weight of 0 or more.", int(rows.lines[bad.argmax()])
            )
        return weights

    def _named(self, block: Block) -> Block:
        replication = f"{self._replication}+{self._later_runs}" if self._later_runs else self._replication
        names = [self._prefix + name for name in self._context]
        columns = block.columns | {name: replace(block.columns[name], context=True) for name in names}
        places = columns.pop(AXIS).values if self._axis else None
        block = replace(block, columns=columns, replication=replication, setting=self._setting)
        return replace(block, units=self._units, origin=self._roles.origin, places=places)

    def _values(self, rows: Rows, name: str) -> Floats:
        if (derived := self._roles.derived.get(name)) is None:
            return rows.columns[name]
        return derived.formula(*(rows.columns[operand] for operand in derived.operands))
