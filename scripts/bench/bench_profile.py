"""The cost of a profile against `numpy.loadtxt` on the same rows, measured in one run.

usage: bench_profile.py [POINTS [STEPS]]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from bench_ssa import REPORT, SSA, cost, show

LOAD = REPORT + "start = 0; import numpy; numpy.loadtxt(sys.argv[1], skiprows=1)"
CHUNKS = "# Chunk-averaged data for fix p and group all\n# Timestep Number-of-chunks Total-count\n"


def write(folder: Path, points: int, steps: int) -> dict[str, tuple[Path, Path]]:
    """By its kind, a file for ssa, and one with the same numbers that numpy can read."""
    table, chunks, rows, wide = (folder / name for name in ("table", "chunks", "rows", "wide"))
    random, places = np.random.default_rng(1), [f"{(point + 0.5) / points:g}" for point in range(points)]
    with table.open("w") as a, chunks.open("w") as b, rows.open("w") as c, wide.open("w") as d:
        a.write("step z density\n")
        b.write(CHUNKS + "# Chunk Coord1 Ncount density/mass\n")
        c.write("chunk z atoms density\n")
        d.write(" ".join(["step", *(f"density_{point}" for point in range(points))]) + "\n")
        for step in range(steps):
            values = [f"{x:.6g}" for x in random.normal(2 + np.sin(np.arange(points) / 100), 0.1).tolist()]
            pairs = [f"{z} {x}" for z, x in zip(places, values, strict=True)]
            lines = "".join(f"  {n} {pair.replace(' ', ' 100 ')}\n" for n, pair in enumerate(pairs, 1))
            a.write("".join(f"{step} {pair}\n" for pair in pairs))
            b.write(f"{step} {points} {100 * points}\n{lines}")
            c.write(lines)
            d.write(f"{step} {' '.join(values)}\n")
    return {
        "a long table": (table, table),
        "fix ave/chunk": (chunks, rows),
        "a curve in each row": (wide, wide),
    }


def main(points: int = 1000, steps: int = 10_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for kind, (own, plain) in write(Path(folder), points, steps).items():
            ours, numpy = cost(SSA, "analyze", "--profile", "z", own), cost(LOAD, plain)
            show(
                f"{kind} / loadtxt, {points:,} points by {steps:,} steps",
                ours.seconds / numpy.seconds,
                ours.megabytes,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
