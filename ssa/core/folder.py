"""The folder of `-o`: the result, its figures and its report."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ssa.analysis.outcome import Outcome
from ssa.core.files import FilePath, replacing
from ssa.errors import InputError
from ssa.result import Result
from ssa.runners.saving import sweep


@contextmanager
def claimed(folder: FilePath) -> Iterator[None]:
    """Have the folder alone, and know that it can be written, before the run spends its time.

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
                sweep(Path(folder))
                sweep(Path(folder, "observations"))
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


def write_folder(outcome: Outcome, folder: FilePath, command: str) -> None:
    """The result comes first, since it is the part that cannot be made again in a moment."""
    write_result(outcome.result, folder)
    from ssa.report.html.page import write_report

    write_report(outcome, Path(folder), command)
