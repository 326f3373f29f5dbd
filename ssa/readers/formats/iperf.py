"""The reports of iperf 2 and 3 for each interval. Those for the whole test are left out."""

import re

from ssa.readers.columns.roles import Roles
from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source

_REPORT = re.compile(
    r"[^[]{0,40}\[ *(?P<stream>\w+)\](?P<way>\[\S+\])? +(?P<begin>\d+\.?\d*) *- *(?P<time>\d+\.?\d*) +sec +"
    r"(?P<Transfer>[\d.]+ \w*Bytes) +(?P<Bandwidth>[\d.]+ \w+/sec)"
    r"(?: +(?P<Retr>\d+) +(?P<Cwnd>[\d.]+ \w*Bytes)| +(?P<Jitter>[\d.]+ ms))?(?P<rest>.*)"
)
# That of iperf 2 with -y C: when, both ends, and then the same in bytes and bits a second.
_CSV = re.compile(
    r"\d{14}(?:\.\d+)?,[^,]*,\d+,[^,]*,\d+,(?P<stream>-?\d+),(?P<begin>[\d.]+)-(?P<time>[\d.]+),"
    r"(?P<Transfer>\d+),(?P<Bandwidth>\d+)(?:,(?P<Jitter>[\d.]+),-?\d+,-?\d+,(?P<Loss>[-\d.]+),-?\d+)?(?P<rest>.*)"
)
_CSV_UNITS = {"Transfer": "Bytes", "Bandwidth": "bits/sec", "Jitter": "ms", "Loss": "%"}


def _report(line: str) -> re.Match[str] | None:
    return _REPORT.match(line) or _CSV.match(line)


def recognises(head: list[str]) -> bool:
    return any(_report(line) for line in head if " sec " in line or line[:14].isdecimal())


def parser(source: Source, head: list[str]) -> Parser:
    streams = {found["stream"] for line in head if (found := _report(line))}
    is_csv = any(map(_CSV.match, head))
    are_several = "SUM" in streams or (is_csv and len(streams) > 1)
    roles = Roles(
        "time", groups=["stream"] * are_several, units={"time": "s"} | (_CSV_UNITS if is_csv else {})
    )
    return RecordTable(source, _Reports(source), roles)


class _Reports:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._reached: dict[str, float] = {}

    def scan(self, line: int, text: str) -> Scanned:
        ledger = self._source.ledger
        if not (found := _report(text)):
            ledger.mark(Use.MESSAGE, line)
            return
        begin, end, stream = float(found["begin"]), float(found["time"]), found["stream"]
        if (
            stream not in self._reached and 0 < begin > end - 0.01
        ):  # after -O, the old clock has a last report
            ledger.mark(Use.SUMMARY, line)
            return
        if begin < self._reached.get(stream, 0) <= end + 1 or "(omitted)" in text:
            ledger.mark(Use.SUMMARY, line)
            return
        self._reached[stream] = end
        ledger.mark(Use.DATA, line)
        ledger.watch("the rest of each line", [found["rest"]])
        parts = found.groupdict()
        record: Record = {name: x for name, x in parts.items() if x and (name == "time" or name.istitle())}
        yield (
            line,
            record | {"stream": f"stream {'SUM' if stream == '-1' else stream}{parts.get('way') or ''}"},
        )

    def close(self) -> Scanned:
        yield from ()
