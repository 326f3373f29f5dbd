"""The table of the terminal, through the installed command."""

import csv

import numpy as np
import pytest


@pytest.fixture
def load_test(tmp_path):
    """A file with 2 steady metrics, 30 constant ones, and 50 that drift at different rates."""
    noise = np.random.default_rng(1).normal(size=(52, 1000))
    columns = {"time_s": 2.0 * np.arange(1000), "latency_ms": 20 + noise[0], "rate": 5 + noise[1]}
    columns |= {f"errors{n}": np.full(1000, n // 29) for n in range(30)}
    columns |= {f"memory{n}": noise[n + 2] + (n + 5) * np.arange(1000) / 300 for n in range(50)}
    table = np.transpose(list(columns.values()))
    np.savetxt(tmp_path / "load.csv", table, delimiter=",", header=",".join(columns), comments="")


def test_constants_and_repeated_reasons_are_folded_but_the_csv_is_whole(sh, load_test):
    lines = sh("ssa analyze load.csv", status=3).stdout.splitlines()
    text = " ".join(" ".join(lines).split())
    assert len(lines) < 30
    assert lines[-1] == "32 of 82 steady, 50 not-stationary"
    assert text.count("the level still rises") == 1
    assert "and 40 more without an interval" in text
    assert "errors5 and 23 more = 0; errors29 = 1" in text
    rows = list(csv.DictReader(sh("ssa analyze --csv load.csv", status=3).stdout.splitlines()))
    assert (len(rows), sum("still rises" in row["reason"] for row in rows)) == (82, 50)


def test_units_and_the_effective_size_are_shown(sh, load_test):
    header, row, *_ = sh("ssa analyze -m 'latency*' --warmup 11 load.csv").stdout.splitlines()
    _, _, mean, unit, _, _, _, size, *warmup = row.split()
    assert " ".join(header.split()) == "metric verdict mean unit 95% interval effective size warm-up"
    assert (float(mean), unit, warmup) == (pytest.approx(20, abs=0.1), "ms", ["11", "(20", "s)"])
    assert 700 < int(size.replace(",", "")) < 1300  # the values are independent
