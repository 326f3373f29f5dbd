"""Samples from tables that say more of each value: how often it occurred, or its bounds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssa.core.options import ReadOptions
from ssa.core.options.parsing import option
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.text.column_names import COUNT, plain_name
from ssa.result import Note
from ssa.series.arrays import Floats, count_distinct
from ssa.series.blocks import ROLE
from ssa.studies.inputs.ranges import Ranges
from ssa.studies.inputs.rounding import COARSE, Rounding
from ssa.studies.inputs.sample import InputSample, only_one, samples_of

MOST_REPEATED = 1_000_000  # values; a table of more is fitted by its ranges
MOST_COUNTED = 1e15


@dataclass(frozen=True)
class TableOptions(ReadOptions):
    count: str | None = option(str)
    lower: str | None = option(str)
    upper: str | None = option(str)
    censored: str | None = option(str)

    def __post_init__(self) -> None:
        if bool(self.lower) != bool(self.upper) or (self.lower and self.censored):
            raise UsageError("--lower and --upper go together, and without --censored")

    @property
    def beside(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.count, self.lower, self.upper, self.censored)))

    @property
    def columns(self) -> tuple[str, ...]:
        return (*super().columns, *self.beside)

    @property
    def finds_counts(self) -> bool:
        return True

    def wants(self, name: str) -> bool:
        own = plain_name(name.rpartition("/")[2])
        return super().wants(name) or own in map(plain_name, self.beside) or bool(COUNT.fullmatch(own))


def sample_of_table(data: Any, options: TableOptions) -> InputSample:
    samples = samples_of(data, options)
    lower, upper, censored, counts = (
        _taken(samples, column) for column in (options.lower, options.upper, options.censored, options.count)
    )
    named = [x for x in samples if COUNT.fullmatch(plain_name(x.rpartition("/")[2]))]
    others = [sample for name, sample in samples.items() if name not in named]
    notes = []
    if (
        counts is None
        and len(named) == 1
        and (lower or (len(others) == 1 and _counts(samples[named[0]], others[0])))
    ):
        counts = samples.pop(named[0])
        notes.append(Note("counts", f"{quoted(named[0])} was taken for how often each row's value occurred"))
    samples = {name: x for name, x in samples.items() if ReadOptions.wants(options, name)}
    sample = lower or only_one(samples, options)
    if not (lower or censored or counts):
        if sample.name in named and not options.metric and any(x.code == ROLE for x in sample.notes):
            text = (
                f"if {quoted(sample.name)} says how often each value occurred, name it with ssa fit --count"
            )
            return replace(sample, notes=[*sample.notes, Note("counts", text)])
        return sample
    lows = (lower or samples[sample.name]).values
    highs, weights = upper.values if upper else lows, counts.values if counts else np.ones(len(lows))
    if any(one and len(one.values) != len(lows) for one in (upper, censored, counts)):
        raise InputError("the values, and their counts or bounds, must be on the same rows")
    faults = {
        "its count is no whole number from 0 up": ~(
            (weights >= 0) & (weights % 1 == 0) & (weights < MOST_COUNTED)
        ),
        "its lower bound lies above its upper one": lows > highs,
    }
    if censored:
        faults["it is neither censored nor not; write 1 or 0"] = ~np.isin(censored.values, (0, 1))
    known = ~(np.isnan(lows) & np.isnan(highs))
    for cause, rows in faults.items():
        if (rows := rows & known).any():
            raise InputError(f"{quoted(sample.name)}, row {int(rows.argmax()) + 1} of the data: {cause}")
    highs = np.where(censored.values == 1, np.inf, highs) if censored else highs
    lows, highs = np.where(np.isnan(lows), -np.inf, lows), np.where(np.isnan(highs), np.inf, highs)
    name = f"{lower.name}..{upper.name}" if lower and upper else sample.name
    sample = replace(sample, name=name, notes=[*notes, *sample.notes], is_in_order=not counts)
    return _with_ranges(sample, Ranges(lows[known], highs[known], weights[known]))


def _taken(samples: dict[str, InputSample], column: str | None) -> InputSample | None:
    """Take the column of this name out of the samples."""
    if column is None:
        return None
    names = [name for name in samples if plain_name(name.rpartition("/")[2]) == plain_name(column)]
    if len(names) != 1:
        raise InputError(
            f"there are several columns {quoted(column)}\nChoose the rows of one group with --where."
            if names
            else f"there is no column {quoted(column)} that holds numbers, or true and false"
        )
    return samples.pop(names[0])


def _counts(counts: InputSample, values: InputSample) -> bool:
    """Whether these may be the counts of those values, which must then all differ."""
    numbers = counts.values
    is_whole = bool(((numbers >= 0) & (numbers % 1 == 0)).all())
    return is_whole and count_distinct(values.values) == len(values.values) == len(numbers)


def _with_ranges(sample: InputSample, ranges: Ranges) -> InputSample:
    """Exact values are a plain sample, unless too many. Among ranges, rounded ones become ranges too."""
    exact = ranges.lows == ranges.highs
    if exact.all() and ranges.total <= MOST_REPEATED:
        return replace(sample, runs=[ranges.lows.repeat(ranges.counts.astype(np.int64))])
    if not (np.isfinite(ranges.highs - ranges.lows) & (ranges.counts > 0)).any():
        raise InputError(f"{quoted(sample.name)} has no value that is known, or lies between two bounds")
    values: Floats = np.sort(ranges.lows[exact].repeat(ranges.counts[exact].clip(0, 2).astype(np.int64)))
    step = Rounding.of(values).step if exact.any() else 0.0
    half = step / 2 * exact * bool(step and (step > COARSE * values.std() or 0 in values or exact.all()))
    ranges = replace(ranges, lows=ranges.lows - half, highs=ranges.highs + half)
    values = ranges.representatives
    values = values.clip(0) if (ranges.highs > 0).all() and exact.any() else values
    return replace(sample, runs=[values], ranges=ranges, is_in_order=False)
