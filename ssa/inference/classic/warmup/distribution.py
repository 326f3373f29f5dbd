"""The thesis's own rule, which compares whole distributions (section 6.3.2)."""

import numpy as np

from ssa.errors import UsageError
from ssa.inference.classic.reduce import candidates
from ssa.inference.classic.warmup import two_sample_tests
from ssa.series.arrays import Floats

FEWEST_REPLICATIONS = 5
P_VALUES = {
    "ks": two_sample_tests.kolmogorov_smirnov,
    "chi2": two_sample_tests.chi_square,
    "mann-whitney": two_sample_tests.mann_whitney,
    "wilcoxon": two_sample_tests.wilcoxon,
}


def distribution(
    data: Floats, *, test: str, ratio: int, threshold: float, alpha: float, limit: float
) -> int | None:
    """The first time whose sample across the replications is like nearly all that follow.

    The sample at time t, from 1, is compared with each of the next t·`ratio`. Up to the share `threshold`
    of them may differ: at the level `alpha`, or by more than `limit` for the difference test.
    """
    if len(data) < FEWEST_REPLICATIONS:
        raise UsageError(
            f"the rule distribution needs {FEWEST_REPLICATIONS} or more different runs; for fewer, use mser"
        )
    times = np.ascontiguousarray(data.T)
    for time in candidates(1, len(times) // (ratio + 1)):
        sample, others = times[time - 1], times[time : time * (ratio + 1)]
        if test == "difference":
            alike = two_sample_tests.difference(sample, others) <= limit
        else:
            alike = P_VALUES[test](sample, others) >= alpha
        if (~alike).mean() <= threshold:
            return time - 1
    return None
