"""The stretch of model time that `--start` and `--until` keep."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ssa.core.options import ReadOptions
from ssa.core.options.parsing import Date
from ssa.core.text import date_text
from ssa.errors import InputError
from ssa.series.blocks import Block


@dataclass
class Window:
    """Follows one replication. Both ends belong to the window. `first` and `last` are the times met."""

    start: float = -math.inf
    until: float = math.inf
    first: float = math.inf
    last: float = -math.inf
    origin: float = 0.0  # of a clock of dates
    rows: Counter[str] = field(default_factory=Counter)  # of each metric that has no clock

    @classmethod
    def of(cls, reading: ReadOptions) -> "Window":
        start, until = reading.start, reading.until
        return cls(-math.inf if start is None else start, math.inf if until is None else until)

    @property
    def passed(self) -> bool:
        return self.last + self.origin * isinstance(self.until, Date) > self.until

    def part_of(self, block: Block) -> Block | None:
        """The rows that lie in the window, if any. Rows without a clock get their number, from 1, as one."""
        if (self.start, self.until) == (-math.inf, math.inf) or not len(block):
            return block
        if (times := block.times) is None:
            times = max(self.rows[name] for name in block.columns) + np.arange(1.0, len(block) + 1)
            self.rows.update(dict.fromkeys(block.columns, len(block)))
        self.first, self.last = min(self.first, times.min()), max(self.last, times.max())
        self.origin = block.origin
        # A clock that adds up steps of 0.1 misses the time that it prints by a rounding error.
        slack = 4 * np.spacing(np.abs(times))
        start, until = (end - block.origin * isinstance(end, Date) for end in (self.start, self.until))
        inside = (times + slack >= start) & (times - slack <= until)
        return replace(block, times=times)[inside] if inside.any() else None


def empty_window(windows: Sequence[Window]) -> InputError | None:
    """The error for replications that have no observation, if their windows are the cause."""
    first = min((one.first for one in windows), default=1)
    last = max((one.last for one in windows), default=0)
    if first > last:
        return None
    span = f"{first:.10g} to {last:.10g}"
    if dated := [one for one in windows if one.origin and Date in (type(one.start), type(one.until))]:
        span = " to ".join(date_text(time + dated[0].origin) for time in (first, last))
    return InputError(f"no observation lies between --start and --until; the clock runs from {span}")
