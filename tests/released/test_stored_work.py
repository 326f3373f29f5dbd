"""Resume states, studies and fits of a release. The commands are those with which `store.sh` made them."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.released import stored, unpickled, within

import ssa

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/states"))
GAPS = """BEGIN { srand({seed}); print "x,rare,turn"
    while (1) print 10 + rand() "," (rand() < 0.3 ? 5 + rand() : "nan") "," (340 + 40 * rand()) % 360 }"""
BOWL = "--lean -r 2 -- awk 'BEGIN { srand({seed}); while (1) print 2.5 + ({a} - 2) ^ 2 + {b} + rand() }'"
STATES = {
    "gaps": (
        ["awk", GAPS],
        {"lean": True, "replications": 2, "warmup": 5, "circular": "turn", "absolute": 2},
    ),
    "days": ("ssa model mm1 --until 20", {"terminating": True, "precision": 0.5}),
    "pairs": (
        "ssa model mm1 service_rate=4",
        {"lean": True, "antithetic": True, "precision": 0.5, "metric": "*population"},
    ),
}
PICKLES = "run", "sweep", "derivatives", "indices", "calibrate", "optimize", "fit", "arrivals", "randomness"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("ssa.report.html.page.write_report", lambda *_: None)


@pytest.mark.parametrize("name", STATES)
def test_a_state_gives_the_result_at_which_it_stopped(release, name, tmp_path):
    (command, options), old = STATES[name], stored(release / "states" / name / "result.json")
    shutil.copytree(release / "states" / name, tmp_path / "out")
    result = ssa.run(command, output=tmp_path / "out", resume=True, **options)
    assert (result.seeds, result.observations) == (old["seeds"], old["observations"])
    for metric, expected in zip(result.metrics, old["metrics"], strict=True):
        assert (metric.name, metric.sample.count) == (expected["name"], expected["sample"]["count"])
        assert metric.sample.mean == pytest.approx(expected["sample"]["mean"])


def test_a_state_with_missing_values_and_angles_is_taken_further(release, tmp_path):
    (command, options), old = STATES["gaps"], stored(release / "states/gaps/result.json")
    shutil.copytree(release / "states/gaps", tmp_path / "out")
    result = ssa.run(command, output=tmp_path / "out", resume=True, **options | {"absolute": 0.3})
    assert result.seeds[:2] == old["seeds"] and len(result.seeds) == 4
    x, rare, turn = (metric.mean for metric in result.metrics)
    assert (x, rare, (turn + 180) % 360) == pytest.approx((10.5, 5.5, 180), rel=0.01)


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_of_any_result_opens_whole(release, name):
    found, old = unpickled(release / f"pickles/{name}.pickle"), stored(release / f"pickles/{name}.json")
    assert within(json.loads(found.to_json()), old) == old
    assert type(found).from_json(json.dumps(old)) == found
    assert found.headline() in found._repr_html_().replace("&#39;", "'") and len(found.to_frame())


@pytest.mark.parametrize("name", ["sweep", "derivatives", "indices", "calibrate", "optimize"])
def test_the_json_of_a_study_opens_whole_and_gives_its_csv(release, name):
    kind, [path] = type(unpickled(release / f"pickles/{name}.pickle")), release.glob(f"studies/{name}/*.json")
    found = kind.from_json(path.read_text())
    assert within(json.loads(found.to_json()), stored(path)) == stored(path)
    old = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(found.to_csv())).iloc[:, : old.shape[1]], old)


def test_a_sweep_takes_up_its_points_and_its_csv_only_gains_columns(release, sh, tmp_path):
    shutil.copytree(release / "studies/sweep", tmp_path / "out")
    printed = sh(f"ssa sweep --csv -o out -P a=1.0,2.50 -P b=0,1 -q 0.5 {BOWL}").stdout
    new, old = stored(tmp_path / "out/sweep.json"), stored(release / "studies/sweep/sweep.json")
    assert new["notes"][0]["text"].startswith("4 of 4 points came from the folder")
    assert within(new["points"], old["points"]) == old["points"]
    rows = list(csv.reader(io.StringIO((release / "studies/sweep/sweep.csv").read_text())))
    assert [row[: len(rows[0])] for row in csv.reader(io.StringIO(printed))] == rows


def test_derivatives_come_from_the_stored_points(release, sh, tmp_path):
    shutil.copytree(release / "studies/derivatives", tmp_path / "out")
    found = json.loads(sh(f"ssa sensitivity --json -o out -P a=3 -P b=1 {BOWL}").stdout)
    assert found["notes"][0]["text"].startswith("9 of 9 points came from the folder")
    old = stored(release / "studies/derivatives/sensitivity.json")
    for new, expected, exact in zip(found["effects"], old["effects"], (2, 1), strict=True):
        assert new["derivative"] == pytest.approx(expected["derivative"])
        assert new["low"] < exact < new["high"]


def test_a_fit_is_still_drawn_from(release, sh):
    drawn = sh(f"ssa draw '{release}/fits/fit.json' -n 5").stdout.split()
    assert np.array(drawn, float) == pytest.approx(np.loadtxt(release / "fits/drawn.txt"))
    times = ssa.draw(release / "fits/arrivals.json", count=100)
    assert 70 < times[-1] < 130
