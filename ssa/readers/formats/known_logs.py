"""Logs with several kinds of line, of which a pattern finds those that hold the observations."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssa.readers.columns.roles import IDENTIFIER, Derived, Roles
from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source

_PAIR = re.compile(r"([^\W\d](?:\w| (?=\w))*) ?= *(\S+)")


@dataclass(frozen=True)
class KnownLog:
    """A line near the start matches `sign`. The named groups of `row` are the columns.

    The group `pairs` holds further ones, as `T= 300 E= -2`. The groups `name` and `value` give one column of
    a row that goes on until a line matches `end`. A log that has no use gets its `refusal`.
    """

    sign: str
    row: str = "(?!)"
    end: str | None = None
    roles: Callable[[], Roles] = Roles
    refusal: str | None = None


LOGS = {
    "VASP's OSZICAR": KnownLog(
        r" +N +E +dE +d eps +ncg +rms| *\d+ T= *\d+\. E=",
        r" *(?P<step>\d+) (?P<pairs>[TF]=.*)",
        roles=lambda: Roles(
            "step", measured={"T"}, units={"T": "K"} | dict.fromkeys(("E", "F", "E0", "EK", "SP", "SK"), "eV")
        ),
    ),
    "Gatling's simulation.log": KnownLog(
        r"RUN\t.*\t\d{13}\t",
        r"REQUEST\t(?:[^\t]*\t)*?(?P<request>[^\t]*)\t(?P<start>\d{13})\t(?P<end>\d{13})\t(?P<status>OK|KO)",
        roles=lambda: Roles(
            "start",
            ignored={"end": IDENTIFIER},
            derived={"response_time": Derived(np.subtract, ("end", "start"))},
            units={"start": "ms", "response_time": "ms"},
            mixed={"request", "status"},
        ),
    ),
    "gem5's stats.txt": KnownLog(
        r"-+ Begin Simulation Statistics",
        r"(?P<name>[^\W\d]\S*) +(?P<value>[-+]?\d\S*)",
        r"-+ End Simulation Statistics",
    ),
    "salabim's trace": KnownLog(
        r"line# +time +current component +action",
        refusal="it lists actions, and no measurements\nExport a monitor, as with as_dataframe().",
    ),
}


def _known(head: list[str]) -> str | None:
    return next((x for x, log in LOGS.items() if any(re.match(log.sign, line) for line in head[:20])), None)


def recognises(head: list[str]) -> bool:
    return _known(head) is not None


def parser(source: Source, head: list[str]) -> Parser:
    if (name := _known(head)) is None:
        raise source.error(f"it is none of these: {', '.join(LOGS)}\nLeave out --format.")
    if (log := LOGS[name]).refusal:
        raise source.error(f"this is {name}; {log.refusal}")
    return RecordTable(source, _Lines(source, log), log.roles(), ends_lines=True)


class _Lines:
    def __init__(self, source: Source, log: KnownLog) -> None:
        self._source, self._row, self._end = source, re.compile(log.row), log.end and re.compile(log.end)
        self._record: Record = {}

    def scan(self, line: int, text: str) -> Scanned:
        found = self._row.match(text)
        self._source.ledger.mark(Use.DATA if found else Use.MESSAGE, line)
        if found:
            columns = found.groupdict()
            columns |= _PAIR.findall(columns.pop("pairs", ""))
            self._record |= {columns["name"]: columns["value"]} if self._end else columns
        if self._record and (not self._end or self._end.match(text)):
            record, self._record = self._record, {}
            yield line, record

    def close(self) -> Scanned:
        if self._record:
            yield self._source.cut_off(next(reversed(self._record)))
