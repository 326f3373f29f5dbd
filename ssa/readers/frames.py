"""Tables that come as columns: data frames, Parquet, JSON. Each is read as the CSV that it would give."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ssa.errors import quoted
from ssa.readers.reader import Reader
from ssa.readers.source import MAX_COLUMNS, Items, Lines, Source
from ssa.readers.text.fields import in_quotes
from ssa.series.arrays import Floats

Frame = Sequence[tuple[str, NDArray[Any]]]  # names may repeat

_FIELDS_A_PIECE = 1 << 18


@runtime_checkable
class TakesNumbers(Protocol):
    """A parser that needs no text for rows of plain numbers."""

    def feed_numbers(self, columns: list[Floats], first: int) -> Items | None: ...


class FrameReader:
    """Reads a table that comes in pieces with the same columns."""

    def __init__(self, source: Source) -> None:
        source.framed = True
        self._source, self._reader = source, Reader(source)
        self._names: list[str] | None = None
        self._line = 1

    def feed(self, frame: Frame) -> Items:
        names, lengths = [name for name, _ in frame], {len(column) for _, column in frame}
        if len(lengths) > 1:
            raise self._source.error("the columns differ in length\nFill the gaps with nan.")
        if len(names) > MAX_COLUMNS:
            raise self._source.error(
                f"there are more than {MAX_COLUMNS:,} columns\nGive each observation a row."
            )
        if not any(lengths):
            return
        if self._names is None:
            self._names = names
            yield from self._take([",".join(map(in_quotes, names))])
        if names != self._names:
            cause = f"the columns change to {quoted(', '.join(names), 200)}\nGive every piece the same."
            raise self._source.error(cause, self._line)
        done, length = 0, lengths.pop()
        while done < length:
            size = 1 + (_FIELDS_A_PIECE // len(names) if self._reader.parser else self._source.head_rows)
            yield from self._piece([column[done : done + size] for _, column in frame])
            done += size

    def close(self) -> Items:
        if self._line == 1:
            raise self._source.error("the table has no rows")
        return self._reader.close()

    def _piece(self, columns: list[NDArray[Any]]) -> Items:
        parser = self._reader.parser
        if isinstance(parser, TakesNumbers) and all(column.dtype.kind in "biuf" for column in columns):
            # A short float counts as the number that it prints as.
            floats = [
                (x.astype(str) if x.dtype.kind == "f" and x.itemsize < 8 else x).astype(float)
                for x in columns
            ]
            if (items := parser.feed_numbers(floats, self._line)) is not None:
                self._line += len(columns[0])
                return items
        return self._take([",".join(row) or "NA" for row in zip(*map(_fields, columns), strict=True)])

    def _take(self, lines: list[str]) -> Items:
        first, self._line = self._line, self._line + len(lines)
        return self._reader.take(Lines("\n".join([*lines, ""]), first, len(lines)))


def read_frames(source: Source, frames: Iterable[Frame]) -> Items:
    reader = FrameReader(source)
    for frame in frames:
        yield from reader.feed(frame)
    yield from reader.close()


def _fields(column: NDArray[Any]) -> Iterator[str]:
    if column.dtype.kind == "m":
        seconds = (column / np.timedelta64(1, "s")).tolist()
        return ("" if value != value else f"{value!r} s" for value in seconds)
    return (
        iter(column.astype(str).tolist()) if column.dtype.kind in "biufM" else map(as_field, column.tolist())
    )


def as_field(value: object) -> str:
    """Any value as a field of CSV."""
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, int | float | np.number):
        return str(value)
    return in_quotes(str(value.tolist() if isinstance(value, np.ndarray) else value))


def column_of(values: Iterable[Any]) -> NDArray[Any]:
    """Any values as a column. Those that are all plain numbers are read far quicker."""
    values = list(values)
    plain = all(type(value) in (int, float) and abs(value) < 1e300 for value in values)
    return np.array(values, float) if plain else np.fromiter(values, object, len(values))


def frame_of_records(records: Sequence[Mapping[Any, Any]]) -> Frame:
    names = dict.fromkeys(name for record in records for name in record)
    return [(str(name), column_of(record.get(name) for record in records)) for name in names]
