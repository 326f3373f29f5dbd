"""Stored work that has gone stale, and faults that nobody is there to see."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from support.series import noise

import ssa
from ssa.runners.saving import SavedRun

SIM = """#!/bin/sh
exec awk -v s=$1 -v m=$2 -v k=${K:-0} -v c=$(cat $3 /dev/null) \\
  'BEGIN { srand(s); while (1) print m + k + c + rand() }'
"""


@pytest.fixture(autouse=True)
def sim(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "sim.sh").write_text(SIM)
    path.chmod(0o755)
    return path


def swept(line="./sim.sh {seed} {m}", **options):
    found = ssa.sweep(line, {"m": [1, 2]}, replications=2, output="s", **options)
    return [int(x.result.metrics[0].mean) for x in found.points], {note.code for note in found.notes}


def test_a_point_is_reused_only_while_all_that_made_it_is_unchanged(sim, tmp_path):
    assert swept() == ([1, 2], set())
    sim.touch()
    assert swept() == ([1, 2], {"stored"})
    sim.write_text(SIM.replace("m + k", "100 + m + k"))
    assert swept() == ([101, 102], {"changed"})
    assert swept(launcher="env K=10") == ([111, 112], {"changed"})
    assert swept(launcher="env K=10", save=True)[1] == {"changed"} and len(list(tmp_path.rglob("*.gz"))) == 4


def test_a_file_that_the_command_names_counts_for_its_own_point(tmp_path):
    for m in 1, 2:
        (tmp_path / f"in{m}.txt").write_text("0")
    swept(line := "./sim.sh {seed} {m} in{m}.txt")
    (tmp_path / "in2.txt").write_text("50")
    assert swept(line) == ([1, 52], {"stored", "changed"})


def test_a_module_that_the_command_names_counts_too(tmp_path):
    model = "from random import *\nfrom sys import argv\nseed(argv[2])\n"
    model += "while True: print({} + int(argv[1]) + random())"
    for shift, notes in (0, set()), (100, {"changed"}):
        (tmp_path / "shop.py").write_text(model.format(shift))
        assert swept(f"{sys.executable} -m shop {{m}} {{seed}}") == ([shift + 1, shift + 2], notes)


def test_a_file_that_the_run_writes_is_no_input(tmp_path):
    (tmp_path / "log").write_text("")
    swept(line := "echo {seed} >> log; ./sim.sh {seed} {m}", shell=True)
    assert swept(line, shell=True)[1] == {"stored", "unrecorded"}


def test_points_without_a_record_are_used_with_a_note(tmp_path):
    swept()
    for path in tmp_path.glob("s/points/*.json"):
        path.write_text(json.dumps({x: y for x, y in json.loads(path.read_text()).items() if x != "origin"}))
    assert swept()[1] == {"stored", "unrecorded"}


def test_a_run_of_another_program_is_not_resumed(sim):
    ssa.run("./sim.sh {seed} 1", replications=2, output="a")
    with pytest.raises(ssa.InputError, match="--save was not given"):
        ssa.run("./sim.sh {seed} 1", replications=2, output="a", resume=True, save=True)
    sim.write_text(SIM + "#")
    with pytest.raises(ssa.InputError, match=r"'\./sim\.sh' has changed"):
        ssa.run("./sim.sh {seed} 1", replications=2, output="a", resume=True)


def test_a_point_that_timed_out_has_a_row_and_is_tried_again(tmp_path):
    (busy := tmp_path / ".busy").touch()
    line = "[ {m} = 2 ] && ls -a | grep -q busy && exec sleep 60; exec ./sim.sh {seed} {m}"
    found = ssa.sweep(line, {"m": [2]}, replications=2, output="s", shell=True, timeout=1)
    assert found.to_csv().splitlines()[1].startswith("2,,too-short")
    busy.unlink()
    again = ssa.sweep(line, {"m": [2]}, replications=2, output="s", shell=True, timeout=1)
    assert "stored" not in [note.code for note in again.notes]


def test_old_observations_stay_where_the_new_ones_cannot_be_saved(sh, tmp_path, monkeypatch):
    sh("ssa run -r 2 --save -o a -- ./sim.sh {seed} 1")
    old = {path.name: path.read_bytes() for path in tmp_path.glob("a/observations/*.gz")}
    with monkeypatch.context() as patch:
        patch.setattr(
            SavedRun, "_write", lambda self, **_: self._archive.fail(OSError(28, "full"), self._path)
        )
        ssa.run("./sim.sh {seed} 5", replications=3, save=True, output="a")
    assert {path.name: path.read_bytes() for path in tmp_path.glob("a/observations/*.gz")} == old
    sh("ssa run -r 3 --save -o a --resume -p 0.1% -- ./sim.sh {seed} 5")
    assert round(ssa.analyze(tmp_path / "a/observations").metrics[0].mean, 1) == 5.5


def test_fit_takes_the_lock():
    from ssa.core.folder import locked

    with locked("f"), pytest.raises(ssa.InputError, match="another run"):
        ssa.fit(noise(50), output="f")


def turning_to_nan(seed):
    yield 1 + np.random.default_rng(seed).random(300)
    while True:
        yield np.full(1000, np.nan)


def test_a_simulator_that_turns_to_nan_has_failed():
    with pytest.raises(ssa.SimulatorError, match="since row 300"):
        ssa.run(turning_to_nan, replications=2)
    [found] = ssa.run(turning_to_nan, replications=2, max_observations=5000).metrics
    assert found.verdict == "too-short" and "may have failed" in found.reason


def test_a_metric_that_is_missing_every_night_has_not():
    def days(seed):
        random = np.random.default_rng(seed)
        while True:
            yield np.append(1 + random.random(500), np.full(940, np.nan))

    assert ssa.run(days, lean=True).verdict == "steady"


def rows(first, last, level):
    return "".join(
        f"{t},{level + x:.5f}\n" for t, x in enumerate(noise(last - first, seed=first + level), first)
    )


@pytest.mark.parametrize("fault", ["copytruncate", "restart", "restart without a clock"])
def test_watch_survives(tmp_path, fault):
    log = (tmp_path / "log").open("w")
    with (tmp_path / "w.csv").open("w", buffering=1) as file, log:
        header = "t,wait\n" if "clock" not in fault else "a,wait\n"
        clocked = (
            rows
            if "clock" not in fault
            else lambda *x: "".join(f"7,{y.split(',')[1]}" for y in rows(*x).splitlines(True))
        )
        file.write(header + clocked(0, 1000, 10))
        command = ["ssa", "watch", "-v", "--json", "-p", "0.001%", "-m", "wait", "--stall", "4", "w.csv"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as watch:
            while "look at" not in (tmp_path / "log").read_text() and watch.poll() is None:
                time.sleep(0.05)
            time.sleep(0.7)
            file.truncate(0)
            if fault != "copytruncate":
                file.seek(0)
            file.write(rows(1000, 2000, 10) if fault == "copytruncate" else header + clocked(0, 2000, 20))
            result = json.loads(watch.communicate()[0])
    is_new = fault != "copytruncate"
    assert (result["observations"], round(result["metrics"][0]["raw_mean"])) == (2000, 10 + 10 * is_new)
    assert ("rewritten" in [note["code"] for note in result["notes"]]) == is_new


def test_closed_streams_give_one_line_and_lose_no_folder(sh, tmp_path):
    assert sh("steady -i 1 <&-", status=1).stderr == "steady: standard input: Bad file descriptor\n"
    done = sh("ssa run -r 2 -o a -- ./sim.sh {seed} 1 >&-", status=1)
    assert done.stderr == "ssa: standard output: Bad file descriptor\n"
    sh("ssa run -r 2 --quiet -o b -- ./sim.sh {seed} 1 <&- >&- 2>&-")
    assert (tmp_path / "a/result.json").read_text() == (tmp_path / "b/result.json").read_text()


def test_a_nanny_does_not_limit_the_simulators_threads(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        for own in "", "4":
            monkeypatch.setenv("OMP_NUM_THREADS", own) if own else monkeypatch.delenv(
                "OMP_NUM_THREADS", False
            )
            line = "seq 30 | sed s/.*/${OMP_NUM_THREADS:-0}/"
            found = ssa.run(line, shell=True, replications=2, scheduler=cluster.scheduler_address)
            assert found.metrics[0].raw_mean == int(own or 0)
