"""The cost of three formulas against the plain analysis of the same file, measured in one run.

usage: bench_formulas.py [ROWS]
"""

import sys
import tempfile
from pathlib import Path

from bench_ssa import SSA, cost, show, write

# By the number of columns. The values lie between 10 and 11.
FORMULAS = {
    1: ["var(value)", "quantile(value,0.95)", "mean(value,where=value>10.5)"],
    3: ["var(column1)/2.27**2", "1-mean(column2**4)/(3*mean(column2**2)**2)", "column3>10.5"],
}


def main(rows: int = 10**7) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for columns, formulas in FORMULAS.items():
            path = write(Path(folder, "rows"), rows, columns)
            plain = cost(SSA, "analyze", path)
            derived = cost(SSA, "analyze", *(f"--derive=q{n}={x}" for n, x in enumerate(formulas)), path)
            what = f"three formulas / none, {rows:,} rows of {columns}"
            show(what, derived.seconds / plain.seconds, derived.megabytes)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
