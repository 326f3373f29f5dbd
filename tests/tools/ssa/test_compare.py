import json
from dataclasses import replace

import numpy as np
import pytest

import ssa


@pytest.fixture(autouse=True)
def results(tmp_path):
    """Three designs with common random numbers: `same` has the means of `base`, and `fast` waits less."""
    rng = np.random.default_rng(1)
    common = rng.normal(size=(8, 1000))
    for name, wait in {"base": 5, "same": 5, "fast": 4}.items():
        data = {"wait": wait + common + rng.normal(size=(8, 1000)) / 2, "$cost_1$": 9 + common}
        result = replace(ssa.analyze(data), seeds=list(range(1, 9)))
        (tmp_path / f"{name}.json").write_text(result.to_json())


def test_the_json(sh):
    found = json.loads(sh("ssa compare --json --minimize wait base.json same.json fast.json").stdout)
    same, fast, *_ = found["comparisons"]
    assert same["low"] < 0 < same["high"] and not same["different"]
    assert fast["low"] < -1 < fast["high"] < -0.9 and fast["paired"] and fast["different"]
    assert fast["difference"] == pytest.approx(-1, abs=0.05)
    assert found["best"] == "fast.json"


def test_the_table_and_the_plot(sh, tmp_path):
    done = sh(
        "ssa compare --maximize wait --plot p.png --name a --name b --name c base.json same.json fast.json"
    )
    assert done.stdout.endswith("Undecided: any of a, b may have the highest wait.\n")
    assert "lower (paired)" in done.stdout and done.stderr == ""
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_regression_check_is_silent_until_something_differs(sh):
    done = sh("ssa compare --fail-if-different --quiet base.json same.json")
    assert done.stdout + done.stderr == ""
    assert "wait" in sh("ssa compare --fail-if-different --quiet base.json fast.json", status=3).stderr
    sh("ssa compare --fail-if-different -m '$cost*' base.json fast.json")


def test_results_come_from_folders_and_pipes(sh):
    sh("mkdir old && cp base.json old/result.json")
    done = sh("cat same.json | ssa compare --json old - <(gzip < fast.json)")
    assert json.loads(done.stdout)["designs"][:2] == ["old", "standard input"]


def test_a_model_is_validated_against_measurements(sh, tmp_path):
    values = np.random.default_rng(2).normal(5, 1, 40)
    (tmp_path / "measured.txt").write_text("".join(f"{value}\n" for value in values))
    (tmp_path / "measured.jsonl").write_text("".join(f'{{"wait": {value}}}\n' for value in values))
    sh("ssa compare --terminating --fail-if-different -m wait measured.txt base.json")
    sh("ssa compare --terminating --fail-if-different measured.jsonl fast.json", status=3)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("ssa compare base.json", 2, "at least two"),
        ("ssa compare -c 95 base.json fast.json", 2, "--confidence"),
        ("ssa compare --plot p base.json fast.json", 2, "--plot"),
        ("ssa compare base.json missing.json", 1, "missing.json: No such file"),
        ("head -c 300 fast.json | ssa compare base.json -", 1, "standard input: not a result of ssa"),
        ("sed '/finished/s/true/false/' fast.json > x; ssa compare base.json x", 1, "x: the run was stopped"),
        ("seq 2000 > x; ssa compare -m wait base.json x", 1, "x: 'value' is not-stationary"),
        ("""sed '/"mean"/s/: .*,/: "a",/' fast.json > x; ssa compare base.json x""", 1, "x: "),
    ],
)
def test_errors(sh, command, status, message):
    done = sh(command, status=status)
    assert message in done.stderr and "Traceback" not in done.stderr and done.stdout == ""
