"""Parquet, by pyarrow."""

from collections.abc import Iterator

import numpy as np

from ssa.readers.binary import as_file, damage, library
from ssa.readers.frames import Frame, read_frames
from ssa.readers.in_memory import frame_of
from ssa.readers.paths import partitions_of
from ssa.readers.source import Items, Source

MAX_GROUP = 1 << 30  # bytes of one group of rows, unpacked
_FIELDS_A_BATCH = 1 << 18


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    return read_frames(source, _frames(source, chunks))


def _frames(source: Source, chunks: Iterator[bytes]) -> Iterator[Frame]:
    parquet = library(source, "pyarrow.parquet", "a Parquet file")
    with as_file(source, chunks) as path, damage(source, "Parquet file"), path.open("rb") as opened:
        file = parquet.ParquetFile(opened)
        if any(file.metadata.row_group(i).total_byte_size > MAX_GROUP for i in range(file.num_row_groups)):
            raise source.error(
                f"a group of rows expands to more than {MAX_GROUP >> 30} GB\nWrite smaller ones."
            )
        index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
        counted = next((one for one in index if isinstance(one, dict) and one.get("name")), None)
        named, done = {*source.reading.columns, *(source.reading.over or ())} - {*file.schema_arrow.names}, 0
        partitions = {name: value for name, value in partitions_of(source.name).items() if name in named}
        for batch in file.iter_batches(
            1 + _FIELDS_A_BATCH // max(1, file.metadata.num_columns), use_threads=False
        ):
            columns = sorted(frame_of(batch), key=lambda column: column[0] not in index)
            # pandas stores an index without a name as such a column, and an even one only as its rule.
            frame = [("" if x.startswith("__index_level_") else x, values) for x, values in columns]
            if counted:
                frame.insert(
                    0,
                    (
                        counted["name"],
                        counted["start"] + counted["step"] * np.arange(done, done + len(batch)),
                    ),
                )
            done += len(batch)
            frame += [(name, np.full(len(batch), value, object)) for name, value in partitions.items()]
            yield [(name, values) for name, values in frame if name or values.dtype.kind not in "iu"]
