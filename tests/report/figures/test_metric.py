"""What the figures hold, and that the pixels show it."""

import numpy as np
import pytest

from ssa.analysis.offline import analyze_outcome
from ssa.core.options import Settings, parse_options
from ssa.report.figures.course import Course
from ssa.report.figures.metric import metric_sheet
from ssa.report.figures.plot import Mark, Plot, Sheet
from ssa.report.figures.png import picture
from ssa.report.figures.scale import Scale
from ssa.report.figures.thesis import thesis_plots

NOISE = np.random.default_rng(1).normal(size=(4, 1000))


def drawn(data, **options):
    outcome = analyze_outcome(data, parse_options(Settings, options))
    course = Course.of(outcome, outcome.result.metrics[0])
    return course, [plot for row in metric_sheet(outcome, course).rows for plot in row]


def marks(plot):
    return {mark.label: mark for mark in plot.marks}


def test_one_run_is_its_plain_curve_over_model_time():
    times, values = 100 + 0.02 * np.arange(1000), 300 + NOISE[0]
    course, (run, errors, correlation) = drawn({"t (ps)": times, "T (K)": values}, time="t (ps)", warmup=50)
    metric, found = course.metric, marks(run)
    assert (run.x.label, run.y.label, correlation.x.label) == ("model time (ps)", "K", "lag (ps)")
    assert (found[""].x, found[""].y) == (pytest.approx(times), pytest.approx(values))
    assert max(found["warm-up"].x) == min(found["interval"].x) == pytest.approx(times[49])
    assert (set(found["interval"].y), found["mean"].y) == ({metric.low, metric.high}, metric.mean)
    assert errors.marks[1].x[0] == pytest.approx(0.02)
    assert errors.marks[1].y[0] == pytest.approx(values[50:].std(ddof=1) / np.sqrt(950))
    assert errors.key[0].y == metric.standard_error


def test_a_long_run_keeps_its_extremes():
    values = np.random.default_rng(2).normal(size=100_000)
    values[54_321] = 40
    outline = marks(drawn(values)[1][0])["least to greatest value"]
    assert (min(outline.y), max(outline.y)) == (values.min(), 40)
    assert outline.x[np.argmax(outline.y)] == pytest.approx(54_321, abs=200)


def test_the_batches_are_marked_where_the_interval_rests_on_them():
    values = np.random.default_rng(2).normal(size=100_000)
    course, (_, errors, _) = drawn(values)
    length = course.metric.sample.count / len(course.metric.batch_means)
    assert marks(errors)["batches used"].x == pytest.approx([length], rel=0.01)
    assert "batches used" not in marks(drawn(values[:100])[1][1])


def test_a_tall_warm_up_gets_a_close_up():
    _, (run, start, *_) = drawn(NOISE + 500 * 0.8 ** np.arange(1000))
    assert run.y.high < 10 < 400 < start.y.high


def test_runs_that_settle_apart_are_drawn_apart():
    course, (run, *_) = drawn(NOISE + 5 * np.arange(4)[:, None])
    singles = [np.mean(mark.y) for mark in run.marks if mark.colour == marks(run)["single runs"].colour]
    assert course.metric.verdict == "not-stationary"
    assert singles == pytest.approx([0, 5, 10, 15], abs=0.2)
    assert not {"mean", "interval", "warm-up"} & set(marks(run))


def test_a_level_is_drawn_by_the_time_it_held():
    table = {"time": np.cumsum([1, 9] * 2000), "busy": np.arange(4000) % 2}
    course, (run, *_) = drawn(table, time="time", time_weighted="busy")
    assert run.side.marks[0].x[[1, -2]] == pytest.approx([1, 1 / 9], rel=0.05)  # 0 holds for nine tenths
    column = thesis_plots(course)[1].backdrop[:, 200, 0]
    assert column[len(column) // 2 :].min() < 40 < 90 < column[: len(column) // 2].min() < 160


def test_time_goes_on_where_a_run_ends():
    runs = [{"time": 2.0 * np.arange(1, size + 1), "x": NOISE[0, :size]} for size in (300, 1000)]
    table = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    course, _ = drawn(table | {"run": np.repeat([1, 2], [300, 1000])}, time="time", replication="run")
    assert course.times == pytest.approx(2 * np.arange(1001))


@pytest.mark.parametrize(
    ("scale", "texts", "caption"),
    [
        (Scale(-0.05, 0.65), ["0", "0.2", "0.4", "0.6"], ""),
        (
            Scale(-1_049_900, -1_048_900),
            ["-1,049,800", "-1,049,600", "-1,049,400", "-1,049,200", "-1,049,000"],
            "",
        ),
        (Scale(1e12 - 1.5, 1e12 + 1.5, "K"), ["-1", "0", "1"], "K (add 1,000,000,000,000)"),
        (Scale(0.5, 2000, log=True), ["1", "10", "100", "1,000"], ""),
    ],
)
def test_ticks_are_round_and_lie_at_their_values(scale, texts, caption):
    places, found = zip(*scale.ticks(5), strict=True)
    values = np.array([float(text.replace(",", "")) for text in texts]) + scale.offset
    ends, form = [scale.low, scale.high], np.log if scale.log else np.asarray
    assert (list(found), scale.caption) == (texts, caption)
    assert places == pytest.approx(np.interp(form(values), form(ends), [0, 1]))


@pytest.mark.parametrize("name", ["plain", "待ち"])
def test_pixels_lie_where_the_marks_say(name):
    ground = Mark("area", [-5, 15, 15, -5], [-5, -5, 15, 15], "#00ff00")
    plot = Plot("", Scale(0, 10), Scale(0, 10), [ground, Mark("dots", [2], [9], "#ff0000", width=8)])
    pixels = np.asarray(picture(Sheet(name, "", [[plot]])).convert("RGB")).astype(int)
    area, dot = (np.argwhere(np.abs(pixels - rgb).sum(axis=2) < 30) for rgb in ((0, 255, 0), (255, 0, 0)))
    assert (dot.mean(axis=0) - area.min(axis=0)) / np.ptp(area, axis=0) == pytest.approx([0.1, 0.2], abs=0.01)
