"""The program that runs a simulator in its copy of a case, and prints the file that it writes.

It runs wherever the simulator does, so the runners see a command that prints, as any other.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from ssa.runners.files.case import copy_case
from ssa.runners.files.tail import Tail, matches_of

STOPPING = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
PAUSE = 0.05  # seconds between two looks at the file
LAST_SECONDS = 1.0  # for a simulator to end, so that its copy is removed before the runner loses patience


def main() -> None:
    """The arguments are the options of `_run` as JSON, and then the command. It ends as the command did."""
    for number in STOPPING:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        with ExitStack() as stack:
            try:
                status = _run(stack, sys.argv[2:], **json.loads(sys.argv[1]))
            finally:
                for number in STOPPING:
                    signal.signal(number, signal.SIG_IGN)
    except BrokenPipeError:
        status = 0
    except OSError as error:
        sys.exit(f"{error.filename or 'ssa'}: {error.strerror}")
    if status < 0:
        with suppress(OSError):  # SIGKILL has no handler
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    sys.exit(status)


def _run(
    stack: ExitStack,
    command: list[str],
    values: dict[str, str],
    follow: str | None,
    case: str | None,
    output: str | None,
    kept: str | None,
) -> int:
    """`kept` is the place of a copy that is to stay, within the folder `output`."""
    if case:
        os.chdir(_copy(stack, Path(case), Path(output) if output else None, kept, values))
        os.environ["PWD"] = str(Path.cwd())
    for stale in matches_of(follow) if follow else ():
        stale.replace(f"{stale}~")
        print(f"ssa renamed {stale} to {stale}~, which --follow would take for output", file=sys.stderr)
    simulator = subprocess.Popen(command, stdout=sys.stderr if follow else None)
    stack.callback(_stop, simulator, LAST_SECONDS if case and not kept else None)
    return _relay(simulator, follow) if follow else simulator.wait()


def _copy(
    stack: ExitStack, case: Path, output: Path | None, kept: str | None, values: dict[str, str]
) -> Path:
    if not case.is_dir():
        sys.exit(f"{os.uname().nodename} has no folder {case} for --case; share it or copy it there")
    if kept:
        _remove(copy := Path(kept))
        copy.mkdir(parents=True)
    else:
        stack.callback(_remove, copy := Path(tempfile.mkdtemp(prefix="ssa-case-")))
    copy_case(case, copy, output, values)
    return copy


def _relay(simulator: "subprocess.Popen[bytes]", pattern: str) -> int:
    tail = Tail(pattern)
    while (status := simulator.poll()) is None:
        if not _print(tail.read()):
            time.sleep(PAUSE)
    while _print(tail.read(final=True)):
        pass
    if tail.path is None and not status:
        sys.exit(f"the simulator has ended, but wrote no file {pattern} for --follow")
    return status


def _print(data: bytes) -> bool:
    left = memoryview(data)
    while left:
        left = left[os.write(1, left) :]
    return bool(data)


def _stop(simulator: "subprocess.Popen[bytes]", patience: float | None) -> None:
    simulator.terminate()
    try:
        simulator.wait(patience)
    except subprocess.TimeoutExpired:
        simulator.kill()


def _remove(folder: Path) -> None:
    for _ in range(5):  # a simulator's child may write a last file meanwhile
        shutil.rmtree(folder, ignore_errors=True)
