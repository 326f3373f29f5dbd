"""OMNeT++ `.sca` files: each run gives one value of each scalar, and the mean of each statistic."""

import math

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.formats.omnetpp_runs import OmnetRun, tokens
from ssa.readers.ledger import Use
from ssa.readers.source import MAX_COLUMNS, Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.series.blocks import Block, Column

_DECLARATIONS = {"version", "attr", "config", "itervar", "param", "par"}


def recognises(head: list[str]) -> bool:
    words = {line.split(" ", 1)[0].split("\t", 1)[0] for line in head}
    return "run" in words and "vector" not in words and not words.isdisjoint({"scalar", "statistic", "par"})


def parser(source: Source, head: list[str]) -> Parser:
    refuse_column_options(source, "a file of OMNeT++ scalars")
    return _Scalars(source)


class _Scalars:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._run = OmnetRun(source, "")
        self._values: dict[str, float] = {}
        self._units: dict[str, str] = {}
        self._name: str | None = None  # of the result to which attributes and fields belong; None for the run

    def feed(self, lines: Lines) -> Items:
        for line, text in lines.numbered():
            if lines.unfinished:
                yield self._source.cut_off(text, line)
            elif words := tokens(text):
                yield from self._take(line, text, words)

    def close(self) -> Items:
        values, self._values = self._values, {}
        if columns := {name: Column(np.array([x])) for name, x in values.items() if self._source.wants(name)}:
            yield Block(
                columns,
                None,
                "" if self._source.live else self._run.name,
                self._run.setting,
                units=self._units,
            )

    def _take(self, line: int, text: str, words: list[str]) -> Items:
        use = Use.HEADER
        match words:
            case ["run", name]:
                yield from self.close()
                self._run, self._name = OmnetRun(self._source, name), None
            case ["attr", key, value] if self._name is None:
                self._run.attributes.setdefault(key, value)
            case ["attr", "unit", unit] if self._name:
                self._units[self._name] = unit
            case ["scalar", "_runattrs_" | ".", *_] | ["par", *_]:  # the run's parameters
                self._name = ""
            case ["scalar", module, name, value]:
                self._name, use = f"{module}/{name}", Use.DATA
                yield from self._add(line, self._name, value)
            case ["statistic", module, name]:
                self._name = f"{module}/{name}"
            case ["field", "mean", value] if self._name:
                use = Use.DATA
                yield from self._add(line, self._name, value)
            case ["field" | "bin", *_]:
                use = Use.SUMMARY
                yield self._source.remark("left-out", "of each statistic, only the mean was read")
            case [word, *_] if word not in _DECLARATIONS:
                use = Use.COMMENT if word.startswith("#") else Use.SKIPPED
                if use is Use.SKIPPED:
                    yield self._source.skipped(line, text)
        self._source.ledger.mark(use, line)

    def _add(self, line: int, name: str, text: str) -> Items:
        value = fields.number(text)
        if value is None or len(self._values) >= MAX_COLUMNS:
            cause = (
                f"{quoted(name)} is {quoted(text)}, not a number"
                if value is None
                else "there are too many scalars"
            )
            raise self._source.error(f"{cause}\nWas the file damaged?", line)
        if math.isfinite(value):  # a recorder without data writes nan, or for its extremes, infinity
            self._values[f"{name}#{len(self._values)}" if name in self._values else name] = value
        elif math.isinf(value):
            self._source.ledger.unread.setdefault(name, text)
        else:
            yield self._source.remark(
                "left-out", f"left out {{count}} result(s) without data, such as {quoted(name)}", 1
            )
