"""Fits how much wider the network's interval must be for a formula with a power or a condition.

`make network` calls this after fit_network.py. The allowance is the least with which 95% of the intervals
hold their truth on random processes. It goes into the record beside the weights.
"""

import argparse
import json
import math
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from provenance import allowance_hash
from random_processes import Drawer

import ssa
from ssa.inference.auto import network

FORMULAS = {"var(x)": np.var, "mean(x,where=x>0)": lambda x: x[x > 0].mean()}  # of values less their mean
RUNS = 200  # one is judged, and the others give the truth
LENGTHS = 100, 3000
ALLOWANCES = np.arange(0, 6.1, 0.25)
SETTLED = 0.4  # a truth is known if it moves by less than this share of its scatter between runs


def truth_of(runs, formula):
    """The formula over the later half of all runs. NaN where it has no value, or has not settled."""
    later = runs[:, runs.shape[1] // 2 :]
    halves = [formula(part) for part in np.array_split(later, 2, axis=1)]
    scatter = np.nanstd([formula(run) for run in later])
    return formula(later) if np.ptp(halves) < SETTLED * scatter else math.nan


def least_allowance(runs, formula):
    """The least with which the first run's interval holds the truth. None where the case tells nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a condition may hold nowhere
        truth = truth_of(runs[1:], FORMULAS[formula])
    for allowance in ALLOWANCES:
        with patch.object(network, "tail_allowance", return_value=allowance):
            [found] = ssa.analyze({"x": runs[0]}, derive={"q": formula}, metric="q").metrics
        if not allowance and (found.method != "calibrated" or math.isnan(truth)):
            return None
        if found.mean is not None and found.low <= truth <= found.high:
            return allowance
    return math.inf


def of_process(seed, number):
    random = np.random.default_rng([seed, number, 1])
    drawn = Drawer(random, RUNS, round(math.exp(random.uniform(*np.log(LENGTHS))))).stable()
    return [least_allowance(drawn.values - drawn.mean, formula) for formula in FORMULAS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", type=int, default=4000)
    processes, record = parser.parse_args().processes, json.loads(network.RECORD.read_text())
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(of_process, record["seed"]), range(processes), chunksize=20)
        needed = np.array([one for some in found for one in some if one is not None])
    for allowance in ALLOWANCES:
        print(f"allowance {allowance}: {np.mean(needed > allowance):.1%} of {len(needed)} intervals miss")
    value = min(float(np.quantile(needed, 0.95, method="higher")), ALLOWANCES[-1])
    record["tail_allowance"] = {"value": value, "processes": processes, "code_sha256": allowance_hash()}
    network.RECORD.write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main()
