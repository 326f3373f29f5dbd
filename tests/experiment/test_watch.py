"""`ssa watch`, on files that the tests write."""

import json
import subprocess

import numpy as np
import pytest
from support.series import noise

import ssa


def write(path, values):
    with path.open("a") as file:
        file.writelines(f"{value!r}\n" for value in values.tolist())


def watched(sh, arguments, status):
    result = json.loads(sh(f"ssa watch --json {arguments}", status=status).stdout)
    return result, [note["code"] for note in result["notes"]]


def test_it_waits_for_files_to_appear_and_grow_and_leaves_the_job_running(sh, tmp_path):
    rows = """BEGIN { srand(%d); print "t wait"
        while (++t < 1e5) { print t, 10 + rand(); fflush(); if (t %% 40 == 0) system("sleep 0.05") } }"""
    commands = (f"sleep 1; exec awk '{rows % i}' > {i}.txt" for i in (1, 2))
    jobs = [subprocess.Popen(command, shell=True, cwd=tmp_path) for command in commands]
    try:
        result, codes = watched(sh, "1.txt 2.txt", 0)
        assert [job.poll() for job in jobs] == [None, None]
    finally:
        for job in jobs:
            job.kill()
            job.wait()
    assert (result["replications"], result["seeds"], codes) == (2, [], ["lean"])
    assert result["metrics"][0]["mean"] == pytest.approx(10.5, abs=0.1)


def test_a_file_that_never_appears_is_named(sh):
    result, _ = watched(sh, "--timeout 0.3 typo.csv", 4)
    assert "typo.csv: no such file has appeared" in [note["text"] for note in result["notes"]]


def test_it_uses_all_that_is_there(sh, tmp_path):
    write(tmp_path / "a", values := 10 + noise(30_000))
    result, _ = watched(sh, "a", 0)
    assert result["observations"] == 30_000
    assert result["metrics"][0]["mean"] == ssa.analyze(values).metrics[0].mean


def test_a_calm_beginning_does_not_hide_what_follows(sh, tmp_path):
    write(tmp_path / "a", 10 + noise(30_000) + (np.arange(30_000) - 3000).clip(0) / 3000)
    assert watched(sh, "a", 3)[0]["verdict"] == "not-stationary"


@pytest.mark.parametrize(("option", "code"), [("--stall 0.5", "stalled"), ("--timeout 1", "timeout")])
def test_limits_end_it_with_what_there_is(sh, tmp_path, option, code):
    write(tmp_path / "a", 10 + noise(1000))
    result, codes = watched(sh, f"-p 0.01% {option} a", 4)
    assert (result["verdict"], result["observations"]) == ("imprecise", 1000) and code in codes


def test_a_glob_gives_a_replication_for_each_match_and_the_advice_names_no_budget(sh, tmp_path):
    for index, name in enumerate("ab"):
        write(tmp_path / f"{name}.txt", 10 + noise(1000)[index::2])
    result, _ = watched(sh, "-p 0.1% --stall 0.3 '*.txt'", 4)
    assert result["replications"] == 2 and "--max-observations" not in result["metrics"][0]["reason"]


def test_the_end_of_the_process_ends_it_and_its_last_line_counts(sh):
    done = sh("(sleep 1; printf '1\\n2\\n4' > a) & ssa watch --json --pid $! a", status=4)
    assert json.loads(done.stdout)["metrics"][0]["sample"]["max"] == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ssa watch --stall 0.2 a", "a: no such file has appeared"),
        ("ssa watch a*.csv", "a*.csv: no file matches"),
        ("ssa watch .", "only a plain file can be watched"),
        ("(seq 50; echo 1 2; seq 50) > a; ssa watch a", "a, line 51: expected 1 field"),
    ],
)
def test_errors(sh, line, message):
    assert message in sh(line, status=1).stderr


def test_it_goes_on_where_the_rest_of_the_file_undoes_an_early_answer(sh, tmp_path):
    values = 10 + noise(60_000) * np.where(np.arange(60_000) < 500, 1, 20)
    write(tmp_path / "a", values[:2000])
    write(tmp_path / "rest", values[2000:])
    result = json.loads(sh("(sleep 3; cat rest >> a) & ssa watch --json --timeout 60 a").stdout)
    assert result["observations"] > 2000 and [note["code"] for note in result["notes"]] == ["lean"]
