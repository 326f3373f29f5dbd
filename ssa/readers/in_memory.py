"""Observations that come from Python, as arrays or from a generator."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ssa.errors import InputError
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column

PIECE = 1 << 18


def numbers(values: Any, source: str, before: int = 0) -> Floats:
    """One run as a 1-D array, with NaN where a value is None or masked. `before` observations precede it."""
    try:
        if np.iscomplexobj(values) or np.asarray(values).dtype.kind in "mM":
            raise TypeError("only real numbers will do")
        masked = isinstance(values, np.ma.MaskedArray)
        array = np.atleast_1d(values.astype(float).filled(np.nan) if masked else np.asarray(values, float))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: not a series of numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{source}: a run is one row of numbers, not an array of shape {array.shape}")
    if np.isinf(array).any():
        place = int(np.isinf(array).argmax())
        raise InputError(f"{source}, observation {before + place + 1}: {array[place]} has no mean")
    return array


def blocks_of(data: Any, metric: str = "value") -> Iterator[Block]:
    """A 1-D series, a 2-D array or list of replications, or a mapping from names to any of these."""
    if isinstance(data, Mapping) or hasattr(data, "columns"):  # a data frame is a mapping of its columns
        for name, series in data.items():
            yield from blocks_of(series, str(name))
        return
    if isinstance(data, Iterator):
        data = list(data)
    if isinstance(data, np.ndarray) and data.shape[1:] == (1,):  # a column vector is one run
        data = data[:, 0]
    nested = len(data) and np.ndim(data[0]) if isinstance(data, list | tuple) else np.ndim(data) > 1
    for index, run in enumerate(data if nested else [data]):
        values = numbers(run, f"{metric}, replication {index}" if nested else metric)
        for start in range(0, max(len(values), 1), PIECE):
            yield Block({metric: Column(values[start : start + PIECE])}, replication=str(index))
