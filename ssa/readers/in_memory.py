"""Observations that come from Python: as arrays, as data frames, or from a generator."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from ssa.core.options.settings import ROW
from ssa.errors import InputError, UsageError
from ssa.readers.frames import Frame, column_of, frame_of_records, read_frames
from ssa.readers.source import Items, Source
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column, Remark

PIECE = 1 << 18
UNNAMED = "value"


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


def is_frame(data: Any) -> bool:
    """Whether this is a table of pandas, Polars or Arrow, or an array with named fields."""
    named_fields = isinstance(data, np.ndarray) and data.dtype.names is not None
    return named_fields or hasattr(type(data), "columns") or hasattr(type(data), "column_names")


def is_series(data: Any) -> bool:
    """Whether this is one column of pandas or Polars."""
    return not is_frame(data) and hasattr(data, "to_frame") and hasattr(data, "name")


def series_name(series: Any, source: Source) -> str:
    """The metric's name. Who asks for `value` gets that, whatever the series is called."""
    return UNNAMED if series.name in (None, "") or UNNAMED in source.reading.metric else str(series.name)


def frame_of(data: Any) -> Frame:
    """The columns of a frame, or of a mapping from names to values. A column of records gives several."""
    return [flat for name, values in _columns_of(data) for flat in _flattened(name, values)]


def _flattened(name: str, values: np.ndarray) -> Frame:
    if values.dtype != object or not isinstance(next((x for x in values if x is not None), None), Mapping):
        return [(name, values)]
    parts = frame_of_records([record if isinstance(record, Mapping) else {} for record in values])
    return [flat for part, column in parts for flat in _flattened(f"{name}.{part}", column)]


def _columns_of(data: Any) -> Frame:
    """An index that says something is a column too."""
    if isinstance(data, Mapping):
        single = all(np.ndim(values) == 0 for values in data.values())
        length = 1 if single else max(len(values) for values in data.values() if np.ndim(values))
        return [(str(name), _column(x if np.ndim(x) else [x] * length)) for name, x in data.items()]
    if isinstance(data, np.ndarray):
        return [(name, np.atleast_1d(data[name])) for name in data.dtype.names or ()]
    if hasattr(type(data), "column_names"):  # Arrow
        return [
            (name, _column(data.column(i).to_numpy(zero_copy_only=False)))
            for i, name in enumerate(data.column_names)
        ]
    if not hasattr(type(data), "index"):  # Polars
        data = data.collect() if hasattr(data, "collect") else data
        return [
            (x.name, column_of(x.to_list()) if x.dtype.is_nested() else x.to_numpy())
            for x in data.get_columns()
        ]
    levels = map(data.index.get_level_values, range(data.index.nlevels))
    index = [
        (x.name, x)
        for x in levels
        if x.name not in data.columns and (x.name is not None or x.dtype.kind not in "iu")
    ]
    return [(_label(name), np.asarray(column)) for name, column in (*index, *data.items())]


def _label(name: object) -> str:
    return (
        "/".join(str(part) for part in name if part != "")
        if isinstance(name, tuple)
        else str("" if name is None else name)
    )


def _column(values: Any) -> np.ndarray:
    return np.asarray(values) if hasattr(values, "dtype") and np.ndim(values) == 1 else column_of(values)


def read_in_memory(source: Source, data: Any) -> Items:
    """A frame, a list of records, or numbers in a form that `_blocks` takes."""
    records = isinstance(data, list | tuple) and len(data) and isinstance(data[0], Mapping)
    if records and all(isinstance(record, Mapping) for record in data):
        return read_frames(source, [frame_of_records(data)])
    has_roles = (
        source.reading.columns
        or source.reading.over
        or (isinstance(data, Mapping) and source.reading.profile in data)
    )
    if is_frame(data) or (isinstance(data, Mapping) and has_roles and _is_table(data)):
        return read_frames(source, [frame_of(data)])
    if is_series(data) and _needs_a_table(data):
        name = series_name(data, source)
        if source.wants(name):
            source.reading = replace(source.reading, metric=(name, f"*/{name}"))
        return read_frames(source, [frame_of(data.to_frame(name))])
    if _holds_times(data):
        return read_frames(source, [frame_of({UNNAMED: data})])
    if source.reading.columns:
        raise UsageError(
            "arrays have no clock and no columns to choose rows by; those options are for tables"
        )
    if isinstance(data, Mapping) and source.reading.profile not in (None, ROW):
        raise UsageError(
            f"the arrays have no column {source.reading.profile!r}; profile={ROW!r} counts their rows"
        )
    source.ledger.format = "array"
    blocks = _blocks(source, data, None)
    has_formula = isinstance(data, Mapping) and any(
        source.reading.is_in_a_formula(str(name)) for name in data
    )
    return _side_by_side(blocks) if has_formula else blocks


