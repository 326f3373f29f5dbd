"""What the readers of binary files share: their libraries, and a file in which those can seek."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import chain
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from ssa.errors import SsaError, quoted
from ssa.readers.source import Source

MAX_COPY = 2 << 30  # bytes of a binary input that comes packed or through a pipe


def library(source: Source, name: str, kind: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise source.error(
            f"this is {kind}, which needs the extra 'files'\nIn the checkout, run: pip install '.[files]'"
        ) from None


def limited(source: Source, chunks: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        if (size := size + len(chunk)) > MAX_COPY:
            raise source.error(f"it expands to more than {MAX_COPY >> 30} GB\nUnpack it into a file first.")
        yield chunk


@contextmanager
def as_file(source: Source, chunks: Iterator[bytes]) -> Iterator[Path]:
    """The input's own file if that holds these bytes, and else a copy."""
    start = next(chunks, b"")
    if Path(source.name).is_file():
        with Path(source.name).open("rb") as file:
            is_plain = file.read(len(start)) == start
        if is_plain:
            yield Path(source.name)
            return
    with NamedTemporaryFile() as copy:
        copy.writelines(limited(source, chain([start], chunks)))
        copy.flush()
        yield Path(copy.name)


@contextmanager
def damage(source: Source, kind: str) -> Iterator[None]:
    """Libraries raise errors of all kinds on a damaged file."""
    try:
        yield
    except SsaError:
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__, 120)
        raise source.error(f"the {kind} is damaged or cut off: {cause}\nWrite it again.") from None
