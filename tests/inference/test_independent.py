"""Student's interval for the runs of a terminating model."""

import pytest
from scipy import stats
from support.series import metric, noise


def test_terminating_runs_get_students_interval():
    runs = 3 + noise((12, 40))
    expected = stats.ttest_1samp(runs.mean(axis=1), 0).confidence_interval(0.9)
    for data in runs, runs.mean(axis=1):
        found = metric(data, terminating=True, confidence=0.9)
        assert (found.low, found.high) == pytest.approx(expected)
        assert found.replication_means == pytest.approx(runs.mean(axis=1))


def test_the_handbooks_thirty_subruns(data):
    lines = (data.parent / "sources/simulation-handbook.txt").read_text().splitlines()[726:736]
    values = [
        float(word) for line in lines for word in line.replace("|", " ").split() if word.startswith("0.")
    ]
    found = metric(values, terminating=True, confidence=0.9)
    assert [round(value, 4) for value in (found.mean, found.low, found.high)] == [0.9408, 0.9331, 0.9485]
