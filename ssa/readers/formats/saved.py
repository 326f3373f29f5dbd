"""The observations that `ssa run --save` keeps: CSV that loses nothing, not even weights.

A header, with every name in quotes, stands wherever the columns change. A metric's weights, or the
denominators of a ratio, are in the column after it. Comments above the header have the units and the
names of the occasional metrics and of the columns that only formulas use, as JSON, and the interval over
which each row is an average.
"""

import csv
import json
from contextlib import suppress
from itertools import groupby

import numpy as np

from ssa.core.options.settings import ROW
from ssa.errors import quoted
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.ledger import Use
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text.fields import in_quotes
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column

TITLE = "# observations saved by ssa"
SPARSE = "# a metric is zero until it is listed"
UNITS, OCCASIONAL, CONTEXT = "# units: ", "# occasional: ", "# only for formulas: "
INTERVAL = "# interval: "
_CLOCK, _PLACE, _WEIGHT, _DENOMINATOR = "time [clock]", "place [profile]", " [weight]", " [denominator]"


def text(block: Block) -> tuple[str, str]:
    """The header and the rows of a block."""
    columns = {name: x for name, x in ((_CLOCK, block.times), (_PLACE, block.places)) if x is not None}
    for name, column in block.columns.items():
        columns[name] = column.values
        if column.weights is not None:
            columns[name + (_DENOMINATOR if column.ratio else _WEIGHT)] = column.weights
    header = ",".join(map(in_quotes, columns))
    rows = zip(*(map(repr, values.tolist()) for values in columns.values()), strict=True)
    occasional = [name for name, column in block.columns.items() if column.occasional]
    details = {UNITS: dict(block.units), OCCASIONAL: occasional, INTERVAL: block.interval}
    details[CONTEXT] = [name for name, column in block.columns.items() if column.context]
    comments = [SPARSE] * block.sparse + [start + json.dumps(x) for start, x in details.items() if x]
    return "\n".join([*comments, header, ""]), "\n".join([*map(",".join, rows), ""])


def recognises(head: list[str]) -> bool:
    return head[0] == TITLE


def parser(source: Source, head: list[str]) -> Parser:
    has_places = any(in_quotes(_PLACE) in line for line in head)
    refuse_column_options(source, "a file of ssa run --save", has_places=has_places)
    return Saved(source)


class Saved:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._names: list[str] = []
        self._sparse = False
        self._interval = self._next_interval = 0.0
        self._units: dict[str, str] = {}
        self._occasional: set[str] = set()
        self._context: set[str] = set()

    def feed(self, lines: Lines) -> Items:
        self._source.ledger.mark(Use.DATA, lines.first, lines.last)
        if lines.unfinished and lines.text[0] not in '#"\n' and self._table(lines.split()) is None:
            yield self._source.cut_off(lines.text.strip(), lines.first)
            return
        for start, group in groupby(lines.numbered(), lambda line: line[1].startswith(("#", '"'))):
            if not start:
                yield from self._blocks({number: line for number, line in group if line.strip()})
                continue
            for number, line in group:
                self._source.ledger.mark(Use.HEADER, number)
                self._sparse |= line == SPARSE
                with suppress(ValueError, AttributeError, TypeError):  # then it is a comment of the user's
                    if line.startswith(UNITS):
                        self._units = {x: str(unit) for x, unit in json.loads(line[len(UNITS) :]).items()}
                    elif line.startswith(OCCASIONAL):
                        self._occasional.update(json.loads(line[len(OCCASIONAL) :]))
                    elif line.startswith(INTERVAL):
                        self._next_interval = float(line[len(INTERVAL) :])
                    elif line.startswith(CONTEXT):
                        self._context.update(json.loads(line[len(CONTEXT) :]))
                if line.startswith('"'):
                    self._names = next(csv.reader([line]))
                    self._interval, self._next_interval = self._next_interval, 0.0

    def close(self) -> Items:
        yield from ()

    def _blocks(self, rows: dict[int, str]) -> Items:
        if not rows:
            return
        table = self._table(list(rows.values()))
        if table is None:
            number = next(number for number, row in rows.items() if self._table([row]) is None)
            cause = f"expected {len(self._names)} finite number(s), found {quoted(rows[number])}"
            raise self._source.error(f"{cause}\nThe file was changed after ssa saved it.", number)
        fields = dict(zip(self._names, table.T, strict=True))
        times, places = fields.pop(_CLOCK, None), fields.pop(_PLACE, None)
        columns = {}
        for name in self._names:
            if name in fields:
                denominators = fields.pop(name + _DENOMINATOR, None)
                weights = fields.pop(name + _WEIGHT, denominators)
                is_context = name in self._context
                if (not is_context or self._source.reading.is_in_a_formula(name)) and self._source.wants(
                    name
                ):
                    columns[name] = Column(
                        fields[name], weights, denominators is not None, name in self._occasional, is_context
                    )
        if columns or (self._sparse and times is not None):
            places = None if self._source.reading.profile in (None, "time", ROW) else places
            yield Block(
                columns, times, sparse=self._sparse, units=self._units, places=places, interval=self._interval
            )

    def _table(self, rows: list[str]) -> Floats | None:
        try:
            table = np.loadtxt(rows, delimiter=",", ndmin=2, comments=None)
        except ValueError:
            return None
        return table if table.shape[1] == len(self._names) and not np.isinf(table).any() else None
