"""NumPy's `.npy`: one run, or replications by observations. Pickles are never loaded."""

import io
import math
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.source import MAX_SERIES, Items, Source
from ssa.series.blocks import Block, Column

_BLOCK = 1 << 16


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    refuse_column_options(source, "an array")
    runs = np.atleast_2d(_load(source, chunks))
    if runs.shape[1] == 1:  # a column vector
        runs = runs.T
    if len(runs) > MAX_SERIES:
        raise source.error(
            f"the array's shape {runs.shape} means {len(runs):,} replications\nSave it with one run a row."
        )
    if not source.wants("value"):
        return
    for number, run in enumerate(runs):
        for start in range(0, len(run), _BLOCK):
            with np.errstate(over="ignore", invalid="ignore"):
                values = run[start : start + _BLOCK].astype(np.float64)
            if np.isinf(values).any():
                index = start + np.isinf(values).argmax()
                raise source.error(
                    f"the value at index {index} of run {number} is infinite\nStore NaN for a missing value."
                )
            yield Block({"value": Column(values)}, replication=str(number))


def _load(source: Source, chunks: Iterator[bytes]) -> NDArray[np.generic]:
    """A view of the bytes: `numpy.load` would copy them, and allocate whatever a damaged header claims."""
    file = io.BytesIO()
    file.writelines(chunks)
    file.seek(0)
    try:
        old = npy_format.read_magic(file) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
        if dtype.kind in "biuf" and len(shape) in (1, 2) and min(shape) > 0:
            values = np.frombuffer(file.getbuffer(), dtype, math.prod(shape), file.tell())
            return values.reshape(shape, order="F" if by_column else "C")
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError):
        raise source.error("the array is damaged or cut off\nSave it again with numpy.save.") from None
    raise source.error(
        f"the array has type {dtype} and shape {shape}\n"
        "Save real numbers, in one dimension or as replications by observations. Pickles are never read."
    )
