"""Connects to a Dask scheduler: an existing one, or one that is started on this machine."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import Client

from ssa.errors import SimulatorError, quoted
from ssa.runners.process.command import error_summary
from ssa.runners.process.supervisor_client import SupervisorClient

CONNECT_SECONDS = 10
START_SECONDS = 120
# Dask serves status pages even without a dashboard, and by default to the whole network.
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def connected(address: str) -> Iterator[Client]:
    """A client for `address`: that of a scheduler, the path of its scheduler file, or `local`."""
    with _local_cluster() if address == "local" else _client(address) as client:
        yield client


def _client(address: str) -> Client:
    where = {"scheduler_file" if Path(address).is_file() else "address": address}
    try:
        return Client(**where, timeout=CONNECT_SECONDS, set_as_default=False, name="ssa")
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise SimulatorError(
            f"cannot reach a Dask scheduler at {quoted(address, 200)}: {error}\n"
            "Give the address that `dask scheduler` printed, such as tcp://head:8786."
        ) from None


@contextmanager
def _local_cluster() -> Iterator[Client]:
    """Start Dask's own commands under our supervisor.

    Its `LocalCluster` would import the caller's script again in each worker, and share the terminal's Ctrl-C.
    """
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ssa-", ignore_cleanup_errors=True))
        supervisor = SupervisorClient(folder)
        stack.callback(supervisor.wait)
        stack.callback(supervisor.close)
        contact = Path(folder, "scheduler.json")
        pids = []

        def start(role: str, *options: str) -> None:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", str(contact)]
            pid, output = supervisor.start(
                [*command, *_LOOPBACK, *options], {"DASK_TEMPORARY_DIRECTORY": folder}
            )
            stack.callback(os.close, output)
            pids.append(pid)

        def wait_until(ready: Callable[[], object]) -> None:
            deadline = time.monotonic() + START_SECONDS
            while not ready():
                for status in map(supervisor.status, pids):
                    if status.code is not None or time.monotonic() > deadline:
                        raise SimulatorError(f"the local Dask cluster did not start: {error_summary(status)}")
                time.sleep(0.05)

        start("scheduler", "--port", "0")
        # A worker only parses, which one core does for several simulators.
        workers = max(2, (os.cpu_count() or 1) // 4)
        for _ in range(workers):
            start("worker", "--no-nanny", "--nthreads", "1", "--memory-limit", "0")
        wait_until(lambda: contact.exists() and contact.stat().st_size)
        client = stack.enter_context(_client(str(contact)))
        wait_until(lambda: len(client.nthreads()) == workers)
        yield client