def _side_by_side(items: Items) -> Items:
    """The same, where equally long runs of different metrics are on the same rows."""
    pieces: dict[tuple[str, str], list[Block]] = {}  # by replication and metric
    for item in items:
        if isinstance(item, Block):
            pieces.setdefault((item.replication, next(iter(item.columns))), []).append(item)
        else:
            yield item
    tables: dict[tuple[str, int], list[list[Block]]] = {}  # by replication and length
    for (replication, _), blocks in pieces.items():
        tables.setdefault((replication, sum(map(len, blocks))), []).append(blocks)
    for beside in (blocks for table in tables.values() for blocks in zip(*table, strict=True)):
        yield replace(beside[0], columns={name: x for block in beside for name, x in block.columns.items()})


def _needs_a_table(series: Any) -> bool:
    """Whether it holds dates or durations, or has an index with names such as run and time."""
    return any(getattr(getattr(series, "index", None), "names", ())) or any(
        kind in str(series.dtype).lower() for kind in ("datetime", "timedelta", "duration")
    )


def _holds_times(data: Any) -> bool:
    """Whether it is a list or a 1-D array of dates or durations."""
    is_sequence = isinstance(data, list | tuple) or getattr(data, "ndim", 0) == 1
    first = next(iter(data), None) if is_sequence else None
    return isinstance(first, date | timedelta | np.datetime64 | np.timedelta64)


def _is_table(data: Mapping[Any, Any]) -> bool:
    return all(
        not isinstance(x, Mapping) and (not np.ndim(x[:1]) or np.ndim(x[:1]) == 1)
        for x in data.values()
        if hasattr(x, "__len__")
    )


def _blocks(source: Source, data: Any, metric: str | None) -> Items:
    """A 1-D series, a 2-D array or list of replications, or a mapping from names to any of these."""
    if isinstance(data, Mapping) or (hasattr(data, "items") and is_frame(data)):
        for name, series in data.items():
            yield from _blocks(source, series, f"{metric}/{name}" if metric else str(name))
        return
    if isinstance(data, Iterator):
        data = list(data)
    if isinstance(data, np.ndarray) and data.shape[1:] == (1,):  # a column vector is one run
        data = data[:, 0]
    if isinstance(data, list | tuple):
        nested = bool(data) and (isinstance(data[0], list | tuple) or np.ndim(data[0]) > 0)
    else:
        nested = np.ndim(data) > 1
    runs = data if nested else [data]
    if metric is None:
        names = {series_name(run, source) if is_series(run) else UNNAMED for run in runs}
        metric = names.pop() if len(names) == 1 else UNNAMED
    if isinstance(data, np.ndarray) and data.ndim == 2:
        yield from transposed(*data.shape)
    for index, run in enumerate(runs):
        values = numbers(run, f"{metric}, replication {index}" if nested else metric)
        for start in range(0, max(len(values), 1), PIECE) if source.wants(metric) else ():
            yield Block({metric: Column(values[start : start + PIECE])}, replication=str(index))


def transposed(runs: int, length: int) -> Iterator[Remark]:
    """A hint where an array has far more rows than columns, as one with a run in each column has."""
    if runs >= max(20, 2 * length) and length > 1:
        text = f"each of the array's {runs:,} rows was taken for a run of {length:,} values"
        yield Remark("transposed", f"{text}; if the columns are the runs, use its transpose")
