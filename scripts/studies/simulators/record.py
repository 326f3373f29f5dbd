"""Records one long run of a real simulator as a CSV file: `record.py MODEL FILE`."""

import os
import sys
import tempfile
from pathlib import Path

import agents
import molecules
import numpy as np
import queues
import traffic

ROWS = 60_000


def main():
    name, target = sys.argv[1], Path(sys.argv[2]).resolve()
    [model] = [vars(module)[name] for module in (agents, molecules, queues, traffic) if name in vars(module)]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        columns = model(ROWS)
        table = np.column_stack([np.asarray(values)[:ROWS] for values in columns.values()])
        np.savetxt(target, table, "%.8g", ",", header=",".join(columns), comments="")


if __name__ == "__main__":
    main()
