"""What a short analysis costs as a whole process, against the import of numpy."""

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


def show(what: str, ours: float, yardstick: float) -> None:
    print(f"{what:<58}{ours:5.2f} s /{yardstick:5.2f} s ={ours / yardstick:5.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in "ssa", "tools":
            compileall.compile_dir(ROOT / source, quiet=1)  # as an installation does
        table = np.column_stack([np.arange(300), np.random.default_rng(0).normal(10, size=300)])
        np.savetxt(folder / "short.csv", table, "%.6g", ",", header="time,wait", comments="")
        with (folder / "queue.txt").open("wb") as file:
            subprocess.run([*SSA, "model", "mm1", "backlog=100", "--until", "50000"], stdout=file, check=True)

        jobs = [([*SSA, "analyze", "short.csv"], {}), (NUMPY, {}), (NUMPY, {"OPENBLAS_NUM_THREADS": "1"})]
        ours, numpy, one_thread = race(jobs, 21, folder)
        show("ssa analyze on 300 rows / import numpy", ours, numpy)
        show("the same, where numpy starts no idle threads", ours, one_thread)

        plain = [*SSA, "analyze", "queue.txt"]
        without, whole = race([(plain, {}), ([*plain, "-o", "out"], {})], 5, folder)
        show("ssa analyze -o on 4 metrics / the same without -o", whole, without)


if __name__ == "__main__":
    main()
