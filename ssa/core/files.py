"""Reading files and pipes in chunks, and writing files whole or not at all."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from ssa.errors import InputError

FilePath = str | os.PathLike[str]


def source_name(path: FilePath) -> str:
    """What messages call this input."""
    return "standard input" if path == "-" else os.fspath(path)


def read_chunks(path: FilePath, size: int = 1 << 18) -> Iterator[bytes]:
    """The bytes of a file, or of standard input for `-`, as soon as they arrive. Gzip is unpacked."""
    try:
        with ExitStack() as stack:
            file = sys.stdin.fileno() if path == "-" else path
            stream: io.BufferedIOBase
            stream = plain = stack.enter_context(open(file, "rb", closefd=path != "-"))
            if plain.peek(1).startswith(b"\x1f"):
                stream = stack.enter_context(gzip.open(plain))
            while chunk := stream.read1(size):
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(
            f"{source_name(path)}: the gzip data is damaged or cut off ({error})\n"
            "To use what is left of it, unpack it with zcat into a pipe."
        ) from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder\nName the files in it, as in {Path(path, '*')}") from None
    except OSError as error:
        raise InputError(f"{source_name(path)}: {error.strerror}") from None


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block has ended without an error."""
    if Path(path).exists() and not Path(path).is_file():  # a device or a named pipe
        with Path(path).open("wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = target.with_name(f".ssa-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
