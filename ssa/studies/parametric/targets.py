"""What a calibration is to match: exact values, or a table of measurements."""

from dataclasses import dataclass
from typing import Any

from ssa.api import analyze
from ssa.core.options import ReadOptions
from ssa.core.options.settings import APART
from ssa.core.text import margin
from ssa.errors import InputError, UsageError, quoted
from ssa.inference.estimate import Estimate
from ssa.readers.inputs import Inputs
from ssa.studies.inputs.sample import sample_of
from ssa.studies.parametric.parameters import Values, described, value_of

MOST_SITUATIONS = 100
FEWEST_FOR_RUN = 50  # so many measurements of a situation are analysed as a run, allowing for correlation


@dataclass(frozen=True)
class Target:
    """The `value` that a metric's mean should have in a `situation`, and the half-width of its interval."""

    metric: str
    situation: Values
    value: float
    half_width: float = 0.0


def columns_of(data: Any) -> list[str]:
    inputs = Inputs(data, ReadOptions())
    if not inputs.can_repeat:
        raise UsageError(f"the measurements must be in a file, and {data} is none")
    inputs.scan()
    return list(
        dict.fromkeys([*(x for source in inputs.sources for x in source.ledger.columns), *inputs.names])
    )


def situations_in(data: Any, columns: list[str]) -> list[dict[str, str]]:
    """The combinations of values in these columns, as the table writes them."""
    blocks = Inputs(data, ReadOptions(by=tuple(columns), apart=True)).blocks()
    groups = dict.fromkeys(tuple(block.setting.split(APART)[1:]) for _, block in blocks)
    if len(groups) > MOST_SITUATIONS:
        raise InputError(
            f"the measurements have {len(groups):,} situations, and each would be simulated at every point\n"
            f"Round {' and '.join(columns)}, so that there are at most {MOST_SITUATIONS}."
        )
    return [dict(label.split("=", 1) for label in group) for group in groups] or [{}]


def measured_target(
    data: Any, situation: dict[str, str], column: str, metric: str, level: float
) -> Target | None:
    """The mean of a column in one situation. A single value counts as exact."""
    chosen = tuple(f"{name}={text}" for name, text in situation.items())
    values = sample_of(data, ReadOptions(metric=(column,), where=chosen)).values
    if not len(values):
        return None
    estimate = Estimate.of_sample(values)
    mean, half = estimate.value, estimate.interval(level).half_width
    if len(values) >= FEWEST_FOR_RUN:
        [found] = analyze(values, confidence=level).metrics
        if found.mean is None:
            where = f" at {described(situation)}" * bool(situation)
            raise InputError(
                f"the measurements of {quoted(column)}{where} are {found.verdict}: {found.reason}"
            )
        mean, half = found.mean, margin(found)
    return Target(metric, {name: value_of(text) for name, text in situation.items()}, mean, half)
