"""The folder of `-o`: its lock, and the result file in it."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ssa.core.files import FilePath, remove_drafts, replacing
from ssa.errors import InputError
from ssa.result import Result


@contextmanager
def locked(folder: FilePath) -> Iterator[None]:
    """Create and lock the folder, so that a run learns at its start whether it can write there.

    The lock is the kernel's, so that a run which was killed holds none.
    """
    Path(folder).mkdir(parents=True, exist_ok=True)
    path = Path(folder, ".ssa.lock")
    while True:
        try:
            lock = path.open("ab")
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(folder)) from None
        with lock:
            if not _lock(lock.fileno()):
                raise InputError(f"{folder}: another run is writing here\nWait for it, or choose another -o.")
            if not os.fstat(lock.fileno()).st_nlink:  # its holder removed it just now
                continue
            try:
                remove_drafts(Path(folder))
                remove_drafts(Path(folder, "observations"))
                yield
                return
            finally:
                path.unlink(missing_ok=True)


def _lock(file: int) -> bool:
    with suppress(OSError):  # some cluster file systems have no locks, which is no reason to refuse
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def write_result(result: Result, folder: FilePath) -> None:
    """An unfinished result has a name of its own, so that make never takes it for done."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    partial = Path(folder, "result.partial.json")
    with replacing(Path(folder, "result.json") if result.finished else partial) as file:
        file.write(result.to_json().encode())
    if result.finished:
        partial.unlink(missing_ok=True)
