"""Every result gives the same rows to the terminal, CSV, frames and pages."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.series import noise

import ssa

UNIFORM = "awk 'BEGIN { srand({seed}); while (1) print {mean} + {parameter_mean} + rand() }'"


def level(seed, a):
    random = np.random.default_rng(seed)
    while True:
        yield 3 + (a - 2) ** 2 + random.random(200)


RESULTS = {
    "analyze": lambda: ssa.analyze(noise(2000), quantile=[0.5, 0.5000001]),
    "compare": lambda: ssa.compare(*noise((3, 500))),
    "fit": lambda: ssa.fit(np.exp(noise(100, phi=0))),
    "arrivals": lambda: ssa.fit(np.exp(noise(200, phi=0)).cumsum(), arrivals=True),
    "randomness": lambda: ssa.randomness(np.random.default_rng(1).random(1000)),
    "sweep": lambda: ssa.sweep(level, {"a": [1, 2]}, lean=True, quantile=0.5),
    "sensitivity": lambda: ssa.sensitivity(level, {"a": 3.0}, lean=True),
    "optimize": lambda: ssa.optimize(level, {"a": (1.0, 4)}, minimize="value", lean=True),
    "calibrate": lambda: ssa.calibrate(level, {"a": (2.0, 4)}, target="value=4", lean=True),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_has_a_table_csv_a_frame_html_and_json_both_ways(kind):
    found = RESULTS[kind]()
    names, *rows = csv.reader(io.StringIO(found.to_csv()))
    frame = found.to_frame().reset_index(drop=kind != "analyze")
    assert len(set(names)) == len(names) and list(frame) == names and len(frame) == len(rows) > 0
    numbers = pd.read_csv(io.StringIO(found.to_csv())).select_dtypes("number").dropna(axis=1, how="all")
    pd.testing.assert_frame_equal(frame[list(numbers)], numbers, check_dtype=False)
    entry = max(found.tables()[0].lines()[-1], key=len).strip()
    assert entry in found.table() and entry in found._repr_html_()
    assert type(found).from_json(found.to_json()) == found


def test_compare_prints_its_rows_as_csv(sh, tmp_path):
    a, b = noise((2, 30), phi=0)
    np.savetxt(tmp_path / "=a", a), np.savetxt(tmp_path / "b", b)
    [row] = csv.DictReader(sh("ssa compare --csv --terminating =a b").stdout.splitlines())
    truth = stats.ttest_ind(b, a, equal_var=False).confidence_interval()
    assert [float(row[name]) for name in ("low", "high", "design_mean")] == pytest.approx([*truth, b.mean()])
    assert (row["baseline"], row["different"]) == ("'=a", "False")
    assert sh("ssa compare --json --quiet --terminating =a b").stdout == ""
    assert "choose one" in sh("ssa compare --json --csv =a b", status=2).stderr


def test_fit_prints_a_row_for_each_family_as_csv(sh, tmp_path):
    np.savetxt(tmp_path / "times", values := np.random.default_rng(1).gamma(2, 3, 200))
    gamma, normal = csv.DictReader(
        sh("ssa fit --csv --family normal --family gamma times").stdout.splitlines()
    )
    shape, _, scale = stats.gamma.fit(values, floc=0)
    assert [float(gamma["shape"]), float(gamma["scale"])] == pytest.approx([shape, scale], rel=1e-4)
    assert (gamma["best"], normal["rejected"], normal["shape"]) == ("True", "True", "")
    assert float(normal["mean_standard_error"]) == pytest.approx(values.std() / 200**0.5, rel=1e-3)


def test_a_sweep_shows_its_quantiles_and_keeps_parameters_apart_from_results(sh, tmp_path):
    table = sh(f"ssa sweep -r 2 -q 0.9 -o out -P mean=5,7 -P parameter_mean=0 -- {UNIFORM}").stdout
    assert table.count("0.9 quantile") == 2
    rows = list(csv.DictReader((tmp_path / "out/sweep.csv").read_text().splitlines()))
    assert [(row["parameter_parameter_mean"], row["parameter_mean"]) for row in rows] == [
        ("5", "0"),
        ("7", "0"),
    ]
    for row, least in zip(rows, (5, 7), strict=True):
        found = [float(row[name]) for name in ("mean", "q0.9_low", "q0.9", "q0.9_high")]
        assert found == pytest.approx([least + 0.5, *[least + 0.9] * 3], abs=0.02) and found == sorted(found)
    assert json.loads((tmp_path / "out/sweep.json").read_text())["points"][0]["parameters"]["mean"] == 5
    page = (tmp_path / "out/sweep.html").read_text()
    assert "<h4>The 0.9 quantile</h4>" in page and page.count(">  0.9 quantile<") == 2
