"""OMNeT++ `.vec` files, versions 2 and 3: declarations of runs and vectors, and lines of samples."""

import re
from collections.abc import Iterator
from itertools import groupby

from ssa.errors import quoted
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.formats.omnetpp_runs import OmnetRun, Vector, tokens
from ssa.readers.ledger import Use
from ssa.readers.source import MAX_SERIES, Items, Lines, Parser, Source
from ssa.readers.text.layout import Layout
from ssa.readers.text.row_parser import RowParser
from ssa.readers.text.rows import Rows, partition
from ssa.series.blocks import Remark

_DECLARATION = re.compile(r"version [23]\s*$|vector\s+\d+\s+\S+\s+\S+")
_KEYWORDS = {"version", "run", "attr", "config", "itervar", "param", "par", "vector"}


def recognises(head: list[str]) -> bool:
    """Look for two kinds of declaration, since any banner may say `version 2`."""
    kinds = {
        line.split()[0] for line in head if line.startswith(("run ", "attr ")) or _DECLARATION.match(line)
    }
    return len(kinds) > 2 or ("vector" in kinds and len(kinds) > 1)


def parser(source: Source, head: list[str]) -> Parser:
    refuse_column_options(source, "a file of OMNeT++ vectors")
    return VectorFile(source)


class VectorFile:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._run = OmnetRun(source, "")
        self._attributes = self._run.attributes  # of whatever was declared last
        self._widths: set[int] = set()
        self._last_sample = 0

    def feed(self, lines: Lines) -> Items:
        for numeric, stretch in lines.stretches():
            if numeric:
                for part in self._of_one_width(stretch):
                    yield from self._samples(*part)
                self._last_sample = stretch.last
            elif lines.unfinished:
                yield self._source.cut_off(lines.text[:-1], lines.first)
            else:
                for line, text in stretch.numbered():
                    yield from self._declare(line, text)

    def close(self) -> Items:
        return self._run.close()

    def _declare(self, line: int, text: str) -> Items:
        # Every vector has a few lines of attributes, and all may stand before the first sample.
        if error := self._source.idle(self._last_sample + 10 * len(self._run.vectors), line, text):
            raise error
        self._source.ledger.mark(Use.HEADER, line)
        match tokens(text):
            case ["run", name]:
                yield from self._run.close()
                self._run = OmnetRun(self._source, name)
                self._attributes = self._run.attributes
            case ["attr" | "config", key, value]:
                self._attributes.setdefault(key, value)
            case ["vector", number, module, name, *rest] if number.isdecimal():
                columns = rest[0] if rest and rest[0].isalpha() else "TV"
                self._add(line, float(number), Vector(module, name, columns=columns))
            case ["scalar" | "statistic" | "file", *_]:
                cause = "these are OMNeT++ scalars or an index, not vectors\nName the run's .vec file."
                raise self._source.error(cause, line)
            case [word, *_] if word not in _KEYWORDS and not word.startswith("#"):
                yield self._source.skipped(line, text)

    def _add(self, line: int, number: float, vector: Vector) -> None:
        if sorted(vector.columns) not in (["T", "V"], ["E", "T", "V"]):
            raise self._source.error(
                f"the vector's columns are {quoted(vector.columns)}, not ETV or TV", line
            )
        if len(self._run.vectors) >= MAX_SERIES:
            raise self._source.error(f"there are more than {MAX_SERIES:,} vectors\nRecord fewer.", line)
        self._run.vectors[number], self._attributes = vector, vector.attributes
        self._widths.add(1 + len(vector.columns))

    def _of_one_width(self, lines: Lines) -> Iterator[tuple[Lines, int]]:
        """Group the lines by their number of fields, as vectors with and without event numbers may mix."""
        if len(self._widths) < 2:
            yield lines, max(self._widths, default=4)
            return
        first = lines.first
        for width, group in groupby(lines.split(), lambda text: 3 if len(text.split()) < 4 else 4):
            texts = list(group)
            yield Lines("\n".join([*texts, ""]), first, len(texts), lines.unfinished), width
            first += len(texts)

    def _samples(self, lines: Lines, width: int) -> Items:
        layout = Layout.of_numbers(["vector", "1", "2", "3"][:width], lines.first - 1)
        for rows in RowParser(self._source, layout).feed(lines):
            if isinstance(rows, Remark):
                yield rows
            elif isinstance(rows, Rows):
                for part in partition(rows, ["vector"]):
                    yield from self._record(rows[part], lines.unfinished)

    def _record(self, rows: Rows, unfinished: bool) -> Items:
        line = int(rows.lines[0])
        vector = self._run.vectors.get(rows.columns["vector"][0])
        if vector is None:
            number = quoted(rows.text_of(line, "vector"))
            raise self._source.error(
                f"the vector {number} was never declared\nIs the file's start missing?", line
            )
        if len(vector.columns) != len(rows.columns) - 1:
            if unfinished:
                yield self._source.cut_off(f"line {line}")
                return
            raise self._source.error(f"expected the fields {vector.columns} after the vector's number", line)
        fields = {"time": str(vector.columns.index("T") + 1), "value": str(vector.columns.index("V") + 1)}
        yield from self._run.record(vector, rows.renamed(fields))
