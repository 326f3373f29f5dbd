"""Integrals, peaks, roots, crossings and lines across the points of a sweep."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import ssa


def scan(mean, formulas, p=(0, 0.5, 1, 1.5, 2), q=(1,), noise=0.01, runs=12):
    """A sweep over a table with one value from each run."""
    random = np.random.default_rng(1)
    rows = [(x, y, run, mean(x, y) + noise * random.normal()) for y in q for x in p for run in range(runs)]
    frame = pd.DataFrame(rows, columns=["p", "q", "run", "y"])
    derive = {"s": formulas} if isinstance(formulas, str) else formulas
    return ssa.sweep(files=frame, over=["p", "q"], derive=derive, independent_seeds=True), frame


@pytest.mark.parametrize(
    ("formula", "mean", "truth"),
    [
        ("integral(y,over=p)", lambda p, q: 1 + 3 * p, 8),
        ("argmax(y,over=p)", lambda p, q: -((p - 1.13) ** 2), 1.13),
        ("argmin(y,over=p)", lambda p, q: math.cosh(p - 0.8), 0.8),
        ("root(y,over=p)", lambda p, q: 0.7 - p, 0.7),
        ("root(y-2,over=p)", lambda p, q: p + p**2 / 10, 1.7082),
        ("slope(y,over=p)", lambda p, q: 5 - 2 * p, -2),
        ("intercept(y,over=1/(p+1))", lambda p, q: 4 + 1 / (p + 1), 4),
        ("exp(slope(y,over=p))/intercept(mean(y)*q,over=p)", lambda p, q: 2 + p, math.e / 2),
    ],
)
def test_a_summary_holds_its_truth_closely(formula, mean, truth):
    found, _ = scan(mean, formula)
    [summary] = found.summaries
    assert (summary.name, summary.parameters, found.notes) == ("s", {"q": 1}, [])
    assert summary.low < truth < summary.high < summary.low + 0.07
    assert found.plot().axes[0].lines


def test_a_slope_has_the_error_of_a_regression():
    found, frame = scan(lambda p, q: p, "slope(y,over=p)", noise=1, runs=200)
    line = stats.linregress(frame.p, frame.y)
    assert found.summaries[0].value == pytest.approx(line.slope)
    assert found.summaries[0].standard_error == pytest.approx(line.stderr, rel=0.05)


def test_crossings_of_neighbours_can_be_extrapolated():
    def cumulant(p, q):
        return q * (1.2 - p) + math.log2(q) * 0.1

    derive = {"Tc": "crossing(y,over=p,between=q)", "limit": "intercept(Tc,over=1/q)"}
    found, _ = scan(cumulant, derive, q=(8, 2, 4, 16))
    truths = [({"q": q}, 1.2 + 0.2 / q) for q in (4, 8, 16)] + [({}, 1.2)]
    for summary, (parameters, truth) in zip(found.summaries, truths, strict=True):
        assert summary.parameters == parameters
        assert summary.low < truth < summary.high < summary.low + 0.02


@pytest.mark.parametrize(
    ("formula", "mean", "words"),
    [
        ("argmax(y,over=p)", lambda p, q: p, "is highest at the edge, p=2"),
        ("argmin(y,over=p)", lambda p, q: 1, "lowest at the edge"),
        ("argmax(y,over=p)", lambda p, q: p in (0.5, 1.5), "has peaks near p=0.5 and 1.5"),
        ("root(y,over=p)", lambda p, q: 1 + p, "no place from p=0 to 2 where y crosses 0"),
        ("root(y,over=p)", lambda p, q: (p - 1) ** 2 - 0.5, "crosses 0 2 times"),
        ("root(y,over=p)", lambda p, q: p, "it is open whether y crosses 0"),
        ("crossing(y,over=p,between=q)", lambda p, q: p, "only one value of q"),
        ("intercept(y,over=1/p)", lambda p, q: p, "does not have a value of its own"),
        ("1/intercept(y,over=p)", lambda p, q: p, "may be zero"),
        ("integral(y,over=p)", lambda p, q: math.nan if p == 1 else p, "y is too-short at p=1"),
    ],
)
def test_where_there_is_no_such_number_a_note_says_why(formula, mean, words):
    found, _ = scan(mean, formula)
    [summary] = json.loads(found.to_json())["summaries"]
    assert (summary["value"], summary["low"], summary["high"], found.status) == (None, None, None, 0)
    assert words in summary["reason"]
    assert words in found.notes[0].text
    assert found.sheets()


def test_a_coarse_grid_and_a_bent_line_get_a_note_and_a_wider_interval():
    found, _ = scan(lambda p, q: math.exp(2 * p), {"area": "integral(y,over=p)", "a": "intercept(y,over=p)"})
    area, intercept = found.summaries
    assert area.value == pytest.approx(np.trapezoid(np.exp(np.arange(5)), dx=0.5), abs=0.02)
    assert area.low < (math.e**4 - 1) / 2 < area.high
    assert intercept.high - intercept.low > 10
    assert ["trapezoid" in found.notes[0].text, "no straight line fits" in found.notes[1].text] == [
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("argmax(y,p)", r"written argmax\(y,over=p\)"),
        ("crossing(y,over=p)", "written crossing"),
        ("argmax(y,over=T)", "'T' is no parameter here; there are p, q"),
        ("argmax(why,over=p)", "no metric 'why'"),
        ("slope(y,over=p*q)", "over= takes one parameter"),
        ("y-root(y,over=p)", "y is of single points"),
    ],
)
def test_a_formula_that_cannot_work_is_refused(formula, words):
    with pytest.raises(ssa.UsageError, match=words):
        scan(lambda p, q: p, formula)


def test_only_a_sweep_has_summaries():
    with pytest.raises(ssa.UsageError, match="belongs in a -d of ssa sweep"):
        ssa.analyze({"y": [1, 2]}, derive={"s": "root(y,over=p)"})


def line(seed, p):
    return {"y": p + np.random.default_rng(seed).normal()}


def test_shared_seeds_cancel_in_a_slope_and_add_up_in_an_integral(tmp_path):
    options = {"terminating": True, "absolute": 1, "output": tmp_path}
    derive = {"a": "integral(y,over=p)", "b": "slope(y,over=p)"}
    shared, own = (
        ssa.sweep(line, {"p": "0:8:9"}, derive=derive, independent_seeds=x, **options) for x in (False, True)
    )
    error = shared.points[0].result.metrics[0].standard_error
    assert shared.summaries[0].standard_error == pytest.approx(8 * error)
    assert shared.summaries[1].high - shared.summaries[1].low < 1e-9
    assert own.summaries[0].standard_error == pytest.approx(math.sqrt(7.5) * error, rel=0.35)
    assert len({seed for point in own.points for seed in point.result.seeds[:1]}) == 9
    again = ssa.sweep(line, {"p": "0:8:9"}, derive={"c": "root(y,over=p)"}, **options)
    assert "9 of 9 points came from the folder" in again.notes[-1].text


@pytest.mark.parametrize("runs", [1, 6])
def test_files_that_share_their_seeds_are_correlated_too(runs, tmp_path):
    for p in range(9):
        for seed in range(runs):
            np.savetxt(tmp_path / f"p{p}-{seed}.txt", np.random.default_rng(seed).normal(p, 1, 3000))
    found = ssa.sweep(files=tmp_path / "p{p}-*.txt", derive={"a": "integral(value,over=p)"})
    assert found.summaries[0].standard_error > 5 / math.sqrt(3000 * runs)


@pytest.mark.parametrize(
    ("curve", "p", "place"),
    [
        (lambda p: 1 / (p - 1), (1.2, 2, 3, 4, 5), 1.5),
        (lambda p: 1 / p, (1, 10, 100, 1000), 600),
        (math.log, (0.1, 1, 10, 100), 35),
        (lambda p: math.tanh(5 * (p - 1.7)), (0, 1, 2, 3, 4), 1.72),
        (math.sqrt, (0, 1, 2, 3, 4), 0.3),
    ],
)
def test_the_intervals_cover_what_a_curve_does_between_few_points(curve, p, place):
    derive = {"at": f"root(y-{curve(place)},over=p)", "area": "integral(y,over=p)"}
    found, _ = scan(lambda p, q: curve(p), derive, p=p, noise=1e-5)
    root, area = found.summaries
    assert root.low < place < root.high
    assert area.low < integrate.quad(curve, p[0], p[-1])[0] < area.high < area.low + 2 * abs(area.value)
    assert "more values there would narrow the interval" in found.notes[0].text


def test_a_chosen_metric_may_have_a_slash_in_its_name():
    frame = scan(lambda p, q: p, {})[1].rename(columns={"y": "dH/dl"}).assign(other=lambda x: x["dH/dl"] ** 2)
    found = ssa.sweep(files=frame, over="p", metric="dH/dl", derive={"dG": "integral(`dH/dl`,over=p)"})
    assert found.summaries[0].value == pytest.approx(2, abs=0.02)


def test_a_stray_path_with_text_for_a_number_fails_only_its_point(tmp_path):
    for label in 1, 2, "final":
        np.savetxt(tmp_path / f"T{label}.txt", np.random.default_rng(1).normal(6, 1, 1000))
    found = ssa.sweep(files=tmp_path / "T{T}.txt", derive={"x": "value/T"})
    assert [(x.parameters["T"], bool(x.error)) for x in found.points] == [
        (1, False),
        (2, False),
        ("final", True),
    ]
