"""Reading files and pipes in chunks, and writing files whole or not at all."""

import gzip
import io
import os
import select
import sys
import time
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from ssa.errors import InputError

FilePath = str | os.PathLike[str]

_GATHER_BYTES = 1 << 21
_GATHER_SECONDS = 0.02  # how long `read_eagerly` waits for more input before it passes on a piece


def source_name(path: FilePath) -> str:
    """The name of this input in messages."""
    return "standard input" if path == "-" else os.fspath(path)


def read_chunks(path: FilePath, size: int = 1 << 18) -> Generator[bytes, None, None]:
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
    """Open a file that takes the place of `path` only if the `with` block ends without an error."""
    if Path(path).exists() and not Path(path).is_file():  # a device or a named pipe
        with Path(path).open("wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = new_draft(target.parent)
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


def write_text(path: FilePath, text: str) -> None:
    """Replace a file at once, and make its folder if need be."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def new_draft(folder: Path) -> Path:
    """A hidden name under which a file can grow until it is whole."""
    return folder / f".ssa-{os.urandom(6).hex()}.tmp"


def remove_drafts(folder: Path) -> None:
    """Remove the drafts that killed processes left behind."""
    for draft in folder.glob(".ssa-*.tmp"):
        draft.unlink(missing_ok=True)


def read_eagerly(path: str) -> Iterator[bytes]:
    """Like `read_chunks`, but joined into large pieces, which parse faster, while the input keeps coming."""
    batch, size, deadline, on_disk = list[bytes](), 0, 0.0, Path(path).is_file()
    try:
        for chunk in read_chunks(path, _GATHER_BYTES):
            if not batch:
                deadline = time.monotonic() + _GATHER_SECONDS
            batch.append(chunk)
            size += len(chunk)
            if size >= _GATHER_BYTES * 3 // 4 or not (_arrives_by(deadline) if path == "-" else on_disk):
                yield b"".join(batch)
                batch, size = [], 0
    except InputError:
        yield b"".join(batch)
        raise
    yield b"".join(batch)


def _arrives_by(deadline: float) -> bool:
    wait = deadline - time.monotonic()
    return wait > 0 and bool(select.select([sys.stdin], [], [], wait)[0])


def file_digest(path: FilePath) -> str:
    """The SHA-256 of the file's content."""
    import hashlib  # most commands start sooner without

    digest = hashlib.sha256()
    with Path(path).open("rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece)
    return digest.hexdigest()
