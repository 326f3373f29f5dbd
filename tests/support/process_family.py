"""Simulators for the runners' tests, and a way to watch all the processes of one run."""

import os
import signal
import subprocess
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

import ssa

NOISE = "awk -v s={seed} 'BEGIN { srand(s); while (1) print 10 + rand() }'"
SOME = "awk -v s={seed} 'BEGIN { srand(s); for (i = 0; i < 300; i++) print 10 + rand() }'"
# Enough for two looks at many replications. NOISE would fill megabytes of each connection's buffers.
ENOUGH = SOME.replace("300", "2000") + "; exec sleep 600"
# Silent grandchildren: an ordinary one, one that ignores SIGTERM, and one that has left the process group.
STUBBORN = (
    f"sleep 600 & (trap '' TERM; sleep 600) & setsid sleep 600 & {SOME}; touch up{{replication}}; sleep 600"
)
# Prints what NOISE does. With four replications, it waits for the file `go` between the first two looks.
GATED = """echo "# process $$"; echo "{replication} $SITE" >> starts; awk -v s={seed} 'BEGIN {
    srand(s)
    for (i = 0; ; i++) {
        if (i == 2300) { fflush(); system("until [ -e go ]; do sleep 0.1; done") }
        print 10 + rand()
    }
}'"""
FORGETFUL = GATED.replace("s={seed}", "s=$$")

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@cache
def undisturbed():
    """What `--json` prints for four replications of NOISE on this machine."""
    return ssa.run(NOISE, shell=True, replications=4).to_json()


class Family:
    """An `ssa` process and all that it starts, known by an inherited variable or, behind a server, by the
    folder in which they work."""

    def __init__(self, folder, *arguments, **streams):
        self.mark, self.folder = uuid.uuid4().hex, folder
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        } | streams
        environment = os.environ | {"FAMILY": self.mark, "TERM": "xterm"}
        self.process = subprocess.Popen(
            ["ssa", "run", *arguments], cwd=folder, env=environment, bufsize=0, **streams
        )

    def members(self):
        found = {}
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                marked = self.mark.encode() in (entry / "environ").read_bytes()
                if marked or ((entry / "cwd").readlink() == self.folder and int(entry.name) != os.getpid()):
                    found[int(entry.name)] = (entry / "comm").read_text().strip()
        return found

    def named(self, name):
        return [pid for pid, its_name in self.members().items() if its_name == name]

    def await_look(self):
        """Needs `-v`."""
        line = self.process.stderr.readline()
        assert b"look at" in line, line + self.process.stderr.read()

    def finish(self):
        """Open the gate. Returns the exit status, standard output and standard error."""
        (self.folder / "go").touch()
        output, errors = self.process.communicate(timeout=180)
        return self.process.returncode, output.decode(), errors.decode()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pid in self.members():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.communicate()
