"""GROMACS's energy files, by pyedr."""

import warnings
from collections.abc import Iterator

from ssa.readers.binary import as_file, damage, library
from ssa.readers.frames import read_frames
from ssa.readers.source import Items, Source


def read(source: Source, chunks: Iterator[bytes]) -> Items:
    pyedr = library(source, "pyedr", "an energy file of GROMACS")
    with as_file(source, chunks) as path, damage(source, "energy file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of old versions of the format
        columns = pyedr.edr_to_dict(str(path))
    return read_frames(source, [list(columns.items())])
