"""The log of NAMD: `ETITLE:` names the columns of each line that begins with `ENERGY:`."""

from ssa.errors import quoted
from ssa.readers.ledger import Use
from ssa.readers.records import RecordTable, Scanned
from ssa.readers.source import Parser, Source

# What NAMD 2 prints. A log that was filtered with grep may have lost its titles.
_NAMES = ["TS", "BOND", "ANGLE", "DIHED", "IMPRP", "ELECT", "VDW", "BOUNDARY", "MISC", "KINETIC", "TOTAL"]
_NAMES += [
    "TEMP",
    "POTENTIAL",
    "TOTAL3",
    "TEMPAVG",
    "PRESSURE",
    "GPRESSURE",
    "VOLUME",
    "PRESSAVG",
    "GPRESSAVG",
]


def recognises(head: list[str]) -> bool:
    starts = ("ETITLE:", "Info: NAMD ")
    return any(x.startswith(starts) or (x.startswith("ENERGY:") and len(x.split()) in (16, 21)) for x in head)


def parser(source: Source, head: list[str]) -> Parser:
    return RecordTable(source, _Log(source), ends_lines=True)


class _Log:
    """The steps of a minimisation are passed over."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._names: list[str] = []
        self._minimising = False

    def scan(self, line: int, text: str) -> Scanned:
        tag, *values = text.split() or [""]
        self._source.ledger.mark({"ETITLE:": Use.HEADER, "ENERGY:": Use.DATA}.get(tag, Use.MESSAGE), line)
        if tag == "ETITLE:":
            self._names = values
        elif text.startswith(("TCL: Minimizing", "TCL: Running")):
            self._minimising = "Minimizing" in text
        elif tag == "ENERGY:" and self._minimising:
            self._source.ledger.mark(Use.SKIPPED, line)
            yield self._source.remark("stages", "left out {count} step(s) of minimisation", 1)
        elif tag == "ENERGY:":
            names = self._names or (_NAMES[: len(values)] if len(values) in (15, 20) else [])
            if len(values) != len(names):
                cause = (
                    f"expected the {len(names)} values that ETITLE names, found {len(values)}: {quoted(text)}"
                )
                raise self._source.error(f"{cause}\nWas the file damaged?", line)
            yield line, dict(zip(names, values, strict=True))

    def close(self) -> Scanned:
        yield from ()
