"""HDF5 by h5py, and NetCDF by netCDF4. The data sets of one group and length make a table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ssa.core.units import is_unit
from ssa.errors import quoted
from ssa.readers.binary import as_file, damage, library
from ssa.readers.frames import Frame, read_frames
from ssa.readers.parts import read_parts
from ssa.readers.source import MAX_COLUMNS, Items, Source
from ssa.readers.text.column_names import CLOCK as CLOCK_NAME
from ssa.readers.text.column_names import plain_name
from ssa.series.blocks import CLOCK, Block

MOST_EXPANSION = 1000  # values for each byte of the file; a data set may claim any size
_VALUES_A_PIECE = 1 << 18
_MOST_COMPONENTS = 4  # a second axis so short holds directions in space, and each is a metric


@dataclass(frozen=True, eq=False)
class DataSet:
    """`values` can be sliced like an array. `axes` are the names of its dimensions, where it has any."""

    group: str
    name: str
    values: Any
    axes: tuple[str, ...]
    unit: object

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape or ())

    @property
    def is_readable(self) -> bool:
        dtype = np.dtype(self.values.dtype)
        return bool(len(self.shape) in (1, 2) and min(self.shape) and dtype.kind in "biufSUOV")


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    with as_file(source, chunks) as path:
        file, sets = _opened(source, path)
        with file:
            most = MOST_EXPANSION * path.stat().st_size
            if len(sets) > MAX_COLUMNS or sum(math.prod(one.shape) for one in sets) > most:
                raise source.error(
                    f"it has over {MAX_COLUMNS:,} data sets, or over {MOST_EXPANSION:,} values for each "
                    "of its bytes\nExport what is needed."
                )
            yield from _tables(source, sets)


def _opened(source: Source, path: Path) -> tuple[Any, list[DataSet]]:
    with path.open("rb") as raw:
        start = raw.read(1 << 16)
    if start.startswith(b"CDF") or b"_NCProperties" in start or source.name.endswith((".nc", ".nc4")):
        netcdf = library(source, "netCDF4", "a NetCDF file")
        with damage(source, "NetCDF file"):
            file = netcdf.Dataset(path.resolve())
            return file, list(_variables(file))
    h5py, sets = library(source, "h5py", "an HDF5 file"), []

    def visit(name: str, one: Any) -> None:
        if isinstance(one, h5py.Dataset) and not (one.external or one.is_virtual):  # which name other files
            group, _, own = name.rpartition("/")
            axes = tuple(x.label or (x[0].name.rpartition("/")[2] if len(x) else "") for x in one.dims)
            sets.append(DataSet(group, own, one, axes, one.attrs.get("units", one.attrs.get("unit"))))

    with damage(source, "HDF5 file"):
        (file := h5py.File(path, "r", locking=False)).visititems(visit)
    return file, sets


def _variables(group: Any) -> Iterator[DataSet]:
    for name, one in group.variables.items():
        yield DataSet(group.path.strip("/"), name, one, one.dimensions, getattr(one, "units", None))
    for inner in group.groups.values():
        yield from _variables(inner)


def _tables(source: Source, sets: list[DataSet]) -> Items:
    """With --profile, a data set of two axes gives a row for each of its values."""
    readable, axis = [one for one in sets if one.is_readable], source.reading.profile
    curves = [one for one in readable if len(one.shape) == 2 and _is_along(one, axis, readable)]
    tables: dict[tuple[str, tuple[int, ...]], list[DataSet]] = {}
    for one in curves:
        tables.setdefault((one.group, one.shape), []).append(one)
    # A data set that only gives the places along a second axis is no series.
    second = {(one.group, one.shape[1]): one.axes[1] for one in readable if len(one.shape) == 2}
    firsts = {(one.group, one.shape[0]) for one in readable if len(one.shape) == 2}
    plain = [one for one in readable if one.shape[1:] <= (_MOST_COMPONENTS,) and one not in curves]
    for one in plain:
        key = one.group, one.shape[0]
        is_places = second.get(key) == one.name or (key in second and key not in firsts)
        if curves:
            for (group, shape), columns in tables.items():
                if len(one.shape) == 1 and group == one.group and one.shape[0] == shape[one.name == axis]:
                    columns.append(one)
        elif not is_places:
            tables.setdefault((one.group, one.shape[:1]), []).append(one)
    used = {one for columns in tables.values() for one in columns}
    if left := [one for one in sets if one not in used and math.prod(one.shape) > 1]:
        text = f"left out {quoted(', '.join(one.name for one in left), 200)}"
        wide = next((one for one in left if one.is_readable and len(one.shape) == 2), None)
        hint = (
            f"--profile {quoted(wide.axes[1] or wide.name)} gives curves along a second axis" if wide else ""
        )
        text += f"; {hint}" if hint and not curves else ", which are no series"
        names = {plain_name(one.name) for columns in tables.values() for one in columns}
        if hint and len(names) < 2 and all(map(CLOCK_NAME.fullmatch, names)):
            raise source.error(f"it holds only curves\n{hint}. If those are runs, store each as a data set.")
        yield source.remark("left-out", text)
    parts = [(group, partial(_table, columns, shape)) for (group, shape), columns in tables.items()]
    yield from read_parts(source, "group", parts)


def _is_along(one: DataSet, axis: str | None, sets: list[DataSet]) -> bool:
    """Whether --profile names the data set, its second axis, or one with the places along that."""
    places = (x for x in sets if x.name == axis and x.group == one.group and x.shape == one.shape[1:])
    return axis in (one.axes[1], one.name) or (
        not one.axes[1] and any(places) and one.shape[0] != one.shape[1]
    )


def _table(columns: list[DataSet], shape: tuple[int, ...], source: Source) -> Items:
    axis = source.reading.profile or ""
    if len(shape) == 2 and any(one.name == axis and len(one.shape) == 2 for one in columns):
        source.reading = replace(source.reading, profile=(axis := f"place in {axis}"))
    texts = {one.name: one.unit.decode() if isinstance(one.unit, bytes) else str(one.unit) for one in columns}
    units = {name: unit for name, unit in texts.items() if unit != "None" and is_unit(unit)}
    for item in read_frames(source, _pieces(source, columns, shape, axis)):
        if isinstance(item, Block):
            clock = next((x for x, (role, _) in source.ledger.columns.items() if role == "clock"), None)
            known = {CLOCK if name == clock else name: unit for name, unit in units.items()}
            item = replace(item, units={**item.units, **known})
        yield item


def _pieces(source: Source, columns: list[DataSet], shape: tuple[int, ...], axis: str) -> Iterator[Frame]:
    points = math.prod(shape[1:])
    size = 1 + _VALUES_A_PIECE // (points * len(columns))
    for start in range(0, shape[0], size):
        rows, frame = np.arange(start, min(start + size, shape[0])), {}
        if len(shape) == 2:
            frame = {"step": rows.repeat(points), axis: np.tile(np.arange(points), len(rows))}
        for one in columns:
            with damage(source, "data set"):
                is_axis = len(shape) == 2 and one.name == axis
                values = _filled(one.values[:] if is_axis else one.values[start : start + size])
            if len(shape) == 2:
                values = np.tile(values, len(rows)) if is_axis else values.repeat(points // values[0].size)
            if values.dtype.names:
                frame |= {
                    name: _filled(values[name]) for name in values.dtype.names if values[name].ndim == 1
                }
            elif values.ndim == 2:
                frame |= {f"{one.name}.{i}": column for i, column in enumerate(values.T)}
            else:
                frame[one.name] = values
        yield list(frame.items())


def _filled(values: Any) -> np.ndarray:
    """NetCDF masks what is missing, and HDF5 gives text as bytes."""
    if np.ma.is_masked(values) and values.dtype.kind in "biuf":
        return np.asarray(values.astype(values.dtype if values.dtype.kind == "f" else float).filled(np.nan))
    if values.dtype.kind in "SO":
        texts = [x.decode(errors="replace") if isinstance(x, bytes) else x for x in values.ravel().tolist()]
        return np.fromiter(texts, object, len(texts)).reshape(values.shape)
    return np.asarray(values)
