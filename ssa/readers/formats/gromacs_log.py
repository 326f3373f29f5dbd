"""The log of `gmx mdrun`: below each step and time, lines of names and of values take turns."""

import re

from ssa.readers.ledger import Use
from ssa.readers.records import Record, RecordTable, Scanned
from ssa.readers.source import Parser, Source
from ssa.readers.text import fields

_STEP = re.compile(r" +Step +Time( +Lambda)? *$")
_BANNER = re.compile(r" *:-\) +G ?R ?O ?M ?A ?C ?S.*(mdrun|\(-:)|Log file opened on .*\d{4}$")
_MINIMISER = re.compile(r" +integrator += (steep|cg|l-bfgs)$")
_WIDTH = 15  # of a name or a value


def recognises(head: list[str]) -> bool:
    has_energies = any(line.strip() == "Energies (kJ/mol)" for line in head)
    return has_energies or any(map(_BANNER.match, head[:40]))


def parser(source: Source, head: list[str]) -> Parser:
    return RecordTable(source, _Log(source), ends_lines=True)


class _Log:
    """The averages at the end of a run are energies that follow no step."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._step: Record = {}
        self._energies: Record | None = None
        self._names: list[str] = []
        self._line = 0

    def scan(self, line: int, text: str) -> Scanned:
        if _MINIMISER.match(text):
            raise self._source.error(
                "this is a minimisation, not a time series\nAnalyse the log of the dynamics."
            )
        use = Use.DATA if self._step else Use.SUMMARY
        if _STEP.match(text):
            yield from self.close()
            self._step, self._names, use = {}, text.split(), Use.HEADER
        elif text.strip().startswith("Energies (k"):
            self._energies, self._names, use = {}, [], Use.HEADER
        elif (
            self._names and len(values := text.split()) == len(self._names) and not fields.is_word(values[0])
        ):
            if self._energies is None:
                self._line, use = line, Use.DATA
            (self._step if self._energies is None else self._energies).update(
                zip(self._names, values, strict=True)
            )
            self._names = []
        elif self._energies is not None and not self._names and text.strip():
            names = (text[start : start + _WIDTH] for start in range(0, len(text[:200].rstrip()), _WIDTH))
            self._names, use = [name.strip().removesuffix(" (bar)") for name in names], Use.HEADER
        else:
            if self._energies is not None or "A V E R A G E S" in text:
                yield from self.close()
            use = Use.MESSAGE
        self._source.ledger.mark(use, line)

    def close(self) -> Scanned:
        step, energies, self._step, self._energies, self._names = self._step, self._energies, {}, None, []
        if step and energies:
            yield self._line, step | energies
