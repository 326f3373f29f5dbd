"""`--start` and `--until`."""

import json
import subprocess

import numpy as np
import pytest
from support.series import metric, noise

import ssa

VALUES = 10 + noise(1000)
ENDLESS = """BEGIN {
    srand(ENVIRON["SSA_SEED"] % 1000003); print "time wait"
    while (1) { t++; print t / 2, (t <= 20) * 99 + rand() }
}"""


def command(*arguments):
    return subprocess.run(["ssa", *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture
def table(tmp_path):
    rows = np.column_stack([np.arange(1, 1001) / 10, VALUES])
    np.savetxt(tmp_path / "run.csv", rows, "%.1f,%.17g", header="time,wait", comments="")
    return tmp_path / "run.csv"


def test_a_window_gives_the_result_of_its_rows_alone(table):
    done = command("analyze", table, "--start", 20.1, "--until", 70, "--json")
    [found], expected = json.loads(done.stdout)["metrics"], metric(VALUES[200:700])
    assert (found["low"], found["high"], found["warmup"]) == (expected.low, expected.high, expected.warmup)
    assert found["warmup_time"] == pytest.approx(20 + expected.warmup / 10)


@pytest.mark.parametrize("data", [VALUES, [VALUES, VALUES[::-1]], {"a": VALUES}])
def test_without_a_clock_the_rows_count_from_one(data):
    result = ssa.analyze(data, start=101, until=400, warmup=0)
    assert result.observations == 300 * result.replications
    assert result.metrics[0].replication_means[0] == pytest.approx(VALUES[100:400].mean())


def test_the_rows_are_counted_across_pieces_of_a_long_input():
    assert metric(np.arange(1.0, 600_001), start=500_000, warmup=0).sample.min == 500_000


def test_an_empty_window_names_the_clock(table):
    done = command("analyze", table, "--start", 500)
    assert done.returncode == 1 and "the clock runs from 0.1 to 100" in done.stderr
    with pytest.raises(ssa.InputError, match="from 1 to 50"):
        ssa.run(lambda seed: [VALUES[:50]], start=51)


@pytest.mark.parametrize("options", [{"start": 5, "until": 4}, {"until": "soon"}, {"start": float("nan")}])
def test_a_window_that_cannot_be_is_refused(options):
    with pytest.raises(ssa.UsageError, match=r"--start|--until"):
        ssa.analyze(VALUES, **options)


@pytest.mark.parametrize("more", [[], ["--terminating"]])
def test_until_ends_each_run_of_an_endless_simulator(more):
    done = command("run", "-r", 4, "--start", 10.5, "--until", 150, "--json", *more, "--", "awk", ENDLESS)
    result = json.loads(done.stdout)
    assert result["observations"] == 280 * result["replications"]
    assert result["metrics"][0]["mean"] == pytest.approx(0.5, abs=0.03)


def test_a_window_that_counts_rows_says_so(table):
    assert [note.code for note in ssa.analyze(noise(500), until=300).notes] == ["no-clock"]
    assert not ssa.analyze(table, until=300).notes and not ssa.analyze(noise(500)).notes
