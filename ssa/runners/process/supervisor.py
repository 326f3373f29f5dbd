"""The process that starts the simulators, and ends them when `ssa` ends, even by SIGKILL.

It lives in a session of its own, with the standard library only, and answers requests on a socket, a JSON
line each; the end of that socket is its signal to clean up. It also drains the simulators' standard error,
so that a local replication costs either process just one open file.
"""

import ctypes
import json
import os
import resource
import selectors
import signal
import socket
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ssa.runners.process.procfs import escaped_processes

GRACE = 2.0  # seconds between SIGTERM and SIGKILL
SRUN_GRACE = 1.5  # seconds between SIGINT and SIGTERM to srun, which turns the latter into SIGKILL
HEARTBEAT = 10.0  # seconds between two blank lines to a script
TAIL = 8192
PR_SET_CHILD_SUBREAPER = 36
STOPPING = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


@dataclass
class Child:
    """A replication's first process, whose id is also that of its process group."""

    pid: int
    errors: int | None
    input: int | None = None  # to a script on another host, which ends its simulator when this closes
    unsent: bytes = b""
    beat_at: float = 0.0
    tail: bytes = b""
    written: int = 0
    status: int | None = None
    kill_at: float | None = None
    is_srun: bool = False
    terminate_at: float | None = None
    released: bool = False
    gone: bool = False  # the group is empty, and its number may be given to a stranger

    def signal(self, number: int) -> None:
        try:
            if not self.gone:
                os.killpg(self.pid, number)
        except (ProcessLookupError, PermissionError):
            self.gone = True

    def feed(self) -> None:
        if self.input is None:
            return
        if not self.unsent and time.monotonic() > self.beat_at:
            self.unsent, self.beat_at = b"\n", time.monotonic() + HEARTBEAT
        with suppress(BlockingIOError, BrokenPipeError):
            self.unsent = self.unsent and self.unsent[os.write(self.input, self.unsent) :]

    def close_input(self) -> None:
        if self.input is not None:
            os.close(self.input)
            self.input = None

    def end(self) -> None:
        """Begin to end the group. An ssh client only loses its input, and ends after the other host."""
        if self.kill_at is None:
            self.kill_at = time.monotonic() + GRACE
            if self.is_srun:
                self.terminate_at = time.monotonic() + SRUN_GRACE
                self.signal(signal.SIGINT)
            elif self.input is None:
                self.signal(signal.SIGTERM)
            self.close_input()
            self.signal(signal.SIGCONT)


