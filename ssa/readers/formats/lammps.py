"""A LAMMPS log. Its runs are successive stages of one simulation, never replications."""

import re
from collections.abc import Generator

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import BOOKKEEPING, IDENTIFIER, OTHER_CLOCK, Roles, apply_options
from ssa.readers.columns.splitter import Splitter
from ssa.readers.formats.lammps_thermo import MEMORY, THERMOSTAT, Stage, Thermo
from ssa.readers.source import Items, Lines, Parser, Source, conditions
from ssa.readers.text.rows import Rows
from ssa.series.blocks import Remark

# The units of the usual thermo columns in the styles "real" and "metal".
_UNITS = {
    r"Time": ("fs", "ps"),
    r"Temp": ("K", "K"),
    r"Press|P[xyz]{2}": ("atm", "bar"),
    r"(Pot|Kin|Tot)Eng|E_\w+|Enthalpy": ("kcal/mol", "eV"),
    r"L[xyz]": ("Å", "Å"),
    r"Volume": ("Å^3", "Å^3"),
    r"Density": ("g/cm^3", "g/cm^3"),
}
_STYLES = "real", "metal"


def recognises(head: list[str]) -> bool:
    is_log = any(line.startswith(("LAMMPS (", *MEMORY)) for line in head)
    return is_log or _is_a_dump(head)


def _is_a_dump(head: list[str]) -> bool:
    return any(line.startswith("ITEM: ") for line in head[:2])


def parser(source: Source, head: list[str]) -> Parser:
    if _is_a_dump(head):
        raise source.error(
            "these are snapshots of LAMMPS's atoms, not a time series\n"
            "Analyse the log, or a file of fix ave/time or fix ave/chunk."
        )
    return LiveLog(source) if source.live else Log(source)


def _parameters(source: Source, run: Stage) -> dict[str, float]:
    """The values in this run of those names of --over that stand for a variable or for the thermostat."""
    found = {}
    for name in source.reading.over or ():
        if name in run.variables and name not in run.names:
            found[name] = run.variables[name]
        elif (
            name.lower() in ("t", "temp", "temperature")
            and THERMOSTAT in run.variables
            and name not in set(run.names) - {"Temp"}
        ):
            found[name] = run.variables[THERMOSTAT]
    return found


class _JoinedStages:
    """Runs joined into one series, on a clock that goes on where `reset_timestep` set it back."""

    def __init__(self, source: Source, first: Stage) -> None:
        names = first.names
        ignored = dict.fromkeys(first.clocks, OTHER_CLOCK) | dict.fromkeys(first.bookkeeping, BOOKKEEPING)
        roles = Roles(next(iter(first.clocks), None), ignored=ignored | {"run": IDENTIFIER})
        self._source = source
        apply_options(source, [*names, "run", *_parameters(source, first)], roles)
        for pattern, units in _UNITS.items() if first.style in _STYLES else ():
            roles.units |= {x: units[_STYLES.index(first.style)] for x in names if re.fullmatch(pattern, x)}
        self.splitter = Splitter(source, roles, has_totals=False)
        self.needed = {roles.clock, *roles.keys, *roles.chosen}
        self.bookkeeping = first.bookkeeping
        self._clock = roles.clock
        self._run: Stage | None = None
        self._last = self._offset = 0.0

    def feed(self, run: Stage, rows: Rows) -> Items:
        times = rows.columns[self._clock] if self._clock in rows.columns else np.zeros(len(rows))
        follows = self._run is not None and run is not self._run
        repeated = follows and times[0] == self._last  # a run begins with the last step of the one before
        if follows:
            self._offset += max(0.0, self._last - float(times[0]))
        self._run, self._last = run, float(times[-1])
        columns = rows.columns | {"run": np.full(len(rows), float(run.number))}
        for name, value in _parameters(self._source, run).items():
            columns |= {f"measured {name}": columns[name]} if name in columns else {}
            columns[name] = np.full(len(rows), value)
        if self._clock in rows.columns:
            columns[self._clock] = times + self._offset
        rows = Rows(columns, rows.lines, rows.text_of)
        return self.splitter.feed(iter([rows[1:] if repeated else rows]))


