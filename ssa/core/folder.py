"""The folder of `-o`: its lock, the result file in it, and the files of the run before."""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ssa.core.files import FilePath, remove_drafts, write_text
from ssa.errors import InputError

ASIDE = ".earlier"
OBSERVATIONS, CASES = "observations", "cases"
SUPERSEDED = ".of-an-earlier-run"  # marks observations that do not belong to the state beside them
OF_REPLICATIONS = "replication-[0-9]*"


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
                remove_drafts(Path(folder, OBSERVATIONS))
                _put_back(Path(folder))  # after a kill
                yield
                return
            finally:
                with suppress(OSError):  # the next run tries again
                    _put_back(Path(folder))
                path.unlink(missing_ok=True)


def _lock(file: int) -> bool:
    with suppress(OSError):  # some cluster file systems have no locks, which is no reason to refuse
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def set_aside(folder: Path, parts: Iterable[str]) -> None:
    """Keep an earlier run's files in these subfolders apart. They come back unless `drop_aside` is called."""
    for part in parts:
        for path in list(folder.glob(f"{part}/{OF_REPLICATIONS}")):
            (folder / ASIDE / part).mkdir(parents=True, exist_ok=True)
            shutil.move(path, folder / ASIDE / part)
        (folder / part / SUPERSEDED).unlink(missing_ok=True)


def mark_superseded(folder: Path) -> None:
    """Note that the state is no longer that of the observations which were set aside."""
    if (folder / ASIDE / OBSERVATIONS).exists():
        (folder / ASIDE / OBSERVATIONS / SUPERSEDED).touch()


def drop_aside(folder: Path, part: str = "") -> None:
    with suppress(OSError):
        (folder / ASIDE / part).replace(folder / f"{ASIDE}~")  # at once, so that no half of it can come back
    shutil.rmtree(folder / f"{ASIDE}~", ignore_errors=True)


def _put_back(folder: Path) -> None:
    """A part of the new observations must not pass for some of the old ones."""
    if (mark := folder / ASIDE / OBSERVATIONS / SUPERSEDED).exists():
        for path in list(folder.glob(f"{OBSERVATIONS}/{OF_REPLICATIONS}")):
            path.unlink()
        (folder / OBSERVATIONS).mkdir(exist_ok=True)
        shutil.move(mark, folder / OBSERVATIONS / SUPERSEDED)
    for path in list(folder.glob(f"{ASIDE}/*/{OF_REPLICATIONS}")):
        shutil.rmtree(place := folder / path.parent.name / path.name, ignore_errors=True)
        place.parent.mkdir(exist_ok=True)
        shutil.move(path, place)
    drop_aside(folder)


def write_result(text: str, folder: FilePath, *, finished: bool) -> None:
    """An unfinished result has a name of its own, so that make never takes it for done."""
    partial = Path(folder, "result.partial.json")
    write_text(Path(folder, "result.json") if finished else partial, text)
    if finished:
        partial.unlink(missing_ok=True)
