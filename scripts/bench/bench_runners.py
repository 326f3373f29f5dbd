"""Each runner against the simulators alone, what it costs the coordinator, and the limits that follow.

usage: bench_runners.py [PAGE]    also replace the table in this page of the manual
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from support.loopback import SSHD, dask_cluster, ssh_server

import ssa
from ssa.series.arrays import Floats

MODEL = [sys.executable, str(Path(__file__).parents[2] / "docs/examples/clinic.py"), "--seed", "{seed}"]
# It does not run far ahead, which would count against ssh and its large buffers.
NOISE = ["sh", "-c", "awk 'BEGIN { srand({seed}); while (i++ < 2000) print 10 + rand() }'; exec sleep 600"]
REPLICATIONS, SHORT, LONG = 4, 10_000, 250_000  # the lengths count one replication's observations
FEW, MANY, TWO_LOOKS = 12, 112, 960
WORKERS, REPEATS = 2, 3


def children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost(work: Callable[[], object], helpers: Callable[[], float]) -> Floats:
    """Seconds on the wall, and of the CPU: this process's and its `helpers`'."""

    def clocks() -> Floats:
        return np.array([time.perf_counter(), time.process_time() + helpers()])

    before = clocks()
    work()
    return clocks() - before


def alone(length: int) -> None:
    line = f'"$@" | head -n {length} > /dev/null'
    commands = [["sh", "-c", line, "sh", *MODEL[:-1], str(seed)] for seed in range(REPLICATIONS)]
    for process in [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]:
        process.wait()


def run(command: list[str], options: dict[str, Any], replications: int, length: int) -> None:
    budget = replications * length
    precision = 1e-9 if command is MODEL else 0.05
    result = ssa.run(
        command, replications=replications, precision=precision, max_observations=budget, **options
    )
    assert result.observations == budget


def measure(runners: dict[str, tuple[dict[str, Any], Callable[[], float]]]) -> list[str]:
    """Start-up drops out of the difference between a long and a short run. The runners take turns, so that
    a change in the machine's load meets them all."""
    works = {"alone": (alone, children)}
    for name, (options, helpers) in runners.items():
        works[name] = partial(run, MODEL, options, REPLICATIONS), helpers
    costs = [
        [[cost(partial(work, n), helpers) for n in (SHORT, LONG)] for work, helpers in works.values()]
        for _ in range(REPEATS)
    ]
    (base, simulating), *others = np.diff(np.min(costs, axis=0), axis=1)[:, 0]
    rate = REPLICATIONS * (LONG - SHORT) / simulating
    print(f"A simulator alone prints {rate:,.0f} observations a second of CPU time.")
    rows = [
        "| Runner | Time against the simulators alone | Coordinator per replication | Coordinator's load "
        "| One core is full at |",
        "|---|---|---|---|---|",
    ]
    for (name, (options, helpers)), (wall, cpu) in zip(runners.items(), others, strict=True):
        few, many = (cost(partial(run, NOISE, options, n, TWO_LOOKS), helpers)[1] for n in (FEW, MANY))
        unit, busy = ("worker", wall * WORKERS) if "scheduler" in options else ("simulator", simulating)
        load = cpu / busy
        rows.append(
            f"| {name} | {wall / base:.2f} | {1000 * (many - few) / (MANY - FEW):.1f} ms "
            f"| {load:.2%} per {unit} | {1 / load:,.0f} {unit}s |"
        )
    return rows


def main(page: str | None = None) -> None:
    os.environ.pop("PYTHONUNBUFFERED", None)  # it would not reach the simulators behind ssh
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        runners = {"Local": ({}, float), "`--launcher env`": ({"launcher": "env"}, float)}
        if SSHD:
            (folder / "hosts").write_text("a\nb\n")
            client = stack.enter_context(ssh_server(folder)).client
            runners["ssh"] = {"hosts": folder / "hosts", "ssh": client}, children
        else:
            print("ssh is left out: OpenSSH's client and server are not both installed")
        cluster = stack.enter_context(dask_cluster(folder, WORKERS))
        scheduler = psutil.Process(cluster.processes[0].pid)
        runners["Dask"] = {"scheduler": cluster.address}, lambda: sum(scheduler.cpu_times()[:2])
        table = "\n".join([*measure(runners), ""])
    print(table, end="")
    if page:
        Path(page).write_text(re.sub(r"\| Runner \|.*\n(\|.*\n)*", lambda _: table, Path(page).read_text()))


if __name__ == "__main__":
    main(*sys.argv[1:])