class Log:
    """Takes the last consecutive runs that have the same columns, or those that `--where run=N` names."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._thermo = Thermo(source)
        self._runs: list[Stage] = []

    def feed(self, lines: Lines) -> Items:
        for run, item in self._thermo.feed(lines):
            if not self._runs or self._runs[-1] is not run:
                self._runs.append(run)
            if isinstance(item, Rows):
                run.parts.append(item)
            else:
                yield item

    def close(self) -> Items:
        yield from self.feed(Thermo.END)
        chosen = self._choose([run for run in self._runs if run.parts])
        if self._source.reading.over:
            chosen = yield from self._runs_at_fixed_parameters(chosen)
        elif len(self._runs) > 1:
            first, last = chosen[0].number, chosen[-1].number
            used = f"run {last}" if first == last else f"runs {first} to {last}, joined,"
            text = f"analysed {used} of the {len(self._runs)} in the log; --where run=N chooses others"
            yield self._source.remark("stages", text)
        if not chosen[-1].ended:
            yield self._source.remark(
                "cut-off", "the last run has no 'Loop time' line: it was killed or goes on"
            )
        joined = _JoinedStages(self._source, chosen[0])
        for run in chosen:
            for rows in run.parts:
                yield from joined.feed(run, rows)
        yield from joined.splitter.close()

    def _runs_at_fixed_parameters(self, runs: list[Stage]) -> Generator[Remark, None, list[Stage]]:
        """The runs in which the parameters are known and stand still. They may be fewer than the log has."""
        last = _parameters(self._source, runs[-1])
        values = [_parameters(self._source, run) for run in runs]
        kept = [
            run
            for run, own in zip(runs, values, strict=True)
            if own.keys() == last.keys() and np.isfinite([*own.values()]).all()
        ]
        if not kept:
            raise self._source.error("the thermostat's temperature changes within each run\nGive --over run.")
        if left := [str(run.number) for run in self._runs if not any(run is one for one in kept)]:
            text = f"left out run {', '.join(left)} of the log: it minimises, ramps, or has other columns"
            yield self._source.remark("stages", text)
        return kept

    def _choose(self, runs: list[Stage]) -> list[Stage]:
        if not runs:
            raise self._source.error("the LAMMPS log has no thermo output\nDid it stop before its first run?")
        if numbers := [value for name, value in conditions(self._source) if name == "run"]:
            named = [run for run in runs if str(run.number) in numbers]
            if len(named) < len(set(numbers)) or any(x.names != named[0].names for x in named):
                raise self._source.error(
                    f"cannot take run {' and '.join(numbers)}\n"
                    f"The log has runs 1 to {len(self._runs)}; choose some that have the same columns."
                )
            return named
        # A minimisation is no dynamics, and `run 0` only prints a value.
        runs = [x for x in runs if not x.minimises and sum(map(len, x.parts)) > 1] or runs
        other = max((i for i, x in enumerate(runs) if x.names != runs[-1].names), default=-1)
        return runs[other + 1 :]


class LiveLog:
    """Parses a running simulation. It follows the metrics of the first run through all later ones."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._thermo = Thermo(source)
        self._joined: _JoinedStages | None = None
        self._names: list[str] = []
        self._run: Stage | None = None

    def feed(self, lines: Lines) -> Items:
        for run, item in self._thermo.feed(lines):
            if not isinstance(item, Rows):
                yield item
            elif not run.minimises:
                yield from self._follow(run, item)

    def close(self) -> Items:
        yield from self.feed(Thermo.END)
        if self._joined is None:
            raise self._source.error(
                "LAMMPS printed no thermo output\nSet `thermo N`, and keep the screen on."
            )
        yield from self._joined.splitter.close()

    def _follow(self, run: Stage, rows: Rows) -> Items:
        if self._joined is None:
            self._joined, self._names, self._run = _JoinedStages(self._source, run), run.names, run
        if run is not self._run:
            self._run = run
            unused = {*self._joined.bookkeeping, *self._source.metrics} - self._joined.needed
            self._names = [x for x in self._names if x not in unused or self._source.metrics.get(x)]
            if lost := [name for name in self._names if name not in run.names]:
                raise self._source.error(
                    f"run {run.number} no longer prints {quoted(lost[0])}\n"
                    "Give all runs one thermo_style, or choose the columns they share with --metric.",
                    int(rows.lines[0]),
                )
            yield self._source.remark("stages", "LAMMPS made several runs, which were joined as they came")
        yield from self._joined.feed(run, rows.renamed({name: name for name in self._names}))
