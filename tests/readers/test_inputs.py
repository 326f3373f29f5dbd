"""Every command takes the same observations from the same files and options."""

import json

import numpy as np
import pytest
from support.reading import lines, parse, refusal

import ssa
from ssa.core.options import ReadOptions
from ssa.report.figures.visual_data import read_observations

VALUES = np.random.default_rng(1).uniform(1, 2, 200).round(3)


def parts(folder, *spans):
    """A file for each start, stop, scale and unit, with those of the VALUES on a common clock."""
    paths = [folder / f"part{number}.csv" for number in range(len(spans))]
    for path, (start, stop, scale, unit) in zip(paths, spans, strict=True):
        path.write_text(lines("time,x", *(f"{t},{scale * VALUES[t]:.3f} {unit}" for t in range(start, stop))))
    return paths


@pytest.mark.parametrize(
    ("spans", "copies"),
    [([(0, 200, 1, "s"), (0, 200, 1000, "ms")], 2), ([(0, 120, 1, "s"), (90, 200, 1, "s")], 1)],
    ids=["other units", "a restart"],
)
def test_fit_visual_and_read_take_what_analyze_takes(spans, copies, tmp_path, sh):
    paths, expected = parts(tmp_path, *spans), np.tile(VALUES, copies)
    assert ssa.analyze(paths, warmup=0).metrics[0].raw_mean == pytest.approx(expected.mean())
    fit = ssa.fit(paths, family="normal")
    assert (fit.count, fit.unit) == (len(expected), "s")
    assert fit.fits[0].parameters["mean"] == pytest.approx(expected.mean())
    assert read_observations(paths, ReadOptions()).ensemble.values == pytest.approx(expected)
    rows = sh("ssa read part*.csv").stdout.splitlines()[1:]
    assert [float(row.split(",")[-1]) for row in rows] == pytest.approx(expected)


def test_units_that_cannot_be_converted_get_a_note(tmp_path):
    paths = parts(tmp_path, (0, 200, 1, "s"), (0, 199, 1.01, "kg"))
    for result in ssa.analyze(paths), ssa.fit(paths, family="normal"):
        [note] = [note for note in result.notes if note.code == "units"]
        assert "'x' comes in 's' and in 'kg'" in note.text


def test_fit_says_that_its_window_is_empty():
    with pytest.raises(ssa.InputError, match="the clock runs from 1 to 200"):
        ssa.fit(VALUES, start=5000)


EVENTS = (0, "enter"), (1, "leave")
RECORDS = [
    {"day": f"2024-01-1{day}", "delay": f"{day}0ms", "step": step, "wait": day + step % 3 / 4}
    for day in (3, 4)
    for step in range(30)
]


@pytest.mark.parametrize("condition", ["day=2024-01-14", "Delay=40ms", "delay = 40ms"])
@pytest.mark.parametrize(
    "text",
    [
        lines("day,delay,step,wait", *(",".join(map(str, one.values())) for one in RECORDS)),
        lines(*map(json.dumps, RECORDS)),
    ],
    ids=["csv", "jsonl"],
)
def test_where_takes_dates_and_quantities_as_they_are_written(text, condition):
    assert parse(text, where=(condition,), metric=("wait",)).values == {"wait": [4, 4.25, 4.5] * 10}


def test_where_never_guesses_the_order_of_day_and_month():
    days = "01/02/2024", "01/13/2024", "02/01/2024"
    text = lines("day,step,wait", *(f"{day},{step},{x}" for x, day in enumerate(days) for step in range(9)))
    assert "no row has" in refusal(text, where=("day=01/02/2024",))
    assert set(parse(text, where=("day=01/13/2024",)).values["wait"]) == {1}


def test_where_may_have_blanks_in_benchmarks_and_workbooks(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book, results = openpyxl.Workbook(), []
    for name, values in ("a", VALUES), ("b", VALUES + 1):
        sheet = book.create_sheet(name)
        for value in values:
            sheet.append([value])
        results.append({"command": name, "mean": 1, "times": values.tolist()})
    book.save(tmp_path / "book.xlsx")
    (tmp_path / "times.json").write_text(json.dumps({"results": results}, indent=1))
    for name, condition in ("book.xlsx", "sheet = b"), ("times.json", "benchmark = b"):
        [metric] = ssa.analyze(tmp_path / name, where=condition).metrics
        assert metric.raw_mean == pytest.approx(VALUES.mean() + 1)


def test_a_trace_in_epoch_seconds_is_read_from_the_start_that_its_error_names():
    def trace(origin):
        return lines(
            *(f"{origin + t + end / 2} {t} {event} q s" for t in range(1, 50) for end, event in EVENTS)
        )

    assert "try --start 1700000000" in refusal(trace(1_700_000_000), interval=10)
    population = parse(trace(1_700_000_000), interval=10, start=1_700_000_000).values["q/s/population"]
    assert population[-4:] == parse(trace(0), interval=10).values["q/s/population"] == [0.45, 0.5, 0.5, 0.5]


def test_a_closed_input_or_a_narrow_encoding_gives_no_traceback(sh, tmp_path):
    for command in "analyze", "read", "fit", "randomness":
        assert "name a file" in sh(f"ssa {command} <&-", status=2).stderr
    (tmp_path / "a.csv").write_text(lines("λ", *VALUES))
    for command in "read a.csv", "compare a.csv a.csv":
        assert "\\u03bb" in sh(f"PYTHONIOENCODING=ascii ssa {command}").stdout
