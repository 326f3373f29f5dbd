"""`ssa sweep`, and with it the engine of all studies."""

import csv
import json
import signal
import subprocess

import numpy as np
import pytest
from support.loopback import wait_for
from support.parametric_models import queue
from support.series import queue_at_each_event

import ssa
from ssa.studies.parametric.parameters import factors_of

NOISE = "awk -v m={mean} 'BEGIN { srand({seed}); while (1) print m + rand() - 0.5 }'"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1.25:3:8", [1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 2.75, 3.0]),
        ("2:8:4", [2, 4, 6, 8]),
        ("0:1:3", [0.0, 0.5, 1.0]),
        ("1,2.5,fifo,007,1e3", [1, 2.5, "fifo", "007", 1000.0]),
        ("08:30", ["08:30"]),
    ],
)
def test_values_keep_their_kind(text, values):
    [factor] = factors_of([f"x={text}"])
    assert list(map(repr, factor.values)) == list(map(repr, values))


def test_points_share_their_seeds_follow_the_formula_and_mark_overload():
    found = ssa.sweep(queue, {"rate": [0.5, 2, 3]}, metric="stay", lean=True)
    unstable, *stable = found.points
    assert unstable.result.verdict == "not-stationary" and found.status == 0
    assert [point.result.metrics[0].mean for point in stable] == pytest.approx([1, 0.5], rel=0.1)
    assert stable[0].result == ssa.run(queue, metric="stay", lean=True)
    assert found.to_frame()["verdict"].tolist() == ["not-stationary", "steady", "steady"]
    assert "no long-run mean" in found.plot().axes[0].get_legend().get_texts()[0].get_text()


def test_two_numeric_parameters_give_a_heat_map():
    def level(seed, x, y):
        return np.random.default_rng(seed).normal(10 + x * y, 0.1, 100)

    found = ssa.sweep(level, {"x": "1:4:4", "y": "1:4:4"}, replications=1)
    [[plot]] = found.sheets()[0].rows
    assert (plot.x.low, plot.y.high) == (0.5, 4.5) and plot.key[-1].label == "to 26"


def test_an_extended_sweep_repeats_nothing_and_a_failing_point_loses_no_other(sh, tmp_path):
    line = (
        f"""ssa sweep --lean -o out --shell "echo {{mean}} >> log; [ {{mean}} != 7 ] && {NOISE}" -P mean="""
    )
    sh(line + "5,6")
    failed = sh(line + "5,6,7,8 --json", status=1)
    points = json.loads(failed.stdout)["points"]
    assert "at mean=7: replication" in failed.stderr and points[2]["result"] is None
    assert [round(points[i]["result"]["metrics"][0]["mean"]) for i in (0, 1, 3)] == [5, 6, 8]
    assert [(tmp_path / "log").read_text().split().count(x) for x in "568"] == [4, 4, 4]
    rows = list(csv.DictReader((tmp_path / "out/sweep.csv").read_text().splitlines()))
    assert [(row["mean"] != "", row["verdict"]) for row in rows][1:3] == [(True, "steady"), (False, "failed")]


def test_a_command_gets_numbers_as_they_were_typed():
    found = ssa.sweep("expr length {v}", ["v=1e6,1.10,1.1"], replications=1)
    assert [point.result.metrics[0].sample.mean for point in found.points] == [3, 4, 3]
    assert json.loads(found.to_json())["points"][0]["parameters"] == {"v": 1e6}


