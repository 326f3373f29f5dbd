"""A result together with the data behind it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ssa.analysis.modes import Mode
from ssa.result import Metric, Result
from ssa.series.store import Grid


@dataclass(frozen=True)
class Outcome:
    """`grid(name)` gives the cells of one metric. `ratios` names the metrics that are ratios of totals.

    `sides` has what each requirement measures, as a metric that is called like the requirement.
    `formulas` has, by name, each long-run formula as a function of its first observation and its end.
    """

    result: Result
    mode: Mode
    grid: Callable[[str], Grid]
    ratios: frozenset[str] = frozenset()
    sides: Sequence[Metric] = ()
    formulas: Mapping[str, Callable[[int, int], float]] = field(default_factory=dict)
