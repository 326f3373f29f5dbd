"""Comparisons that look in one direction only."""

import numpy as np
import pytest
from scipy import stats

import ssa

FIRST, SECOND = np.random.default_rng(5).normal([[10], [10.5]], 1, (2, 25))
PEERS = {"t": stats.ttest_rel, "wilcoxon": stats.wilcoxon, "mann-whitney": stats.mannwhitneyu}


@pytest.mark.parametrize("side", ["greater", "less"])
@pytest.mark.parametrize("test", PEERS)
def test_the_p_value_is_scipys(test, side):
    found = ssa.compare(FIRST, SECOND, terminating=True, paired=True, test=test, alternative=side)
    [row], peer = found.comparisons, PEERS[test](SECOND, FIRST, alternative=side)
    assert row.p_value == pytest.approx(peer.pvalue, rel=1e-3) and found.different == (peer.pvalue < 0.05)
    assert ssa.Comparison.from_json(found.to_json()) == found and not found.lacks_noise


def test_the_interval_has_one_bound(tmp_path):
    found = ssa.compare(
        SECOND, expect={"value": 10}, terminating=True, alternative="greater", output=tmp_path
    )
    bound = stats.ttest_1samp(SECOND - 10, 0, alternative="greater").confidence_interval().low
    assert (found.comparisons[0].low, found.comparisons[0].high) == (pytest.approx(bound), None)
    assert "at least" in found.table() and found.plot().axes


def test_only_a_worse_result_fails_the_night(sh, tmp_path):
    for name, values in ("old", FIRST), ("new", SECOND + 1):
        np.savetxt(tmp_path / name, values)
    compare = "ssa compare --terminating --fail-if-different --alternative greater"
    sh(f"{compare} old new", status=3)
    assert "No mean is clearly higher" in sh(f"{compare} new old").stdout
    sh(f"{compare} --tolerance 1 old new", status=2)
