"""Reading text in tests, and what came of it."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from ssa.core.options import ReadOptions
from ssa.errors import SsaError
from ssa.readers.inputs import Inputs
from ssa.readers.reader import Reader
from ssa.readers.source import Source
from ssa.series.blocks import ROLE, Block, Remark, merge_remarks


@dataclass
class Outcome:
    """`series` holds rows of value, weight and time by setting, replication and metric; None is missing."""

    series: dict = field(default_factory=dict)
    remarks: list = field(default_factory=list)
    units: dict = field(default_factory=dict)

    @classmethod
    def of(cls, items):
        outcome = cls()
        for item in items:
            if isinstance(item, Remark):
                outcome.remarks += [item] * (item.code != ROLE)
            else:
                for block in item.observations():
                    outcome._add(block)
        return outcome

    def _add(self, block: Block):
        assert len(block) > 0
        self.units |= block.units
        for name, column in block.columns.items():
            arrays = column.values, column.weights, block.times
            assert not any(np.isinf(array).any() for array in arrays if array is not None)
            lists = [
                [None] * len(block) if x is None else np.where(np.isnan(x), None, x).tolist() for x in arrays
            ]
            rows = self.series.setdefault((block.setting, block.replication, name), [])
            rows += zip(*lists, strict=True)

    @property
    def names(self):
        return list(dict.fromkeys(name for _, _, name in self.series))

    @property
    def codes(self):
        return list(dict.fromkeys(remark.code for remark in self.remarks))

    @property
    def values(self):
        """Each metric's values, over all replications."""
        return {name: [value for run in self.runs(name) for value in run] for name in self.names}

    def rows(self, name):
        return [row for key, rows in self.series.items() if key[2] == name for row in rows]

    def runs(self, name):
        return [[row[0] for row in rows] for key, rows in self.series.items() if key[2] == name]

    def times(self, name):
        return [time for _, _, time in self.rows(name)]

    def mean(self, name):
        rows = [(value, weight or 1.0) for value, weight, _ in self.rows(name) if value is not None]
        return sum(value * weight for value, weight in rows) / sum(weight for _, weight in rows)

    def text(self, code):
        return "\n".join(str(remark) for remark in merge_remarks(self.remarks) if remark.code == code)

    def count(self, code):
        return sum(remark.count for remark in self.remarks if remark.code == code)


def feed(data, size=1 << 30, *, live=False, **options):
    """The items of `data`, fed in pieces of `size` bytes."""
    data = data.encode() if isinstance(data, str) else data
    reader = Reader(Source("out.txt", ReadOptions(**options), live=live))
    for start in range(0, len(data), size):
        yield from reader.feed(data[start : start + size])
    yield from reader.close()


def parse(data, **options):
    """What the data gives, which must be the same whole and in small pieces."""
    whole, pieces = (Outcome.of(feed(data, size, **options)) for size in (1 << 30, 7 + len(data) // 40))
    assert pieces.series == whole.series
    assert {code: pieces.count(code) for code in pieces.codes} == {x: whole.count(x) for x in whole.codes}
    return whole


def load(data, **options):
    """What files, frames or arrays give."""
    inputs = Inputs(data, ReadOptions(**options))
    return Outcome.of([*(block for _, block in inputs.blocks()), *inputs.remarks])


def refusal(data, **options):
    with pytest.raises(SsaError) as error:
        Outcome.of(feed(data, **options))
    assert len(str(error.value).splitlines()) <= 2
    return str(error.value)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)
