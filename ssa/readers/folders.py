"""Which files of a folder are the runs."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from ssa.errors import InputError, quoted
from ssa.readers.paths import shape_of
from ssa.series.blocks import Remark

MAX_FILES = 100_000
# The usual endings of output. Inputs and trajectories lie beside it, and some would pass for tables.
_OUTPUT = re.compile(
    r"(.*\.(csv|tsv|dat|txt|log|out|mdout|xvg|edr|vec|sca|jsonl?|xml|jtl|parquet|xlsx|npy|prp|h5|hdf5|nc)|log\..*|[^.]*)(\.gz)?",
    re.IGNORECASE,
)


def in_natural_order(path: Path) -> list[tuple[float, str]]:
    """`run2` comes before `run10`, and the time `0.5` before `10`."""
    parts = re.split(r"(\d+(?:\.\d+(?=/))?)", str(path))
    return [(float(part), "") if i % 2 else (-1.0, part) for i, part in enumerate(parts)]


def runs_in(
    folder: Path, try_to_read: Callable[[Path], None], is_chosen: Callable[[Path], bool]
) -> tuple[list[Path], list[Remark]]:
    """The largest family of files that can be read, and a remark on the others.

    The files of a family have the same name but for its digits. Where no two do, the same ending will do.
    """
    files = list(filter(is_chosen, _files(folder)))
    usual = [path for path in files if _OUTPUT.fullmatch(path.name)] or files
    families = _grouped(usual, lambda path: shape_of(path.name))
    if all(len(family) == 1 for family in families):
        families = _grouped(usual, lambda path: "".join(path.suffixes[-1:]) or path.name)
    errors = []
    for family in sorted(
        families, key=lambda one: (len(one) == 1, -sum(path.stat().st_size for path in one))
    ):
        try:
            try_to_read(family[0])
        except InputError as error:
            errors.append(error)
            continue
        chosen = set(family)
        others = [str(path.relative_to(folder)) for path in files if path not in chosen]
        text = (
            f"{folder}: read {len(family):,} file(s) like {quoted(str(family[0].relative_to(folder)), 200)}"
        )
        left = f"and left out {len(others):,} other(s): {quoted(', '.join(others), 200)}"
        return family, [Remark("folder", f"{text}, {left}")] if others else []
    raise errors[0] if errors else InputError(f"{folder}: the folder holds no file to read")


def _files(folder: Path) -> list[Path]:
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = (Path(parent, name) for name in names if not name.startswith((".", "#", "~$")))
        files += filter(Path.is_file, paths)
        if len(files) > MAX_FILES:
            raise InputError(
                f"{folder}: the folder holds more than {MAX_FILES:,} files\nName those of the runs."
            )
    return sorted(files, key=in_natural_order)


def _grouped(files: list[Path], key: Callable[[Path], str]) -> list[list[Path]]:
    families: dict[str, list[Path]] = {}
    for path in files:
        families.setdefault(key(path), []).append(path)
    return list(families.values())