@pytest.mark.parametrize("place", ["{word}", "'{word}'", '"{word}"', """ "it's"{word}"""])
def test_values_stay_text_in_a_shell_line_and_on_the_page(tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    word = """=<b>$(touch x) `touch x`'; touch x; "/../{seed}"""
    line = f"printf %s {place} > seen; seq 30"
    found = ssa.sweep(line, {"word": [word]}, shell=True, replications=1, output="out", save=True)
    assert (tmp_path / "seen").read_text().removeprefix("it's") == word and not (tmp_path / "x").exists()
    assert "<b>" not in (tmp_path / "out/sweep.html").read_text() + found._repr_html_()
    assert found.to_csv().splitlines()[1].startswith("\"'=")


def test_parameters_are_filled_in_in_a_case(sh, tmp_path):
    (tmp_path / "case").mkdir()
    (tmp_path / "case/model.sh").write_text(NOISE)
    points = json.loads(sh("ssa sweep --lean --json -P mean=3,4 --case case -o out -- sh model.sh").stdout)[
        "points"
    ]
    assert [round(point["result"]["metrics"][0]["mean"]) for point in points] == [3, 4]
    assert len(list(tmp_path.glob("out/points/*/cases/*/model.sh"))) == 8


def test_points_run_side_by_side_where_there_are_cores_to_spare(tmp_path, monkeypatch):
    """Each waits until the other has begun."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    line = f"touch {{mean}}; until [ -e 5 -a -e 6 ]; do sleep 0.05; done; {NOISE}"
    found = ssa.sweep(line, {"mean": [5, 6]}, shell=True, replications=1, launcher="env", stall=60)
    assert [round(point.result.metrics[0].mean) for point in found.points] == [5, 6]


def test_a_signal_keeps_the_finished_points(tmp_path):
    line = f"[ {{mean}} = 5 ] || exec sleep 600; {NOISE}"
    words = ["ssa", "sweep", "--lean", "-o", "out", "-P", "mean=5,6", "--shell", line]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("out/points/*.json")))
        finally:
            process.terminate()
        assert "the same command goes on" in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + signal.SIGTERM and len(list(tmp_path.glob("out/points/*"))) == 1


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        ({"rate": "1:2:200", "arrival": "1:2:200"}, {}, "40,000 points"),
        ({"rate": "1.5:3"}, {}, "as in rate=1.5:3:5"),
        ({"rates": [1]}, {}, "lacks a keyword rates"),
        ({"seed": [1]}, {}, "cannot name a parameter"),
        ({"rate": "3:1"}, {}, "must rise"),
        ({"rate": [2]}, {"precison": 0.1}, "no option 'precison'"),
    ],
)
def test_what_cannot_work_is_refused_before_the_start(parameters, options, message):
    with pytest.raises(ssa.UsageError, match=message):
        ssa.sweep(queue, parameters, **options)


def test_a_mistyped_keyword_gets_a_suggestion():
    with pytest.raises(ssa.UsageError, match="optimize has no option 'minimise'; did you mean 'minimize'"):
        ssa.optimize(queue, {"rate": (1, 2)}, minimise="stay")


@pytest.mark.parametrize("verbose", [False, True])
def test_verbose_logs_the_progress_from_python(verbose, caplog, monkeypatch):
    monkeypatch.setattr("ssa.studies.parametric.engine.FIRST_LOG", -1)
    ssa.sweep(queue, {"rate": [3]}, lean=True, verbose=verbose)
    assert ("0 of 1 points done; running rate=3" in caplog.text) == verbose


@pytest.mark.parametrize("source", ["--files 'q{n}.csv'", "-r 1 -P n=1,2 -- cat q{n}.csv"])
def test_a_warning_that_the_mean_may_be_the_wrong_one_is_shown_once(sh, tmp_path, source):
    rows = [
        "time,queue_length",
        *(f"{t},{n}" for t, n in zip(*queue_at_each_event(5000).values(), strict=True)),
    ]
    for name in "q1.csv", "q2.csv":
        (tmp_path / name).write_text("\n".join(rows) + "\n")
    [note] = json.loads(sh(f"ssa sweep --json {source}").stdout)["notes"]
    assert note["code"] == "time-weighted" and note["text"].endswith("(first at n=1)")
    assert not json.loads(sh(f"ssa sweep --json --time-weighted queue_length {source}").stdout)["notes"]


def test_the_warning_on_a_requirement_is_shown(tmp_path):
    rows = (f"{t},{n},{t % 1}" for t, n in zip(*queue_at_each_event(5000).values(), strict=True))
    (tmp_path / "q1.csv").write_text("\n".join(["time,n,other", *rows, ""]))
    [note] = ssa.sweep(files=str(tmp_path / "q{k}.csv"), metric="other", require="mean(n>0)<0.6").notes
    assert note.text.startswith("mean(n>0)<0.6: of its column 'n'")
