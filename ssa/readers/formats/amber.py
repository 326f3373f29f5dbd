"""The `mdout` of AMBER's sander and pmemd: for each step, lines of `NAME = VALUE` that begin with NSTEP."""

import re

from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source

_STEP = re.compile(r" *NSTEP *= *[\d*]+ +TIME\(PS\)")
_PAIR = re.compile(r"(\S[^=:]*?) *[=:] *(\S+)")
_AVERAGES = ("A V E R A G E S", "F L U C T U A T I O N S", "AVERAGES OVER")
_BANNER = re.compile(r" +Amber +\d+ +(SANDER|PMEMD)")


def recognises(head: list[str]) -> bool:
    return any(_STEP.match(line) or _BANNER.match(line) for line in head)


def parser(source: Source, head: list[str]) -> Parser:
    if any(line.split()[:3] == ["NSTEP", "ENERGY", "RMS"] for line in head):
        raise source.error("this is a minimisation, not a time series\nAnalyse the output of the dynamics.")
    return RecordTable(source, _Output(source), ends_lines=True)


class _Output:
    """Averages and fluctuations look like steps, and so does the second region of a free-energy run."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._record: Record = {}
        self._line = 0
        self._use = self._next = Use.DATA

    def scan(self, line: int, text: str) -> Scanned:
        if _STEP.match(text):
            yield from self.close()
            self._line, self._use, self._next = line, self._next, Use.DATA
        elif not (self._line and _PAIR.search(text[:200])) or text.startswith("|"):
            yield from self.close()
            if any(words in text for words in _AVERAGES):
                self._next = Use.SUMMARY
            elif text.startswith("| TI region  2") and self._next is Use.DATA:
                self._next = Use.SKIPPED
                yield self._source.remark(
                    "left-out", "each step was read for TI region 1, and not for region 2"
                )
            self._source.ledger.mark(Use.MESSAGE, line)
            return
        self._source.ledger.mark(self._use, line)
        if self._use is Use.DATA:
            self._record |= _PAIR.findall(text[:200])

    def close(self) -> Scanned:
        line, record, self._line, self._record = self._line, self._record, 0, {}
        if record:
            yield line, record
