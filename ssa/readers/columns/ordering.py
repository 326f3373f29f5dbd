"""Turns one series of rows into blocks: sorted, split where its clock restarts, and weighted."""

import numpy as np

from ssa.core.options.settings import matches
from ssa.errors import quoted
from ssa.readers.columns.roles import Roles
from ssa.readers.columns.shapes import starts_over
from ssa.readers.columns.time_weights import TimeWeighter
from ssa.readers.source import Items, Source
from ssa.readers.text.column_names import clock_unit
from ssa.readers.text.rows import Rows, join
from ssa.series.arrays import Floats
from ssa.series.blocks import CLOCK, Block, Column, Remark


class OrderedRows:
    """The rows of one group in one replication."""

    def __init__(self, source: Source, roles: Roles, prefix: str, replication: str, setting: str) -> None:
        self._source, self._roles = source, roles
        self._prefix, self._replication, self._setting = prefix, replication, setting
        self._units = {prefix + name: unit for name, unit in roles.units.items() if name != roles.clock}
        if roles.clock and (unit := roles.units.get(roles.clock) or clock_unit(roles.clock)):
            self._units[CLOCK] = unit
        self._width = 0
        self._plain: list[str] = []
        self._rare: list[str] = []
        self._weighted: list[str] = []
        self._needed: list[str] = []
        self._finite: list[str] = []
        self._levels = TimeWeighter(source.reading.interval)
        self._unsorted: list[Rows] = []
        self._first = self._last = -np.inf
        self._count = self._restarts = 0

    def feed(self, rows: Rows) -> Items:
        if len(rows.columns) != self._width:
            yield from self._choose_metrics(rows)
        if not (self._plain or self._rare or self._weighted):
            return
        rows, error = rows.finite(self._source, self._finite)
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

    def _choose_metrics(self, rows: Rows) -> Items:
        roles, patterns = self._roles, self._source.reading.time_weighted
        self._width = len(rows.columns)
        names = [x for x in roles.metrics(rows) if self._source.wants(self._prefix + x)]
        weighted = {x for x in names if matches(x, patterns) or matches(self._prefix + x, patterns)}
        weighted |= roles.levels.intersection(names)
        if weighted and roles.clock is None:
            raise self._source.error(
                "time weighting needs a clock, and none was found\nName its column with --time."
            )
        self._weighted = [name for name in names if name in weighted]
        self._plain = [name for name in names if name not in weighted and name not in roles.empty]
        self._rare = [name for name in names if name not in weighted and name in roles.empty]
        derived = [roles.derived[name] for name in names if name in roles.derived]
        operands = [operand for metric in derived for operand in metric.operands]
        read = [roles.clock, *(name for name in names if name not in roles.derived), *operands]
        self._needed = list(dict.fromkeys(filter(None, read)))
        self._finite = [x for x in self._needed if not any(x in metric.unbounded for metric in derived)]
        for name in self._plain:
            if name in roles.likely_levels:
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
        for row in np.flatnonzero(np.isnan(times)).tolist():
            if self._weighted:
                cause = f"the clock {quoted(clock)} is empty\nTime weighting needs the time of every row."
                raise self._source.error(cause, int(rows.lines[row]))
            times[row] = times[row - 1] if row else self._last if self._count else 0.0
        return times

    def _step_back(self, time: float, before: float, line: int) -> Remark:
        source, first = self._source, float(self._first)
        cause = f"the clock {quoted(self._roles.clock or '')} goes back from {before:.10g} to {time:.10g}"
        anew = starts_over(time, before, first, self._count)
        if anew and self._roles.replication:
            advice = "Name the column that tells these runs apart with --by, or choose one with --where."
            raise source.error(f"{cause} within one {quoted(self._roles.replication)}\n{advice}", line)
        if anew and not source.live:
            self._restarts += 1
            self._first, self._count, self._levels = time, 0, TimeWeighter(source.reading.interval)
            text = "the clock starts over {count} time(s), each taken as a new replication of the same model"
            return source.remark("restarted", f"{text}; if the models differ, split them with --by", 1)
        if self._weighted:
            raise source.error(f"{cause}\nSort the rows, or split them with --replication or --by.", line)
        text = f"the clock goes back {{count}} time(s), first in line {line}; the rows count as they stand"
        return source.remark("out-of-order", text, 1)

    def _blocks(self, rows: Rows, times: Floats | None) -> Items:
        self._count += len(rows)
        if self._plain:
            columns = {self._prefix + name: Column(self._values(rows, name)) for name in self._plain}
            yield self._named(Block(columns, times))
        for name in self._rare:
            if (known := ~np.isnan(rows.columns[name])).any():
                column = {self._prefix + name: Column(rows.columns[name][known])}
                yield self._named(Block(column, None if times is None else times[known]))
        if self._weighted and times is not None:
            levels = {self._prefix + name: self._values(rows, name) for name in self._weighted}
            yield from map(self._named, self._levels.feed(times, levels))

    def _named(self, block: Block) -> Block:
        replication = f"{self._replication}+{self._restarts}" if self._restarts else self._replication
        return Block(block.columns, block.times, replication, self._setting, units=self._units)

    def _values(self, rows: Rows, name: str) -> Floats:
        if (derived := self._roles.derived.get(name)) is None:
            return rows.columns[name]
        return derived.formula(*(rows.columns[operand] for operand in derived.operands))
