"""Files whose clocks go on from one to the next, and which so are parts of one run."""

import math
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

import numpy as np

from ssa.series.blocks import Block

_FEWEST_STEPS = 4
_MOST_OVERLAP = 0.5  # of the shorter part; files that share more ran side by side


@dataclass
class Part:
    """The stretch of time in one file. It is `whole` if the file has a clock, and only one run."""

    name: str
    first: float = math.inf
    last: float = -math.inf
    longest_step: float = 0.0
    origin: float = 0.0
    metrics: set[str] = field(default_factory=set)
    whole: bool = True

    def add(self, block: Block) -> None:
        self.whole &= block.times is not None and not block.replication
        if self.whole and block.times is not None and len(block):
            self.origin = block.origin
            self.first = min(self.first, float(block.times.min()) + block.origin)
            self.last = max(self.last, float(block.times.max()) + block.origin)
            with np.errstate(over="ignore"):
                self.longest_step = max(self.longest_step, float(np.diff(block.times).max(initial=0)))
            self.metrics.update(f"{block.setting}/{name}" for name in block.columns)

    def goes_on_from(self, earlier: "Part") -> bool:
        step = max(self.longest_step, earlier.longest_step)
        overlap = _MOST_OVERLAP * min(self.last - self.first, earlier.last - earlier.first)
        long = earlier.last - earlier.first >= _FEWEST_STEPS * earlier.longest_step > 0
        fits = -overlap <= self.first - earlier.last <= 1.5 * step and self.last > earlier.last
        return self.whole and earlier.whole and long and fits and self.metrics == earlier.metrics


def continued(block: Block, parts: list[Part]) -> Block:
    """A block of a run's last part: on the clock of the first, and without the steps of the one before."""
    assert block.times is not None
    origin, is_new = parts[0].origin, block.times + block.origin > parts[-2].last
    return replace(block, times=block.times + (block.origin - origin), origin=origin)[is_new]


def runs_of(parts: list[Part]) -> list[list[int]]:
    """The files of each run, by number and in the order of time. Between candidates, the names decide."""
    runs: list[list[int]] = []
    earliest_end = math.inf
    for number in sorted(range(len(parts)), key=lambda number: parts[number].first):
        part = parts[number]
        late = part.last > earliest_end and part.first > parts[runs[0][0]].first  # spares most comparisons
        if before := [run for run in runs if part.goes_on_from(parts[run[-1]])] if late else []:
            max(before, key=lambda run: SequenceMatcher(None, parts[run[-1]].name, part.name).ratio()).append(
                number
            )
        else:
            runs.append([number])
        earliest_end = min(earliest_end, part.last)
    return sorted(runs)
