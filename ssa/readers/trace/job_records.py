"""Job records: a table with one row per visit, in any order, as Ciw and simmer write them.

`ssa.readers.text` parses the table, as it does for `ssa analyze`. This module says what a row means.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from ssa.errors import InputError, quoted
from ssa.readers.columns.ciw_names import with_ciw_names
from ssa.readers.columns.roles import find_column
from ssa.readers.source import Lines, Source, require_one_unit
from ssa.readers.text import fields
from ssa.readers.text.column_names import REPLICATION, SETTING, plain_name
from ssa.readers.text.header import unique_names
from ssa.readers.text.layout import Kind, Layout, sniff
from ssa.readers.text.notations import notation_of
from ssa.readers.text.row_parser import RowParser
from ssa.readers.text.rows import Break, Rows, partition
from ssa.series.arrays import Floats
from ssa.series.blocks import Remark, merge_remarks
from ssa.series.events.events import ENTER, LEAVE, START, UNNAMED, Events, Service

USUAL_NAMES = {
    "arrival": ("arrival_date", "arrival_time", "arrival", "start_time"),
    "departure": ("exit_date", "end_time", "departure_time", "exit_time", "departure"),
    "by": ("node", "resource", "component", "station"),
    "replication": ("replication", "run", "rep", "trial"),
    "record_type": ("record_type",),
    "destination": ("destination",),
}
# Any one of these tells when the service began: at that time, after that wait, or so long before its end.
SERVICE_NAMES = {
    "start": (
        "service_start_date",
        "service_start_time",
        "service_start",
        "start_service",
        "start_of_service",
    ),
    "wait": ("waiting_time", "wait_time", "wait", "queue_time"),
    "service": ("activity_time", "service_time", "service"),
}
_TIMES = ("arrival", "departure")
_MOST_LINES_ABOVE = 200


@dataclass(frozen=True)
class JobTable:
    """`columns` names the column of each role of `USUAL_NAMES` that the table has."""

    layout: Layout
    columns: dict[str, str]


@dataclass
class Visits:
    """The events of one replication, labelled by line, and the services that they refer to by position."""

    services: dict[Service, int] = field(default_factory=dict)
    parts: list[Events] = field(default_factory=list)
    starts: list[Events] = field(default_factory=list)

    def add(self, rows: Rows) -> None:
        places = rows.columns["by"].tolist() if "by" in rows.columns else ["system"] * len(rows)
        services = {place: ("_".join(place.split()), UNNAMED) for place in dict.fromkeys(places)}
        numbers = np.array([self.services.setdefault(services[x], len(self.services)) for x in places])
        for role, step in zip(_TIMES, (ENTER, LEAVE), strict=True):
            self.parts.append(Events(rows.columns[role], numbers, np.full(len(rows), step), rows.lines))
        if (starts := _starts(rows)) is not None:
            self.starts.append(Events(starts, numbers, np.full(len(rows), START), rows.lines))

    def events(self) -> Events:
        """In time order, arrivals first. A job that is still inside has no departure."""
        events = Events.join([*self.parts[::2], *self.starts, *self.parts[1::2]])
        return events[~np.isnan(events.times)].in_time_order()


def _starts(rows: Rows) -> Floats | None:
    """When each job stopped waiting. One that left without a service waited until then."""
    columns, (arrival, departure) = rows.columns, (rows.columns[role] for role in _TIMES)
    if not (role := next((role for role in SERVICE_NAMES if role in columns), None)):
        return None
    times = {"start": columns[role], "wait": arrival + columns[role], "service": departure - columns[role]}[
        role
    ]
    starts: Floats = np.fmin(np.maximum(times, arrival), departure)
    return starts


def servers_seen(source: Source, runs: list[Visits], given: Collection[str]) -> dict[str, float]:
    """For each component that is not `given`, the most jobs that were in service at once."""
    servers: dict[str, float] = {}
    for run in (run for run in runs if run.starts):
        begun, ended = Events.join(run.starts), Events.join(run.parts[1::2])
        for (name, _), number in run.services.items():
            served = (begun.services == number) & (begun.times < np.nan_to_num(ended.times, nan=np.inf))
            starts, ends = np.sort(begun.times[served]), np.sort(ended.times[served])
            # A start that was computed may lie just before the end that it follows.
            slack = 1e-6 * np.nanmean(ends - starts) + 4 * np.spacing(starts) if len(starts) else 0
            at_once = np.arange(1, len(starts) + 1) - ends.searchsorted(starts + slack, "right")
            servers[name] = max(servers.get(name, 1), int(at_once.max(initial=1)))
    if guessed := [f"{name}={count:g}" for name, count in servers.items() if name not in given]:
        text = "took the most jobs in service at once for the number of servers"
        source.warnings.append(f"{source.name}: {text}, {', '.join(guessed)}; --servers overrules that")
    elif not given:
        source.warnings.append(f"{source.name}: no column tells when a service starts, so give --servers")
    return servers


def find_table(
    source: Source, head: list[str], chosen: Mapping[str, str], *, with_starts: bool = False
) -> JobTable | None:
    """The job records that begin with these lines, if any do. `chosen` are the user's columns, by role."""
    for layout in (with_ciw_names(each, head) for each in _layouts(source, head)):
        plain = {plain_name(name.split("#")[0] or name): name for name in reversed(layout.names)}
        columns = {role: plain[x] for role, usual in USUAL_NAMES.items() for x in usual[::-1] if x in plain}
        with suppress(InputError, KeyError):  # this layout lacks one of the columns
            columns |= {role: find_column(source, layout.names, name, role) for role, name in chosen.items()}
            times, found = [columns[x] for x in _TIMES], dict(zip(layout.names, layout.kinds, strict=True))
            named = ((role, plain[x]) for role, usual in SERVICE_NAMES.items() for x in usual if x in plain)
            start = dict(list(named)[: int(with_starts)])
            columns |= start
            # Other columns must not make a row pass for prose, except the first, where `Total` may stand.
            kinds = dict.fromkeys([*layout.names[1:], *columns.values()], Kind.TEXT)
            for name in *times, *start.values():
                kinds[name] = Kind.WRITTEN if found[name] is Kind.WRITTEN else Kind.NUMBER
            if _holds_times(layout, times, head):
                return JobTable(layout.with_kinds(kinds), columns)
    return None


