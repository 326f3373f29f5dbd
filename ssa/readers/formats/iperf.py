"""The reports of iperf 2 and 3 for each interval. Those for the whole test are left out."""

import re

from ssa.readers.columns.roles import Roles
from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source

_REPORT = re.compile(
    r"\[ *(?P<stream>\w+)\](?P<way>\[\S+\])? +(?P<begin>\d+\.?\d*) *- *(?P<time>\d+\.?\d*) +sec +"
    r"(?P<Transfer>[\d.]+ \w*Bytes) +(?P<Bandwidth>[\d.]+ \w+/sec)"
    r"(?: +(?P<Retr>\d+) +(?P<Cwnd>[\d.]+ \w*Bytes)| +(?P<Jitter>[\d.]+ ms))?(?P<rest>.*)"
)


def recognises(head: list[str]) -> bool:
    return any(_REPORT.match(line) for line in head if line.startswith("["))


def parser(source: Source, head: list[str]) -> Parser:
    streams = {found["stream"] for line in head if (found := _REPORT.match(line))}
    roles = Roles("time", groups=["stream"] if "SUM" in streams else [], units={"time": "s"})
    return RecordTable(source, _Reports(source), roles)


class _Reports:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._reached: dict[str, float] = {}

    def scan(self, line: int, text: str) -> Scanned:
        ledger = self._source.ledger
        if not (found := _REPORT.match(text)):
            ledger.mark(Use.MESSAGE, line)
            return
        begin, end, stream = float(found["begin"]), float(found["time"]), found["stream"]
        if begin < self._reached.get(stream, 0) <= end + 1 or "(omitted)" in text:
            ledger.mark(Use.SUMMARY, line)
            return
        self._reached[stream] = end
        ledger.mark(Use.DATA, line)
        ledger.watch("the rest of each line", [found["rest"]])
        names = "time", "Transfer", "Bandwidth", "Retr", "Cwnd", "Jitter"
        record: Record = {name: found[name] for name in names if found[name]}
        yield line, record | {"stream": f"stream {stream}{found['way'] or ''}"}

    def close(self) -> Scanned:
        yield from ()
