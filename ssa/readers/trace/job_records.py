"""Job records: a table with one row per visit, in any order, as Ciw and simmer write them."""

import csv
import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ssa.errors import InputError, quoted
from ssa.readers.trace import syntax
from ssa.series.events.events import ENTER, LEAVE, UNNAMED, Events, Service

_USUAL_NAMES = {
    "arrival": ("arrival_date", "start_time", "arrival_time", "arrival"),
    "departure": ("exit_date", "end_time", "departure_time", "exit_time", "departure"),
    "by": ("node", "resource", "component", "station"),
    "replication": ("replication", "run", "rep", "trial"),
}
_TIMES = ("arrival", "departure")
_MISSING = ("", "na", "nan", "none")
_WHOLE_SYSTEM = "system"


@dataclass(frozen=True)
class Columns:
    """The user's choice of columns, each a name or a number from 1. The others go by their usual names."""

    arrival: str | None = None
    departure: str | None = None
    by: str | None = None
    replication: str | None = None


@dataclass(frozen=True)
class Layout:
    """How a table is written. `places` gives the position of each column of `Columns` that it has."""

    delimiter: str
    names: list[str]
    places: dict[str, int]
    has_header: bool

    def fits(self, line: str) -> bool:
        """Whether this line can be a row of the table, be it damaged or not."""
        cells = _cells(line, self.delimiter)
        if len(cells) < len(self.names):
            return False
        return not all(math.isnan(_number(cells[self.places[role]], self.delimiter)) for role in _TIMES)


@dataclass
class Visits:
    """The visits of one replication. A job that is still inside has NaN for its departure."""

    places: dict[str, int] = field(default_factory=dict)
    rows: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, place: str, arrival: float, departure: float, line: int) -> None:
        self.rows.extend((self.places.setdefault(place, len(self.places)), arrival, departure, line))

    @property
    def services(self) -> list[Service]:
        return [("_".join(place.split()), UNNAMED) for place in self.places]

    def events(self) -> Events:
        """In time order, labelled by line."""
        places, arrivals, departures, lines = np.array(self.rows).reshape(-1, 4).T
        both = Events.join(
            Events(times, places.astype(np.int64), np.full(len(times), step), lines.astype(np.int64))
            for times, step in ((arrivals, ENTER), (departures, LEAVE))
        )
        return both[~np.isnan(both.times)].in_time_order()


def find_layout(line: str, columns: Columns) -> Layout | None:
    """The layout of the job records that begin with this line, if any do."""
    delimiter = next((sign for sign in "\t;," if sign in line), " ")
    cells = _cells(line.lstrip("# "), delimiter)
    values = [_number(cell, delimiter) for cell in cells]
    names = [cell.strip().lower().replace(" ", "_") for cell in cells]
    places = _early_ciw(values if names[-1:] != [""] else values[:-1])
    for role, usual in _USUAL_NAMES.items():
        if (choice := getattr(columns, role)) is not None:
            wanted = choice.lower().replace(" ", "_")
            if wanted in names and not choice.isdecimal():
                places[role] = names.index(wanted)
            elif choice.isdecimal() and 1 <= int(choice) <= len(cells):
                places[role] = int(choice) - 1
            else:
                return None
        elif found := [name for name in usual if name in names]:
            places[role] = names.index(found[0])
    if not all(role in places for role in _TIMES):
        return None
    has_header = all(math.isnan(values[places[role]]) for role in _TIMES)
    return None if line.startswith("#") and not has_header else Layout(delimiter, names, places, has_header)


def read_visits(
    lines: Iterable[str], first_line: int, layout: Layout, source: str, warnings: list[str]
) -> list[Visits]:
    """The replications in the lines below the header, which keep their line breaks."""
    runs: dict[str, Visits] = {}
    for number, line in enumerate(lines, first_line):
        if line.lstrip().startswith("#") or not line.strip(layout.delimiter + ' \r\n"'):
            continue
        try:
            cells = _cells(line, layout.delimiter)
            if times := _visit(cells, layout):
                run = cells[layout.places["replication"]].strip() if "replication" in layout.places else ""
                place = cells[layout.places["by"]].strip() if "by" in layout.places else _WHOLE_SYSTEM
                if run not in runs:
                    runs[run] = Visits()
                runs[run].add(place, *times, number)
        except ValueError as error:
            if line.endswith("\n"):
                raise InputError.at(source, number, str(error)) from None
            warnings.append(f"{source}, line {number}: dropped {quoted(line)}, which is cut off")
    return list(runs.values())


def _visit(cells: Sequence[str], layout: Layout) -> tuple[float, float] | None:
    """The times of arrival and departure, unless the row tells of no visit of its own."""
    if len(cells) < len(layout.names) or any(cell.strip() for cell in cells[len(layout.names) :]):
        raise ValueError(f"found {len(cells)} fields, but the table has {len(layout.names)}")
    if "record_type" in layout.names:
        row = dict(zip(layout.names, map(str.strip, cells), strict=False))
        # Ciw repeats an interrupted visit in a later row, unless the job was sent elsewhere.
        repeated = (
            row["record_type"] == "interrupted service" and row.get("destination", "").lower() in _MISSING
        )
        if repeated or row["record_type"] in ("baulk", "rejection"):
            return None
    arrival, departure = (_time(cells, layout, role) for role in _TIMES)
    if math.isnan(departure) and (math.isnan(arrival) or arrival == -1):  # simmer: not yet arrived
        return None
    if math.isnan(arrival):
        raise ValueError(f"the arrival in field {layout.places['arrival'] + 1} is missing")
    if "by" in layout.places and not cells[layout.places["by"]].strip():  # as in a row of totals
        raise ValueError(f"the component in field {layout.places['by'] + 1} is missing")
    if departure < arrival:
        raise ValueError(f"the departure at {departure:.15g} comes before the arrival at {arrival:.15g}")
    return arrival, departure


def _time(cells: Sequence[str], layout: Layout, role: str) -> float:
    cell = cells[layout.places[role]]
    time = _number(cell, layout.delimiter)
    if math.isnan(time) and cell.strip().lower() not in _MISSING:
        raise ValueError(f"the {role} {quoted(cell)} in field {layout.places[role] + 1} is not a number")
    return time


def _number(cell: str, delimiter: str) -> float:
    return syntax.number((cell.replace(",", ".") if delimiter == ";" else cell).strip().encode())


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _early_ciw(values: Sequence[float]) -> dict[str, int]:
    """Early Ciw wrote ten columns and no header; they are known by the durations between their dates."""
    if len(values) == 10 and all(math.isclose(values[i] + values[i + 1], values[i + 2]) for i in (3, 5, 7)):
        return {"by": 2, "arrival": 3, "departure": 9}
    return {}
