"""The cost of one `ssa.analyze` of an array, against that of another commit, measured in one run.

usage: bench_analysis.py [COMMIT]    by default the last
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
ROUNDS = 5

# Prints the CPU seconds per analysis, for each process and length.
TIMING = """
import json, time, numpy as np, ssa
from scipy.signal import lfilter
seconds = {}
for length in 300, 20_000:
    noise = np.random.default_rng(0).standard_normal((40, length))
    walks = (noise - 0.25).cumsum(axis=1)
    kinds = {
        "white noise": noise,
        "AR(1) 0.9": lfilter([1], [1, -0.9], noise),
        "queue": walks - np.minimum.accumulate(walks, axis=1),
        "random walk": noise.cumsum(axis=1),
    }
    for kind, runs in kinds.items():
        ssa.analyze(runs[0])
        start = time.process_time()
        for run in runs:
            ssa.analyze(run)
        seconds[f"{length:,} values, {kind}"] = (time.process_time() - start) / len(runs)
print(json.dumps(seconds))
"""


def timing(source: Path) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", TIMING], cwd=source, env=environment))


def main(commit: str = "HEAD") -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "ssa"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        rounds = [(timing(ROOT), timing(Path(folder))) for _ in range(ROUNDS)]
    for case in rounds[0][0]:
        now, then = np.min([[one[case] for one in pair] for pair in rounds], axis=0)
        print(f"{case:<28}{1000 * now:6.1f} ms, {now / then:.2f} times {commit}")


if __name__ == "__main__":
    main(*sys.argv[1:])
