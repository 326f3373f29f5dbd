"""GROMACS `.xvg`: Grace's plot commands behind `@`, then rows of a clock and some series."""

import re
from itertools import cycle

from ssa.core.units import unit_in
from ssa.errors import quoted
from ssa.readers.columns.programs import GROMACS_UNITS
from ssa.readers.columns.roles import ERROR_BAR, Roles, apply_options
from ssa.readers.formats.table import TableParser, with_roles
from ssa.readers.ledger import Use
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.layout import Layout
from ssa.series.blocks import Remark

_COMMAND = re.compile(r"@\s*(title|subtitle|[xy]axis|type|s\d+|legend|view|with|target)\b", re.I)
_LEGEND = re.compile(r'@\s*(?:s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6}))\s+"(.*)"')
_LABEL = re.compile(r'@\s*((?:sub)?title|[xy]axis)(?:\s+label)?\s+"(.*)"')
_TYPE = re.compile(r"@\s*type\s+xy((?:d[xy])*)", re.I)
_LAMBDA = re.compile(r"dH/dl ([\w-]+) = (-?\d+\.?\d*)")
_STATE = re.compile(r"(?<![\w-])(T|state|[\w-]*lambda|l) = (\d+\.?\d*)")
_TIME_AXIS = re.compile(r"\b(time|t|frames?|steps?|[fpnu]s)\b|^$", re.I)
# Functions of a lag, which have a time on their x axis too.
_OF_A_LAG = re.compile(
    r"mean square(d)? disp|correlation|\bacf\b|error estimate|^tau\b|block size|\blag\b|lifetime|spectrum",
    re.I,
)

_NO_SERIES = re.compile(r"(distribution|histogram)s?\n|\nC\(t\)", re.I)


def recognises(head: list[str]) -> bool:
    return any(map(_COMMAND.match, head))


def parser(source: Source, head: list[str]) -> Parser:
    return Xvg(source)


def _plain(label: str) -> str:
    r"""A label without Grace's escapes: `Rg\sX\N (nm\S2\N)` gives `Rg_X (nm^2)`."""
    return re.sub(r"\\(\w\{[^}]*\}|.)", "", label.replace(r"\S", "^").replace(r"\s", "_")).strip()


def _units(names: tuple[str, ...], label: str) -> dict[str, str]:
    """The units that the y label gives the series. That of gmx energy lists each unit only once."""
    if not re.fullmatch(r"\([^()]*\)(, \([^()]*\))*", label):
        return dict.fromkeys(names, unit) if (unit := unit_in(label)) else {}
    listed = label[1:-1].split("), (")
    if len(listed) in (1, len(names)):
        return {name: unit for name, unit in zip(names, cycle(listed)) if unit}
    return {
        name: unit for name in names for unit in listed if re.fullmatch(GROMACS_UNITS.get(unit, ""), name)
    }


def _in_a_sweep(source: Source, names: list[str]) -> tuple[list[str], dict[str, str], list[Remark]]:
    """Names for the derivatives by lambda that all windows share, the lambdas of --over, and remarks.

    A legend such as `dH/dl vdw-lambda = 0.2` gives the metric `dH/dl vdw-lambda`, or if it is alone, `dH/dl`.
    """
    reading = source.reading
    found = {name: parts for name in names if (parts := _LAMBDA.fullmatch(name))}
    if reading.over is None or not found:
        return names, {}, []
    lambdas, is_alone = {parts[1]: float(parts[2]) for parts in found.values()}, len(found) == 1
    first = next(iter(lambdas.values()))
    known = lambdas | dict.fromkeys(("lambda", "lam") * is_alone, first)
    fixed, remarks = {name: repr(known[name]) for name in reading.over if name in known}, []
    values = [value for _, value in getattr(reading, "parameters", ())]
    if not fixed and not any(
        isinstance(x, int | float) and abs(x - y) < 1e-3 for x in values for y in lambdas.values()
    ):
        options = " ".join(f"--over {name}" for name in (["lambda"] if is_alone else lambdas))
        text = f"a window's path does not show its lambda, so an integral needs {options} and no placeholder"
        remarks.append(Remark("lambda", text))
    plain = {name: "dH/dl" + f" {parts[1]}" * (not is_alone) for name, parts in found.items()}
    return [plain.get(name, name) for name in names], fixed, remarks


