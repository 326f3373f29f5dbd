"""The CPU time of `ssa.fit` with all families, over that of scipy's `goodness_of_fit` for one Weibull."""

import time
from collections.abc import Callable
from functools import partial

from scipy import stats

import ssa

SAMPLES = {
    "weibull": {"shape": 1.5, "scale": 6},
    "normal": {"mean": 50, "std": 4},
    "exponential": {"mean": 2},
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    for family, parameters in SAMPLES.items():
        values = ssa.draw(family, parameters, count=1000)
        scipy = partial(
            stats.goodness_of_fit, stats.weibull_min, values, known_params={"loc": 0}, n_mc_samples=199
        )
        ours, theirs = (min(seconds(work) for _ in range(3)) for work in (partial(ssa.fit, values), scipy))
        print(f"1,000 values of {family}: {ours:.2f} s against {theirs:.2f} s, ratio {ours / theirs:.2f}")
    values = ssa.draw("weibull", SAMPLES["weibull"], count=1_000_000)
    print(f"1,000,000 values: {seconds(partial(ssa.fit, values)):.1f} s")


if __name__ == "__main__":
    main()
