"""JaamSim's loggers (`.log`) and output reports (`.rep`). The table of its runs (`.dat`) is a plain one."""

import re

from ssa.readers.columns.roles import Roles
from ssa.readers.formats.table import guessed
from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.layout import sniff

_SETTING = "Simulation\t"
_CLOCK = re.compile(r'"?(this\.)?SimTime')
_RUN = re.compile(r"#+ (?:RUN (\d+)|SCENARIO (\S+) - REPLICATION (\d+)).* #+")
_UNIT = re.compile(r".*/ ?1 ?\[([^][]+)\]")
_HALF_WIDTHS = re.compile(r"Scenario\t(?!Replication).*\t\t")


def recognises(head: list[str]) -> bool:
    return any(line.startswith(f"{_SETTING}SoftwareName\tJaamSim") for line in head[:5]) or bool(
        _HALF_WIDTHS.match(head[0])
    )


def parser(source: Source, head: list[str]) -> Parser:
    if _HALF_WIDTHS.match(head[0]):
        raise source.error(
            "these are JaamSim's means and half-widths, not its runs\nSet PrintReplications to TRUE."
        )
    header = next((i for i, line in enumerate(head) if _CLOCK.match(line)), None)
    if header is None:
        return RecordTable(source, _Report(source, roles := Roles(replication="run")), roles, ends_lines=True)
    rows = [""] * header + ["" if line.startswith(_SETTING) else line for line in head[header:]]
    layout = sniff(source, rows)
    units = {name: found[1] for name in layout.names if (found := _UNIT.fullmatch(name))}
    return guessed(source, rows, layout, Roles(layout.names[0], units=units))


class _Report:
    """Each line has an entity, an output, its value and its unit. Each run gives one record."""

    def __init__(self, source: Source, roles: Roles) -> None:
        self._source, self._roles = source, roles
        self._labels: Record = {"run": "1"}
        self._record: Record = {}

    def scan(self, line: int, text: str) -> Scanned:
        parts, use = text.split("\t"), Use.HEADER
        if run := _RUN.match(text):
            yield from self.close()
            self._labels = {"run": run[1] or run[3]} | ({"scenario": run[2]} if run[2] else {})
        elif len(parts) >= 3 and not text.startswith(_SETTING):
            name, use = f"{parts[0]}/{parts[1]}", Use.DATA
            if fields.number(parts[2]) is None or "Infinity" in parts[2]:
                self._source.ledger.watch(name, [parts[2]])
            else:
                self._record[name], self._line = parts[2], line
                self._roles.units |= {name: parts[3]} if parts[3:] and parts[3].strip("-") else {}
        elif not text.startswith((_SETTING, "***")):
            return
        self._source.ledger.mark(use, line)

    def close(self) -> Scanned:
        record, self._record = self._record, {}
        if record:
            yield self._line, self._labels | record
