"""OMNeT++'s export as "CSV records", in which one row holds a whole vector."""

import math
import re

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.formats.omnetpp_runs import OmnetRun, Vector
from ssa.readers.ledger import Use
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.rows import Rows
from ssa.series.arrays import Floats

_SIGNS = {"run", "type", "module", "name"}
_COLUMNS = {*_SIGNS, "vectime", "vecvalue"}


def _delimiter(line: str) -> str | None:
    """The delimiter, if this line is the header. Its columns may be in any order, after an index."""
    return next((x for x in ",;\t" if "module" in line and _SIGNS.issubset(fields.split(line, x))), None)


def recognises(head: list[str]) -> bool:
    return any(map(_delimiter, head))


def parser(source: Source, head: list[str]) -> Parser:
    refuse_column_options(source, "an export of OMNeT++ vectors")
    for line, text in enumerate(head, 1):
        if (delimiter := _delimiter(text)) and _COLUMNS.issubset(names := fields.split(text, delimiter)):
            return Records(source, line, names, delimiter)
    raise source.error("found no columns vectime and vecvalue\nExport the vectors, from the .vec files.")


class Records:
    """Parses the export. Nothing is yielded before the end, since a vector's attributes come after it."""

    def __init__(self, source: Source, header: int, names: list[str], delimiter: str) -> None:
        self._source, self._header, self._names = source, header, names
        # The csv module refuses fields as long as these.
        self._field = re.compile(rf'(?:^|{delimiter}) *(?:"([^"]*(?:""[^"]*)*)"|([^{delimiter}]*))')
        self._runs: dict[str, OmnetRun] = {}
        self._samples: list[tuple[OmnetRun, Vector, Rows]] = []
        self._open_quote = ""

    def feed(self, lines: Lines) -> Items:
        self._source.ledger.mark(Use.HEADER, lines.first, lines.last)
        for line, text in lines.after(self._header).numbered():
            text, self._open_quote = self._open_quote + text, ""
            row = [in_quotes or bare.strip() for in_quotes, bare in self._field.findall(text)]
            if lines.unfinished and (len(row) < len(self._names) or text.count('"') % 2):
                yield self._source.cut_off(text, line)
            elif text.count('"') % 2 and "vector" not in row and len(text) < 1 << 16:
                self._open_quote = text + " "  # a value of the configuration may span lines
            elif len(row) == len(self._names):
                self._take(line, dict(zip(self._names, row, strict=True)))
            elif len(row) == 1 and any(row):
                yield self._source.skipped(line, text)
            elif any(row):
                cause = f"expected {len(self._names)} fields, found {len(row)}: {quoted(text)}"
                raise self._source.error(f"{cause}\nExport the vectors again.", line)

    def close(self) -> Items:
        for run, vector, samples in self._samples:
            yield from run.record(vector, samples)
        for run in self._runs.values():
            yield from run.close()

    def _take(self, line: int, record: dict[str, str]) -> None:
        run = self._runs.setdefault(record["run"], OmnetRun(self._source, record["run"]))
        key, value = record.get("attrname", ""), record.get("attrvalue", "")
        if record["type"] in ("runattr", "config"):
            run.attributes.setdefault(key, value)
        elif record["type"] in ("attr", "vector"):
            name = record["module"], record["name"]
            vector = run.vectors.setdefault(name, Vector(*name))
            if record["type"] == "attr":
                vector.attributes[key] = value
            elif record["vectime"].strip():
                self._samples.append((run, vector, self._rows(line, record["vectime"], record["vecvalue"])))
                self._source.ledger.mark(Use.DATA, line)
        elif record["type"] in ("scalar", "statistic", "histogram"):
            self._source.ledger.mark(Use.SUMMARY, line)

    def _rows(self, line: int, times: str, values: str) -> Rows:
        columns = {"time": _numbers(times), "value": _numbers(values)}
        if len(columns["time"]) != len(columns["value"]):
            cause = f"the vector has {len(columns['time'])} times, but {len(columns['value'])} values"
            raise self._source.error(f"{cause}\nExport it again; a spreadsheet cuts long cells short.", line)
        bad = {
            name: text.split()[np.isinf(columns[name]).argmax()]
            for name, text in (("time", times), ("value", values))
            if np.isinf(columns[name]).any()
        }
        return Rows(columns, np.broadcast_to(np.int64(line), len(columns["time"])), lambda _, name: bad[name])


def _numbers(text: str) -> Floats:
    """The blank-separated numbers of a text. As in all rows, a damaged one becomes infinite."""
    try:
        return np.loadtxt([text], comments=None, ndmin=1) if text.strip() else np.empty(0)
    except ValueError:
        return np.array([math.inf if x is None else x for x in map(fields.number, text.split())])