def _state(subtitle: str) -> dict[str, str]:
    """The temperature and the lambda window that a subtitle names. No run has two."""
    found = dict(_STATE.findall(subtitle.replace(" state ", " state = ")))
    return {name: x for name, x in found.items() if name != "state" or found.keys() <= {"T", "state"}}


class Xvg:
    """`&` ends a data set. The next one holds other series, to which the next legends belong."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._legends: dict[int, str] = {}
        self._labels: dict[str, str] = {}
        self._error_bars = 0
        self._series = 0
        self._last_row = 0
        self._table: TableParser | None = None

    def feed(self, lines: Lines) -> Items:
        for numeric, stretch in lines.stretches():
            if numeric:
                self._table = self._table or self._open(stretch)
                self._last_row = stretch.last
                yield from self._table.feed(stretch)
                continue
            for line, text in stretch.numbered():
                if error := self._source.idle(self._last_row, line, text):
                    raise error
                yield from self._note(line, text.strip())

    def close(self) -> Items:
        if self._table is not None:
            yield from self._table.close()
        self._table = None

    def _note(self, line: int, text: str) -> Items:
        if text.startswith(("@", "&")):
            self._source.ledger.mark(Use.HEADER, line)
        if legend := _LEGEND.match(text):
            self._legends[int(legend[1] or legend[2])] = _plain(legend[3])
        elif label := _LABEL.match(text):
            self._labels[label[1]] = _plain(label[2])
        elif kind := _TYPE.match(text):
            self._error_bars = len(kind[1]) // 2
        elif text == "&":
            yield from self.close()
        elif self._table and text and not text.startswith(("@", "#")):
            yield from self._table.feed(Lines(text + "\n", line, 1))

    def _require_time_series(self, clock: str, title: str) -> None:
        advice = "Analyse the series that it was made from. If it is one"
        if not _TIME_AXIS.search(clock):
            cause, advice = f"the x axis is {quoted(clock)}", "If it is one"
        elif _OF_A_LAG.search(clock) or _OF_A_LAG.search(title):
            cause = f"{quoted(title)} over {quoted(clock)} is a function of a lag"
        elif _NO_SERIES.search(f"{title}\n{self._labels.get('yaxis', '')}"):
            cause = f"{quoted(title)} is a distribution or a correlation"
        else:
            return
        raise self._source.error(
            f"{cause}, so this is no time series\n{advice}, add --time 1. "
            "For the mean curve of several such files, add --profile 1."
        )

    def _open(self, rows: Lines) -> TableParser:
        clock, title = self._labels.get("xaxis", ""), self._labels.get("title", "")
        if self._source.reading.time is None and self._source.reading.profile is None:
            self._require_time_series(clock, title)
        count = len(fields.split(rows.text.partition("\n")[0].partition("#")[0], None)) - 1 - self._error_bars
        if count < 1:
            raise self._source.error("the row has no value beside its time", rows.first)
        # One series alone has no legend. Its y label may be just a unit, so the title comes first.
        alone = title if count == 1 and not self._series else ""
        numbers = range(self._series, self._series + count)
        names = [self._legends.get(number) or alone or f"column{number + 2}" for number in numbers]
        self._series += count
        names, fixed, remarks = _in_a_sweep(self._source, names)
        layout = Layout.of_numbers([clock or "time", *names, *["error"] * self._error_bars], rows.first - 1)
        roles = Roles(layout.names[0], ignored=dict.fromkeys(layout.names[1 + count :], ERROR_BAR))
        is_swept = self._source.reading.over is not None
        roles.fixed, roles.remarks = fixed if is_swept else _state(self._labels.get("subtitle", "")), remarks
        roles.units = _units(layout.names[1 : 1 + count], self._labels.get("yaxis", ""))
        if "kJ/mol [l]" in self._labels.get("yaxis", ""):
            roles.units |= {name: "kJ/mol" for name in names if name.startswith("dH/dl") and "=" not in name}
        return with_roles(self._source, layout, apply_options(self._source, layout.names, roles))
