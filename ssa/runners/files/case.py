"""A replication's own copy of the folder of `--case`."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

LARGEST_TEXT = 1 << 28  # bytes; a larger file is copied as it is


def entries_of(case: Path, output: Path | None) -> Iterator[Path]:
    """The folders, files and links in the case, each folder before its content. The results are no part."""
    for path in sorted(case.iterdir()):
        if output is None or path.resolve() != output.resolve():
            yield path
            if path.is_dir() and not path.is_symlink():
                yield from entries_of(path, output)


def copy_case(case: Path, copy: Path, output: Path | None, values: dict[str, str]) -> None:
    """Fill an empty folder, and replace each `{name}` in its texts. `${name}` is a program's own."""
    placeholder = re.compile(rf"(?<!\$)\{{({'|'.join(values)})\}}".encode())
    for path in entries_of(case, output):
        target = copy / path.relative_to(case)
        if path.is_symlink():
            original = path.resolve()
            inside = case.resolve() in original.parents
            target.symlink_to(os.path.relpath(original, path.parent.resolve()) if inside else original)
        elif path.is_dir():
            target.mkdir()
        elif path.is_file():
            if path.stat().st_size > LARGEST_TEXT or b"\0" in (text := path.read_bytes()):
                shutil.copyfile(path, target)
            else:
                target.write_bytes(placeholder.sub(lambda found: values[found[1].decode()].encode(), text))
            target.chmod(path.stat().st_mode | 0o200)
            os.utime(target, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))  # which make goes by
