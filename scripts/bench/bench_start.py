"""What a short analysis costs as a whole process: its start against numpy's, and its page against a commit's.

usage: bench_start.py [COMMIT]    by default the last one that drew the page with matplotlib
"""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
SSA = [sys.executable, "-c", "from ssa_tools.ssa import main; main()"]
NUMPY = [sys.executable, "-c", "import numpy"]

Job = tuple[list[str], dict[str, str]]  # a command, and what it adds to the environment


def seconds(command: list[str], settings: dict[str, str], folder: Path) -> float:
    environment = {name: x for name, x in os.environ.items() if not name.endswith("_NUM_THREADS")} | settings
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment, cwd=folder) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime


def race(jobs: list[Job], rounds: int, folder: Path) -> list[float]:
    """The median CPU time of each job, when they take turns."""
    return np.median([[seconds(*job, folder) for job in jobs] for _ in range(rounds)], axis=0).tolist()


def show(what: str, ours: float, yardstick: float, most: float) -> None:
    missed = "  MISSED" * (ours > most * yardstick)
    print(f"{what:<58}{ours:5.2f} s /{yardstick:5.2f} s ={ours / yardstick:5.2f} (at most {most:g}){missed}")


def main(commit: str = "9864dac") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name, "earlier")
        earlier.mkdir()
        archive = subprocess.check_output(["git", "archive", commit, "ssa", "tools"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        for source in (
            ROOT / "ssa",
            ROOT / "tools",
            (earlier / "tools").rename(earlier / "ssa_tools"),
            earlier / "ssa",
        ):
            compileall.compile_dir(source, quiet=1)  # as an installation does
        table = np.column_stack([np.arange(300), np.random.default_rng(0).normal(10, size=300)])
        np.savetxt(folder / "short.csv", table, "%.6g", ",", header="time,wait", comments="")
        with (folder / "queue.txt").open("wb") as file:
            subprocess.run([*SSA, "model", "mm1", "backlog=100", "--until", "50000"], stdout=file, check=True)

        jobs = [([*SSA, "analyze", "short.csv"], {}), (NUMPY, {}), (NUMPY, {"OPENBLAS_NUM_THREADS": "1"})]
        ours, numpy, one_thread = race(jobs, 21, folder)
        show("ssa analyze on 300 rows / import numpy", ours, numpy, 2)
        show("the same, where numpy starts no idle threads", ours, one_thread, 2)

        plain = [*SSA, "analyze", "queue.txt"]
        jobs = [
            (x, code) for code in ({}, {"PYTHONPATH": str(earlier)}) for x in (plain, [*plain, "-o", "out"])
        ]
        without, whole, without_then, whole_then = race(jobs, 5, folder)
        show(f"ssa analyze -o on 4 metrics / that of {commit}", whole, whole_then, 0.5)
        show("the same, counting only what -o adds", whole - without, whole_then - without_then, 0.5)


if __name__ == "__main__":
    main(*sys.argv[1:])