class Supervisor:
    def __init__(self, link: socket.socket) -> None:
        self.link, self.parent = link, os.getppid()
        self.children: dict[int, Child] = {}
        self.selector = selectors.DefaultSelector()
        self.selector.register(link, selectors.EVENT_READ)
        self.next_round = 0.0
        self.serving = True

    def serve(self) -> None:
        for number in STOPPING:
            signal.signal(number, lambda *_: setattr(self, "serving", False))
        try:
            while self.serving and os.getppid() == self.parent:
                self.step(0.1)
        except ConnectionError:
            pass
        finally:
            self.end_all()

    def step(self, timeout: float) -> None:
        for key, _ in self.selector.select(timeout):
            if key.data:
                self.drain(key.data)
            else:
                self.answer()
        if time.monotonic() > self.next_round:
            self.next_round = time.monotonic() + 0.1
            self.reap()
            for child in list(self.children.values()):
                self.maintain(child)

    def maintain(self, child: Child) -> None:
        child.feed()
        if child.terminate_at is not None and time.monotonic() > child.terminate_at:
            child.terminate_at = None
            child.signal(signal.SIGTERM)
        if child.kill_at is not None and time.monotonic() > child.kill_at:
            child.signal(signal.SIGKILL)
        elif child.status is not None:
            child.signal(0)
        if child.released and child.gone:
            self.close_errors(child)
            del self.children[child.pid]

    def reap(self) -> bool:
        """Collect exit statuses. False once no process is left."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if (child := self.children.get(ended[0])) and child.status is None:
                    child.status = os.waitstatus_to_exitcode(ended[1])
                    if child.status:  # what it left behind would hold the pipe open
                        child.end()
        except ChildProcessError:
            return False
        return True

    def drain(self, child: Child) -> None:
        with suppress(BlockingIOError):
            if child.errors is not None and (data := os.read(child.errors, 1 << 20)):
                child.tail, child.written = (child.tail + data[-TAIL:])[-TAIL:], child.written + len(data)
            else:
                self.close_errors(child)

    def close_errors(self, child: Child) -> None:
        if child.errors is not None:
            self.selector.unregister(child.errors)
            os.close(child.errors)
            child.errors = None

    def answer(self) -> None:
        line, files, *_ = socket.recv_fds(self.link, 1 << 16, 1)
        while line and not line.endswith(b"\n"):
            more = self.link.recv(1 << 16)
            line = more and line + more
        if not line:
            self.serving = False
            return
        request, *arguments = json.loads(line)
        reply = getattr(self, request)(*arguments, *files)  # start, status or stop
        self.link.sendall(json.dumps(reply).encode() + b"\n")

    def start(
        self, command: list[str], variables: dict[str, str], script: str | None, output: int
    ) -> dict[str, int]:
        _allow_files(2 * len(self.children) + 32)
        if is_srun := command[0].rpartition("/")[2] == "srun":
            variables["SLURM_DISABLE_STATUS"] = "1"  # with which it passes SIGINT on
        ours: list[int] = []
        theirs = {1: output}
        try:
            os.set_inheritable(output, False)
            errors, theirs[2] = os.pipe()
            ours.append(errors)
            if script is not None:
                theirs[0], to_script = os.pipe()
                ours.append(to_script)
            pid = os.posix_spawnp(
                command[0],
                command,
                os.environ | variables,
                file_actions=[(os.POSIX_SPAWN_DUP2, file, number) for number, file in theirs.items()],
                setpgroup=0,
                setsigmask=(),
                setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, *STOPPING),
            )
        except OSError as error:
            for file in ours:
                os.close(file)
            return {"errno": error.errno or 0}
        finally:
            for file in theirs.values():
                os.close(file)
        for file in ours:
            os.set_blocking(file, False)
        if earlier := self.children.get(pid):
            self.close_errors(earlier)
            earlier.close_input()
        child = Child(pid, errors, None if script is None else to_script, os.fsencode(script or ""))
        self.children[pid], child.is_srun = child, is_srun
        self.selector.register(errors, selectors.EVENT_READ, child)
        child.feed()
        return {"pid": pid}

    def status(self, pid: int) -> dict[str, Any]:
        child = self.children[pid]
        self.reap()
        self.drain(child)
        return {"code": child.status, "errors": child.tail.decode(errors="replace"), "written": child.written}

    def stop(self, pid: int) -> None:
        self.children[pid].released = True
        self.children[pid].end()

    def end_all(self) -> None:
        """End the groups, and also whatever has left its group, as `timeout` and `setsid` do."""
        self.selector.unregister(self.link)
        groups = {pid for pid, child in self.children.items() if not child.gone}
        others = escaped_processes(os.getpid(), groups)
        for child in self.children.values():
            child.end()
        _signal_each(others, signal.SIGTERM)
        start = time.monotonic()
        while time.monotonic() < start + 2 * GRACE:
            if not self.reap() and all(child.gone for child in self.children.values()):
                break
            if time.monotonic() > start + GRACE:
                _signal_each(escaped_processes(os.getpid(), set()), signal.SIGKILL)
            self.next_round = 0.0
            self.step(0.01)


def _allow_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


def _signal_each(pids: list[int], number: int) -> None:
    for pid in pids:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(pid, number)


def main() -> None:
    """Serve the socket whose descriptor is the last argument."""
    descriptor = int(sys.argv[-1])
    if sys.platform == "linux":  # orphans become ours, so that none gets out of sight
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.set_inheritable(descriptor, False)
    with socket.socket(fileno=descriptor) as link:
        Supervisor(link).serve()
