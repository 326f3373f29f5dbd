"""NumPy's `.npy`: one run, or replications by observations. Pickles are never loaded."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ssa.readers.binary import limited
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.in_memory import transposed
from ssa.readers.source import MAX_SERIES, Items, Source
from ssa.series.blocks import Block, Column

_BLOCK = 1 << 16


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    """Arrays that were saved one after the other are further runs."""
    refuse_column_options(source, "an array")
    file, runs, arrays = io.BytesIO(), 0, 0
    file.writelines(chunks if Path(source.name).suffix == ".npy" else limited(source, chunks))
    size, _ = file.tell(), file.seek(0)
    while file.tell() < size:
        array = np.atleast_2d(_load(source, file))
        array = array.T if array.shape[1] == 1 else array  # a column vector
        if runs + len(array) > MAX_SERIES:
            raise source.error(
                f"the array's shape {array.shape} means {len(array):,} replications\nGive each run a row."
            )
        yield from transposed(*array.shape)
        for number, run in enumerate(array if source.wants("value") else (), runs):
            yield from _blocks(source, number, run)
        runs, arrays = runs + len(array), arrays + 1
    if arrays > 1:
        yield source.remark(
            "restarted", f"holds {arrays:,} arrays, which were taken as {runs:,} replications"
        )


def _blocks(source: Source, number: int, run: NDArray[np.generic]) -> Items:
    for start in range(0, len(run), _BLOCK):
        with np.errstate(over="ignore", invalid="ignore"):
            values = run[start : start + _BLOCK].astype(np.float64)
        if np.isinf(values).any():
            index = start + np.isinf(values).argmax()
            raise source.error(
                f"the value at index {index} of run {number} is infinite\nStore NaN for a missing value."
            )
        yield Block({"value": Column(values)}, replication=str(number))


def _load(source: Source, file: io.BytesIO) -> NDArray[np.generic]:
    """A view of the next array: `numpy.load` would copy it, and allocate whatever a damaged header claims."""
    try:
        old = npy_format.read_magic(file) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
        if dtype.kind in "biuf" and len(shape) in (1, 2) and min(shape) > 0:
            values = np.frombuffer(file.getbuffer(), dtype, math.prod(shape), file.tell())
            file.seek(values.nbytes, io.SEEK_CUR)
            return values.reshape(shape, order="F" if by_column else "C")
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError):
        raise source.error("the array is damaged or cut off\nSave it again with numpy.save.") from None
    raise source.error(
        f"the array has type {dtype} and shape {shape}\n"
        "Save real numbers, in one dimension or as replications by observations. Pickles are never read."
    )
