"""The cost of `ssa run` and `ssa analyze` against numpy.loadtxt on the same text, measured in one run.

usage: bench_ssa.py [VALUES]    the size of the file; ten times as many are run live
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

# Each program reports on itself, so that the simulators' time and memory stay out.
REPORT = """
import atexit, json, resource, sys, time
def report():
    own = resource.getrusage(resource.RUSAGE_SELF)
    print(json.dumps([time.process_time() - start, own.ru_maxrss / 1024]), file=sys.stderr)
atexit.register(report)
"""
SSA = REPORT + "start = 0; from ssa_tools.ssa import main; main()"
LOADTXT = REPORT + "import numpy; start = time.process_time(); numpy.loadtxt(sys.argv[1])"
ONE_THREAD = "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; "  # idle ones would flatter ssa
WHOLE_LOADTXT = REPORT + ONE_THREAD + "start = 0; import numpy; numpy.loadtxt(sys.argv[1])"


@dataclass(frozen=True)
class Cost:
    seconds: float  # of CPU time
    megabytes: float


def cost(program: str, *arguments: object, repeats: int = 3) -> Cost:
    """The quickest of some runs."""
    costs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True
        )
        if done.returncode not in (0, 4):
            sys.exit(done.stderr)
        costs.append(Cost(*json.loads(done.stderr.splitlines()[-1])))
    return min(costs, key=lambda one: one.seconds)


def awk(rows: float, columns: int = 1) -> str:
    row = ", ".join(["10 + rand()"] * columns)
    return f'BEGIN {{ srand(ENVIRON["SSA_SEED"] + 1); for (i = 0; i < {rows}; i++) print {row} }}'


def write(path: Path, rows: int, columns: int = 1) -> Path:
    with path.open("w") as file:
        subprocess.run(["awk", awk(rows, columns)], stdout=file, check=True)
    return path


def show(what: str, ratio: float, megabytes: float) -> None:
    print(f"{what:<58}{ratio:6.2f}{megabytes:6.0f} MB", flush=True)


def main(values: int = 10**7) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values")
        start_up = cost(SSA, "analyze", write(path, 1000)).seconds
        print(f"CPU time as a ratio; ssa analyze starts in {start_up:.2f} s, which most ratios leave out")
        for rows in 10**5, 10**6:
            whole, loadtxt = cost(SSA, "analyze", write(path, rows)), cost(WHOLE_LOADTXT, path)
            ratio = whole.seconds / loadtxt.seconds
            show(f"ssa analyze / loadtxt, {rows:,} values, with start-up", ratio, whole.megabytes)
        for columns in 10, 1:
            loadtxt = cost(LOADTXT, write(path, values // columns, columns))
            analyze = cost(SSA, "analyze", path)
            what = f"ssa analyze / loadtxt, {values:,} values, {columns} a line"
            show(what, (analyze.seconds - start_up) / loadtxt.seconds, analyze.megabytes)
        larger = cost(SSA, "analyze", write(path, 10 * values), repeats=1)
        ratio = (larger.seconds - start_up) / (analyze.seconds - start_up)
        show("ssa analyze, ten times the values", ratio, larger.megabytes)
    live = cost(SSA, "run", "-p", 1e-9, "--max-observations", 10 * values, "awk", awk(1e18), repeats=1)
    show(
        f"ssa run / loadtxt per value, {10 * values:,} values",
        live.seconds / 10 / loadtxt.seconds,
        live.megabytes,
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