def _holds_times(layout: Layout, times: list[str], head: list[str]) -> bool:
    """Whether the names of these columns are words, and the first row, if any, has a value in one."""
    first = next(filter(fields.looks_like_row, head[layout.start :]), "")
    row = dict(zip(layout.names, fields.split(first, layout.delimiter), strict=False))
    values = (fields.number(row[x], "") is not None or notation_of([row[x]]) for x in times if x in row)
    return all(map(fields.is_word, times)) and (not first or any(values))


def _layouts(source: Source, head: list[str]) -> Iterator[Layout]:
    """The layout that `ssa analyze` finds, and then those of single lines, for tables too small for that.

    A line may be the header or the first row if it has as many fields as the next one, or is the last.
    """
    data = {start: line for start, line in enumerate(head) if line.strip() and not fields.is_comment(line)}
    rows = [start for start, line in data.items() if fields.looks_like_row(line)]
    with suppress(InputError):
        if rows and (found := sniff(source, head)).header:
            yield found
        elif len(rows) > 2:
            alike = (x for x in rows if len(fields.split(head[x], found.delimiter)) == len(found.names))
            yield replace(found, start=min(found.start, next(alike, found.start)))
    for (start, line), delimiter in product(enumerate(head[:_MOST_LINES_ABOVE]), [*"\t;,|", None]):
        below = next((text for place, text in data.items() if place > start), line.lstrip("# "))
        row = fields.split(line.lstrip("# "), delimiter)
        header = line if all(fields.is_word(text) or not text for text in row) else None
        if len(fields.split(below, delimiter)) == len(row) > 1 and (header or start in data):
            names, mark = unique_names(row if header else [""] * len(row)), "" if delimiter == ";" else "?"
            yield Layout(names, (Kind.TEXT,) * len(row), delimiter, mark, start + bool(header), header)


def read_visits(source: Source, table: JobTable, pieces: Iterable[Lines]) -> list[Visits]:
    """The replications in a table. Without a column for them, each repeat of the header begins one."""
    times = (name for role, name in table.columns.items() if role in (*_TIMES, *SERVICE_NAMES))
    require_one_unit(source, times, {name: one.unit for name, one in table.layout.written.items()})
    parser, repeats, remarks = RowParser(source, table.layout), 0, []
    runs: dict[object, Visits] = {}
    for item in (item for lines in pieces for item in parser.feed(lines)):
        if isinstance(item, Remark):
            remarks.append(item)
        elif not isinstance(item, Rows):
            repeats += item is Break.HEADER
        elif len(rows := _visits(source, table, item.renamed(table.columns))):
            labels = rows.columns.get("replication")
            for part in partition(rows, [] if labels is None else ["replication"]):
                runs.setdefault(repeats if labels is None else labels[part[0]], Visits()).add(rows[part])
    for name in () if "replication" in table.columns else table.layout.names:
        if REPLICATION.fullmatch(plain_name(name)) or SETTING.fullmatch(plain_name(name)):
            text = f"the rows of every {quoted(name)} count as one run; --replication splits them"
            remarks.append(source.remark("pooled", text))
    source.warnings += map(str, merge_remarks(remarks))
    return list(runs.values())


def _visits(source: Source, table: JobTable, rows: Rows) -> Rows:
    """The rows that tell of a visit of their own. Raises InputError at the first that is damaged."""
    if "record_type" in rows.columns:
        # Ciw repeats an interrupted visit in a later row, unless the job was sent elsewhere.
        stayed = np.array(list(map(fields.is_missing, rows.columns.get("destination", [""]))))
        repeated = rows.holds("record_type", ["interrupted service"]) & stayed
        rows = rows[~(repeated | rows.holds("record_type", ["baulk", "rejection"]))]
    arrival, departure = (rows.columns[role] for role in _TIMES)
    rows = rows[~(np.isnan(departure) & (np.isnan(arrival) | (arrival == -1)))]  # simmer: not yet arrived
    arrival, departure = (rows.columns[role] for role in _TIMES)
    faults = [
        *(
            (role, np.isinf(rows.columns[role]), f"the {role} {{text}} in field {{place}} is not a number")
            for role in (*_TIMES, *SERVICE_NAMES)
            if role in rows.columns
        ),
        ("arrival", np.isnan(arrival), "the arrival in field {place} is missing"),
        ("by", rows.columns.get("by", np.array("-")) == "", "the component in field {place} is missing"),
        ("departure", departure < arrival, "the departure at {1:.15g} comes before the arrival at {0:.15g}"),
    ]
    if found := [(int(bad.argmax()), role, cause) for role, bad, cause in faults if bad.any()]:
        row, role, cause = min(found, key=lambda fault: fault[0])
        line, place = int(rows.lines[row]), table.layout.names.index(table.columns[role]) + 1
        text = quoted(rows.text_of(line, role))
        raise source.error(cause.format(arrival[row], departure[row], text=text, place=place), line)
    return rows
