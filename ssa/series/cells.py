"""Cells: summaries of consecutive observations, which merge into summaries of longer stretches."""

from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.blocks import Column

VALUE_FIELDS = [1, 3, 4, 5]  # mean, low, high and sample, which are equal in a cell of one value


@dataclass(frozen=True)
class _Field:
    """Gives one row of `Cells.fields` a name, as an attribute."""

    row: int

    def __get__(self, cells: "Cells", owner: type) -> Floats:
        return cells.fields[self.row, ...]


@dataclass(frozen=True)
class Cells:
    """An array of cells whose last axis is time. A cell without weight is empty, and its values are zero."""

    fields: Floats

    weight = _Field(0)  # the sum of the weights; the count, for plain observations
    mean = _Field(1)  # the weighted mean
    spread = _Field(2)  # the root of the weighted mean squared deviation
    low = _Field(3)  # the least value
    high = _Field(4)  # the greatest value
    sample = _Field(5)  # one of the values, drawn by weight
    extra = _Field(6)  # what a ratio's numerator gained while its denominator did not
    time = _Field(7)  # the clock at the end, or NaN

    @classmethod
    def empty(cls, *shape: int) -> "Cells":
        fields = np.zeros((8, *shape))
        fields[7] = np.nan
        return cls(fields)

    @classmethod
    def of(cls, column: Column, times: Floats | None = None, width: int = 1, first: int = 0) -> "Cells":
        """Summarise every `width` observations as a cell. Their number must be a multiple of `width`.

        `first` is the number of the first cell, as for `merged`.
        """
        # This is what `merged` would make of single cells, in a fraction of the time.
        count = len(column.values) // width
        cells, draws = cls.empty(count), uniform(first + np.arange(count), width) if width > 1 else None
        values = np.ascontiguousarray(column.values).reshape(count, width)
        if column.weights is not None:
            cells._fill_weighted(
                values, np.ascontiguousarray(column.weights).reshape(count, width), column.ratio, draws
            )
        elif draws is None:
            cells.weight[:], cells.fields[VALUE_FIELDS] = 1, column.values
        else:
            low, high = values.min(axis=1), values.max(axis=1)
            span = np.where(high > low, high - low, 1)
            unit = (values - low[:, None]) / span[:, None]
            middle = unit.mean(axis=1)
            unit -= middle[:, None]
            spread = span * np.sqrt(np.square(unit, out=unit).mean(axis=1))
            drawn = values[np.arange(count), (draws * width).astype(np.intp)]
            cells.weight[:], cells.fields[1:6] = width, (low + span * middle, spread, low, high, drawn)
        if times is not None:
            cells.time[:] = times[width - 1 :: width]
        return cells

    def _fill_weighted(self, values: Floats, weights: Floats, ratio: bool, draws: Floats | None) -> None:
        """Fill each empty cell from a row of the arrays. `draws` choose among several samples."""
        held, reached = weights > 0, weights.cumsum(axis=1)
        if ratio:
            self.extra[:] = np.where(held, 0, values).sum(axis=1)
            values = values / np.where(held, weights, 1)
        self.weight[:] = weight = reached[:, -1]
        drawn = 0 if draws is None else (reached > (draws * weight)[:, None]).argmax(axis=1)
        sample = np.where(weight > 0, values[np.arange(len(values)), drawn], 0)
        values = np.where(held, values, sample[:, None])  # so that the others are no extremes
        low, high = values.min(axis=1), values.max(axis=1)
        span, shares = np.where(high > low, high - low, 1), weights / np.where(weight > 0, weight, 1)[:, None]
        values -= low[:, None]
        values /= span[:, None]
        middle = (shares * values).sum(axis=1)
        values -= middle[:, None]
        shares *= np.square(values, out=values)
        self.fields[1:6] = low + span * middle, span * np.sqrt(shares.sum(axis=1)), low, high, sample

    def __len__(self) -> int:
        return int(self.fields.shape[-1])

    def __getitem__(self, stretch: slice) -> "Cells":
        return Cells(self.fields[..., stretch])

    def __add__(self, later: "Cells") -> "Cells":
        return Cells(np.concatenate([self.fields, later.fields], axis=-1))

    @property
    def average(self) -> Floats:
        """The metric's mean in each cell, which for a ratio includes `extra`. NaN in an empty cell."""
        average: Floats = self.mean + self.extra / np.where(self.weight > 0, self.weight, np.nan)
        return average

    def merged(self, size: int, first: int = 0) -> "Cells":
        """Merge every `size` neighbours into one cell; the last one may have fewer.

        Which sample survives depends on a hash of the new cell's number, counted from `first`. Any fixed
        choice would see only one phase of a periodic series.
        """
        if size == 1:
            return self
        *lead, length = self.weight.shape
        count = -(-length // size)
        whole = self + Cells.empty(*lead, count * size - length) if length % size else self
        fields = np.ascontiguousarray(whole.fields).reshape(8, *lead, count, size)
        if size == 2:  # sums over so short an axis are far quicker where it is the outer one in memory
            fields = np.moveaxis(np.ascontiguousarray(np.moveaxis(fields, -1, 1)), 1, -1)
        parts = Cells(fields)
        held = parts.weight > 0
        reached = parts.weight.cumsum(axis=-1)
        weight = reached[..., -1]
        share = parts.weight / np.where(weight > 0, weight, 1)[..., None]
        low = np.where(weight > 0, parts.low.min(axis=-1, where=held, initial=np.inf), 0)
        high = np.where(weight > 0, parts.high.max(axis=-1, where=held, initial=-np.inf), 0)
        # In units of the range, so that neither a large offset nor a tiny scale loses digits.
        span = np.where(high > low, high - low, 1)
        unit = np.where(held, parts.mean - low[..., None], 0) / span[..., None]
        middle = (share * unit).sum(axis=-1)
        variance = (share * ((unit - middle[..., None]) ** 2 + (parts.spread / span[..., None]) ** 2)).sum(-1)
        numbers = first + np.arange(weight.size).reshape(weight.shape)
        drawn = (reached > (uniform(numbers, size) * weight)[..., None]).argmax(axis=-1)
        sample = np.take_along_axis(parts.sample, drawn[..., None], axis=-1)[..., 0]
        extra, time = parts.extra.sum(axis=-1), np.fmax.reduce(parts.time, axis=-1)
        return Cells(
            np.stack([weight, low + span * middle, span * np.sqrt(variance), low, high, sample, extra, time])
        )

    def deviations(self, centre: float | Floats) -> Floats:
        """What each cell adds to the weighted sum of the deviations from `centre`."""
        return self.weight * (self.mean - centre) + self.extra

    def pooled(self) -> "Cells":
        """All cells, over every axis, as a single one whose fields are scalars. It has no sample or time."""
        flat = Cells(self.fields.reshape(8, -1))
        whole, held = Cells.empty(), flat.weight > 0
        whole.extra[...] = flat.extra.sum()
        if not held.any():
            return whole
        weight, mean, spread, low, high = flat.fields[:5] if held.all() else flat.fields[:5, held]
        total, least, most = weight.sum(), low.min(), high.max()
        span, share = (most - least) or 1, weight / total
        unit = (mean - least) / span
        middle = (share * unit).sum()
        variance = (share * ((unit - middle) ** 2 + (spread / span) ** 2)).sum()
        whole.fields[:5] = total, least + span * middle, span * np.sqrt(variance), least, most
        return whole

    def run_averages(self) -> Floats:
        """The metric's mean along the last axis. NaN where all cells are empty."""
        held = self.weight > 0
        total = np.where(held.any(axis=-1), self.weight.sum(axis=-1), np.nan)[..., None]
        origin = self.low.min(axis=-1, where=held, initial=1e308, keepdims=True)  # keeps the digits
        parts = self.weight / total * np.where(held, self.mean - origin, 0) + self.extra / total
        averages: Floats = origin[..., 0] + parts.sum(axis=-1) + 0 * total[..., 0]
        return averages


def uniform(numbers: np.ndarray, salt: int) -> Floats:
    """A fixed number in [0, 1) for each integer, by the finaliser of SplitMix64."""
    bits = (numbers + (salt << 20) + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    shares: Floats = (bits >> np.uint64(11)) / 2.0**53
    return shares
