"""A result together with the data behind it."""

from collections.abc import Callable
from dataclasses import dataclass

from ssa.analysis.modes import Mode
from ssa.result import Result
from ssa.series.store import Grid


@dataclass(frozen=True)
class Outcome:
    """`grid(name)` gives the cells of one metric. `ratios` names the metrics that are ratios of totals."""

    result: Result
    mode: Mode
    grid: Callable[[str], Grid]
    ratios: frozenset[str] = frozenset()
