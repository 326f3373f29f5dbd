"""Time `steady` against an awk program that prints the same numbers, both as whole processes.

Usage: python scripts/bench/bench_steady.py [LINES [REPEATS]]

The ratios are awk's time over that of `steady`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import zip_longest
from math import isclose
from pathlib import Path

BIN = Path(sys.executable).parent
INTERVAL = "5"

BASELINE = """
BEGIN { border = T; OFMT = "%.12g" }
$3 != ">ENTRY" && $3 != "EXIT>" { next }
{
    now = $1 + 0
    for (; now > border; border = T * ++closed + T) {
        for (s = 1; s <= services; s++) {
            J = area[s] + level[s] * (border - last[s])
            print border, names[s], entered[s] / T, left[s] / T, J, J / T
            last[s] = border
            entered[s] = left[s] = area[s] = 0
        }
        print ""
    }
    if (!(s = ids[$4 " " $5])) names[s = ids[$4 " " $5] = ++services] = $4 " " $5
    area[s] += level[s] * (now - last[s])
    last[s] = now
    if ($3 == "EXIT>") { level[s]--; left[s]++ } else { level[s]++; entered[s]++ }
}

"""

# The thesis's form: tabs, times like 1.250000E+003, and ten events a job, of which two count.
THESIS = r"""
BEGIN { server = "\tderserver\tREQUEST\t"; source = "\tinitserver_t\taufruf\t" }
function say(event) { print time "\t" $2 " " event; if (++written == LINES) exit }
{ time = sprintf("%.6E", $1); sub(/E[-+]/, "&0", time) }
$3 == "EXIT>" {
    say("SERVICE>EXIT" server); say("EXIT>" server); say("SERVICE>EXIT" source); say("DEATH" source)
}
$3 == ">ENTRY" {
    say("BIRTH" source); say("ANNOUNCE\t\t\t"); say("ENTRY>SERVICE" source); say("ANNOUNCE" source "...")
    say(">ENTRY" server); say("ENTRY>SERVICE" server "...")
}
"""
# The same where the source's service is traced too, so that four of the ten count.
BOTH = THESIS.replace('"SERVICE>EXIT" source', '"EXIT>" source').replace(
    '"ENTRY>SERVICE" source', '">ENTRY" source'
)
RESTYLE = '{{ $1 = sprintf("{}", $1); print }} NR == LINES {{ exit }}'

# A name, the model, the awk program that rewrites its trace, and the share of LINES that it has.
TRACES = [
    ("the thesis's form, 2 of 10 events count", ["mm1"], THESIS, 0.4),
    ("the thesis's form, 4 of 10 events count", ["mm1"], BOTH, 0.4),
    ("one queue, times like 1234.567890", ["mm1"], RESTYLE.format("%.6f"), 1),
    ("one queue, times in full precision", ["mm1"], RESTYLE.format("%s"), 1),
    ("two stations, times like 1.234567890E+03", ["lu-kumar", "slow_service=0.3"], RESTYLE.format("%.9E"), 1),
]


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float


def write_trace(path: Path, awk: str, model: list[str], restyle: str, lines: int) -> None:
    command = [str(BIN / "ssa"), "model", *model, "--trace"]
    with path.open("wb") as file, subprocess.Popen(command, stdout=subprocess.PIPE) as source:
        subprocess.run([awk, "-v", f"LINES={lines}", restyle], stdin=source.stdout, stdout=file, check=True)


def measure(command: list[str], output: Path) -> Cost:
    with output.open("wb") as file:
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=file) as process:
            _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
    if status:
        sys.exit(f"{command[0]} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def same_numbers(one: Path, other: Path) -> bool:
    with one.open() as ours, other.open() as theirs:
        return all(
            a == b or same_row(a.split(), b.split()) for a, b in zip_longest(ours, theirs, fillvalue="end")
        )


def same_row(ours: list[str], theirs: list[str]) -> bool:
    if len(ours) != len(theirs) or ours[1:3] != theirs[1:3]:
        return False
    return all(isclose(float(ours[i]), float(theirs[i]), rel_tol=1e-9, abs_tol=1e-9) for i in (0, 3, 4, 5, 6))


def best(costs: list[Cost]) -> Cost:
    """Other work on the machine only ever adds time."""
    return Cost(min(c.wall for c in costs), min(c.cpu for c in costs), max(c.megabytes for c in costs))


def main(lines: int = 10_000_000, repeats: int = 3) -> None:
    awk = shutil.which("mawk") or "awk"
    print(f"steady -i {INTERVAL} against {Path(awk).name}, best of {repeats}")
    with tempfile.TemporaryDirectory() as folder:
        trace, ours, theirs = (Path(folder, name) for name in ("trace", "ours", "theirs"))
        for name, model, restyle, share in TRACES:
            write_trace(trace, awk, model, restyle, count := round(share * lines))
            our_costs, their_costs = [], []
            for _ in range(repeats):
                our_costs.append(measure([str(BIN / "steady"), "-i", INTERVAL, str(trace)], ours))
                their_costs.append(measure([awk, "-v", f"T={INTERVAL}", BASELINE, str(trace)], theirs))
            if not same_numbers(ours, theirs):
                sys.exit(f"{name}: the numbers differ")
            steady, baseline = best(our_costs), best(their_costs)
            print(
                f"{name}, {count:,} lines: CPU {steady.cpu:.2f} s against {baseline.cpu:.2f} s, "
                f"ratio {baseline.cpu / steady.cpu:.2f}; wall ratio {baseline.wall / steady.wall:.2f}; "
                f"{steady.megabytes:.0f} MB; same numbers",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
