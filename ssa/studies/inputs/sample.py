"""The values of one metric as a sample, and what speaks against taking them for independent draws."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ssa.core.options import ReadOptions
from ssa.core.units import unit_in
from ssa.errors import InputError, quoted
from ssa.inference.autocorrelation import lagged_products
from ssa.readers.in_memory import UNNAMED
from ssa.readers.inputs import Inputs, blocks_by_run
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.series.blocks import ROLE, Column, role_and_column
from ssa.series.names import require_matches
from ssa.studies.inputs.ranges import Ranges

LEVEL = 0.01  # at which each check is made
LAGS = 5
NEGLIGIBLE = 0.03  # a correlation that is no matter, however sure


@dataclass(frozen=True)
class InputSample:
    """`runs` has the values of each replication, in their order.

    Values from a table of counts are not `is_in_order`. Where only their `ranges` are known, the values
    stand for equal shares of those.
    """

    name: str
    unit: str | None
    runs: list[Floats]
    notes: list[Note]
    is_in_order: bool = True
    ranges: Ranges | None = None

    @property
    def values(self) -> Floats:
        return np.concatenate(self.runs)


def sample_of(data: Any, reading: ReadOptions, most: float = np.inf, *, across: bool = False) -> InputSample:
    """The one metric in any input of `ssa analyze`. Reading ends soon after the `most` values.

    With `across`, columns without names are one stream that was printed several values to a line.
    """
    return only_one(samples_of(data, reading, most, across=across), reading)


def only_one(samples: dict[str, InputSample], reading: ReadOptions) -> InputSample:
    if len(samples) != 1:
        option = "--where" if reading.wants_only_the_clock and reading.by else "--metric"
        listed = quoted(", ".join(samples), 300)
        raise InputError(f"there are several metrics, {listed}\nChoose one with {option}.")
    [sample] = samples.values()
    if missing := int(np.isnan(sample.values).sum()):
        sample.notes.append(Note("missing", f"{missing:,} missing values were skipped"))
    return replace(sample, runs=[run[~np.isnan(run)] for run in sample.runs])


def samples_of(
    data: Any, reading: ReadOptions, most: float = np.inf, *, across: bool = False
) -> dict[str, InputSample]:
    """Each metric by its name, with NaN for its missing values."""
    inputs = Inputs(data, reading)
    # The times of events are no steps of a clock, so their files neither repeat nor continue each other.
    found = inputs.gathered(partial(blocks_by_run, most=most), join=not reading.wants_only_the_clock)
    parts: dict[str, dict[tuple[int, str, str], list[Floats]]] = {}
    units: dict[str, str | None] = {}
    for run, blocks in found.items():
        for block in blocks:
            for name, column in (_as_one(block.columns) if across else block.columns).items():
                if column.weights is not None:
                    raise InputError(f"{quoted(name)} is weighted, and so is no sample of single values")
                label = f"{block.setting}/{name}" if block.setting else name
                parts.setdefault(label, {}).setdefault(run, []).append(column.values)
                units[label] = block.units.get(name) or units.get(label) or unit_in(name)
    require_matches(reading.metric, inputs.names)
    if not parts:
        raise inputs.empty
    notes = [Note(remark.code, str(remark)) for remark in inputs.remarks]
    for role, name in (role_and_column(remark.text) for remark in inputs.roles):
        notes.append(Note(ROLE, f"{quoted(name)} was taken for the {role}"))
    return {
        x: InputSample(x, units[x], list(map(np.concatenate, runs.values())), [*notes])
        for x, runs in parts.items()
    }


def _as_one(columns: dict[str, Column]) -> dict[str, Column]:
    if len(columns) < 2 or list(columns) != [f"column{x + 1}" for x in range(len(columns))]:
        return columns
    return {UNNAMED: Column(np.column_stack([one.values for one in columns.values()]).ravel())}


def order_notes(values: Floats) -> Iterator[Note]:
    """Notes on a trend and on dependence. Both are sought in the ranks, which no outlier sways."""
    count, steps = len(values), np.diff(values)
    if (steps >= 0).all() or (steps <= 0).all():
        text = "the values are sorted, so they cannot be checked for a trend or for dependence"
        yield Note("sorted", f"{text}; if they are the times of events, use --arrivals")
        return
    ranks, places = stats.rankdata(values) - (count + 1) / 2, np.arange(count) - (count - 1) / 2
    slope = ranks @ places / (places @ places)
    products = lagged_products((ranks - slope * places)[None])
    # Taking out the mean and the slope lowers each correlation by about 1 / count.
    correlations = products[1 : min(LAGS, count // 4) + 1] / products[0] + 2 / count
    lags = np.arange(1, len(correlations) + 1)
    ljung_box = count * (count + 2) * (correlations**2 / (count - lags)).sum()
    dependent = stats.chi2.sf(ljung_box, len(lags)) < LEVEL and np.abs(correlations).max() > NEGLIGIBLE
    first = max(0.0, correlations[0]) * dependent
    trend = ranks @ places / np.sqrt((ranks @ ranks) * (places @ places))
    if abs(trend) > max(NEGLIGIBLE, stats.norm.isf(LEVEL / 2) * np.sqrt((1 + first) / (1 - first) / count)):
        early, late = (f"{part.mean():.4g}" for part in np.array_split(values, 2))
        yield Note(
            "trend",
            f"the mean is {early} in the first half and {late} in the second, so one distribution mixes "
            "different times; fit a stretch with --start and --until",
        )
    if dependent:
        lag = int(np.abs(correlations).argmax())
        which = f"values that are {lag + 1} rows apart" if lag else "consecutive values"
        yield Note(
            "dependent",
            f"{which} have a correlation of {correlations[lag]:.2f}, so the p-values "
            "and standard errors do not hold, and independent draws would misjudge queues",
        )
