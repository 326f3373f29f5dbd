"""Quantiles and their intervals."""

import numpy as np
from scipy import stats
from support.series import codes, metric, noise


def test_quantiles_agree_with_the_distribution_or_are_withheld():
    found = metric(noise(100_000), quantile=[0.1, "95%", 0.99995])
    for one in found.quantiles[:2]:
        assert one.low < stats.norm.ppf(one.p) < one.high < one.low + 0.1
    assert (found.quantiles[2].value, codes(found)) == (None, ["quantile-withheld"])


def test_quantiles_of_counts_are_counts():
    counts = np.random.default_rng(1).poisson(2, 20_000)
    assert [vars(one) for one in metric(counts, quantile=0.9).quantiles] == [
        {"p": 0.9, "value": 4, "low": 4, "high": 4}
    ]
