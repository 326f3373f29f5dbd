"""The link to the supervisor, through which simulators are started, queried and stopped."""

import json
import os
import signal
import socket
import subprocess
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssa.errors import SimulatorError

_BOOT = "import sys; sys.path.append(sys.argv[1]); from ssa.runners.process.supervisor import main; main()"


@dataclass(frozen=True)
class ProcessStatus:
    """How a simulator is doing.

    `code` is its exit status: negative for a signal, and None while it runs. `errors` is the end of its
    standard error, and `written` counts all the bytes there.
    """

    code: int | None
    errors: str
    written: int


def search_path() -> str:
    """The simulators' PATH. Our commands come last, so that `python` is still the user's own."""
    folders = [*os.get_exec_path(), sysconfig.get_path("scripts")]
    if Path(sys.argv[0]).name == "ssa":
        folders.append(str(Path(sys.argv[0]).absolute().parent))
    return os.pathsep.join(dict.fromkeys(folders))


class SupervisorClient:
    """Starts the supervisor and talks to it. Commands start in `folder`, if this machine has it."""

    def __init__(self, folder: str, environment: dict[str, str] | None = None) -> None:
        self._link, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _BOOT, Path(__file__).parents[3], str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                cwd=folder if os.access(folder, os.X_OK) else None,
                env=(environment or os.environ) | {"PATH": search_path()},
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._replies = self._link.makefile("rb")
        self._groups: set[int] = set()

    def start(
        self, command: list[str], variables: dict[str, str], script: str | None = None
    ) -> tuple[int, int]:
        """Start a command in a process group of its own. Returns its process id and its standard output.

        Its standard input is empty, or else the `script`, and then a blank line now and then until the end.
        """
        output, their_end = os.pipe()
        try:
            reply = self._ask("start", command, variables, script, files=[their_end])
            if "errno" in reply:
                raise OSError(reply["errno"], os.strerror(reply["errno"]))
        except BaseException:
            os.close(output)
            raise
        finally:
            os.close(their_end)
        self._groups.add(reply["pid"])
        return reply["pid"], output

    def status(self, pid: int) -> ProcessStatus:
        return ProcessStatus(**self._ask("status", pid))

    def stop(self, pid: int) -> None:
        self._ask("stop", pid)
        self._groups.remove(pid)

    def close(self) -> None:
        """Tell the supervisor to end every simulator. `wait` for it afterwards."""
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_RDWR)
        self._replies.close()
        self._link.close()

    def wait(self) -> None:
        if self._process.wait():  # it was killed, and its duty falls to us
            for group in self._groups:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(group, signal.SIGKILL)

    def _ask(self, *request: Any, files: list[int] | None = None) -> Any:
        line = json.dumps(request).encode() + b"\n"
        try:
            sent = socket.send_fds(self._link, [line], files) if files else 0
            self._link.sendall(line[sent:])
            return json.loads(self._replies.readline())
        except (ConnectionError, ValueError):
            raise SimulatorError("the process that watches over the simulators was killed") from None
