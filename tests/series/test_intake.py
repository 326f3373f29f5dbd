"""Recorded and live runs take one way in: units, continued files, and metrics on the same rows."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from support.reading import feed, lines
from support.series import codes, noise

import ssa
from ssa.core.options import Settings
from ssa.series.recording import Recording


def in_two_parts(folder, header, row):
    """One run of 600 rows in two files. The second begins with the last time of the first."""
    for part, times in enumerate((range(300), range(299, 600))):
        (folder / f"run.part{part + 1:04}.csv").write_text(lines(header, *(row(part, t) for t in times)))


def test_a_run_that_goes_on_in_another_unit_is_converted_for_every_command(tmp_path, sh):
    values = 1 + noise(600, phi=0) / 20
    in_two_parts(
        tmp_path,
        "time,latency",
        lambda part, t: f"{t},{1000 * values[t]:.3f} ms" if part else f"{t},{values[t]:.6f} s",
    )
    result = ssa.analyze(tmp_path)
    [found] = result.metrics
    assert (found.verdict, found.unit, result.replications) == ("steady", "s", 1)
    assert found.raw_mean == pytest.approx(values.mean())
    assert pd.read_csv(io.StringIO(sh("ssa read .").stdout)).value.tolist() == pytest.approx(values, abs=1e-6)


def test_a_clock_that_goes_on_in_another_unit_keeps_the_window_and_the_time_weights(tmp_path):
    def row(part, time):
        return f"{1000 * time} ms,3" if part else f"{time} s,1"

    in_two_parts(tmp_path, "time,level", row)
    result = ssa.analyze(tmp_path, time_weighted="level", start=101, until=500, warmup=0)
    [found] = result.metrics
    assert (result.replications, found.time_unit, found.sample.count) == (1, "s", 400)
    assert found.raw_mean == pytest.approx((199 * 1 + 201 * 3) / 400)


PRINTS = """awk 'BEGIN {{ srand({{seed}}); print "latency"
    for (i = 0; i < 500; i++)
        print ({{replication}} % 2 ? 500 + 1000 * rand() " {}" : 0.5 + rand() " s") }}'"""


def test_live_runs_in_different_units_give_what_their_saved_files_give(tmp_path):
    live = ssa.run(PRINTS.format("ms"), replications=4, output=tmp_path, save=True)
    [found], [recorded] = live.metrics, ssa.analyze(tmp_path / "observations").metrics
    assert found.unit == recorded.unit == "s" and found.low < 1 < found.high
    assert (found.mean, found.low, found.warmup) == pytest.approx(
        (recorded.mean, recorded.low, recorded.warmup)
    )


def test_live_runs_in_units_that_do_not_convert_get_a_note():
    assert "units" in codes(ssa.run(PRINTS.format("kB"), replications=2, max_observations=1000))


def table_with_gaps(length, empty_at_first):
    values = 5 + noise(length)
    known = (np.random.default_rng(2).random(length) < 0.3) & (np.arange(length) >= empty_at_first)
    return values, known


def as_csv(values, known):
    return lines("all,some", *(f"{x},{x if has else ''}" for x, has in zip(values, known, strict=True)))


def as_json_lines(values, known):
    records = ({"all": x} | ({"some": x} if has else {}) for x, has in zip(values, known, strict=True))
    return lines(*map(json.dumps, records))


def as_log(values, known):
    return lines(*(f"all={x} some={x}" if has else f"all={x}" for x, has in zip(values, known, strict=True)))


@pytest.mark.parametrize("write", [as_csv, as_json_lines, as_log])
@pytest.mark.parametrize("empty_at_first", [0, 1500])
@pytest.mark.parametrize("size", [997, 1 << 30])
def test_the_cells_of_a_metric_with_gaps_are_on_the_rows_of_the_others(write, empty_at_first, size):
    values, known = table_with_gaps(8192, 3 if write is as_log else empty_at_first)
    recording = Recording(Settings())
    run = recording.new()
    for item in feed(write(values, known), size):
        run.add(item)
    whole, some = (recording.grid(name, by_row=True).cells for name in ("all", "some"))
    assert whole.mean[0] == pytest.approx(values.reshape(-1, 2).mean(axis=1))
    assert some.deviations(0)[0] == pytest.approx((values * known).reshape(-1, 2).sum(axis=1))
    assert (run.count, recording.grid("some").lengths.tolist()) == (8192, [known.sum()])


def test_a_control_with_gaps_lines_up_with_its_metric():
    x = noise(400, phi=0)
    y = 3 * x + noise(400, phi=0, seed=2)
    y[:200:2] = np.nan  # side by side without the gaps, the two would have nothing in common
    found = ssa.analyze({"y": y, "x": x}, terminating=True, control="x=0").metrics[0]
    assert found.saving > 0.4 and found.low < 0 < found.high


def test_saved_observations_keep_a_metric_that_begins_late_on_its_rows(tmp_path):
    (tmp_path / "table").write_text(as_csv(*table_with_gaps(3000, 100)))
    live = ssa.run(["cat", tmp_path / "table"], replications=1, output=tmp_path / "out", save=True)
    recorded = ssa.analyze(tmp_path / "out/observations")
    for found, expected in zip(recorded.metrics, live.metrics, strict=True):
        assert (found.sample, codes(found)) == (expected.sample, codes(expected))
        assert found.deviations["mean"] == pytest.approx(expected.deviations["mean"])


@pytest.mark.parametrize(("unit", "scale"), [("s", 1e-3), ("us", 1e3), ("mins", 1 / 60_000), ("ms", 1)])
@pytest.mark.parametrize("between", [None, [], ["time,latency"]])
def test_a_later_row_of_units_is_heeded_in_the_next_file_and_in_the_same(tmp_path, unit, scale, between):
    values = 100 + noise(3000, phi=0)
    first = lines("time,latency", "s,ms", *(f"{t},{values[t]}" for t in range(1500)))
    rest = lines(f"s,{unit}", *(f"{t},{scale * values[t]}" for t in range(1500, 3000)))
    if between is None:
        (tmp_path / "part2.csv").write_text("time,latency\n" + rest)
    (tmp_path / "part1.csv").write_text(first if between is None else first + "\n".join([*between, rest]))
    result = ssa.analyze(tmp_path)
    [found] = result.metrics
    assert (found.raw_mean, found.unit, result.replications) == (pytest.approx(values.mean()), "ms", 1)
    assert "skipped-lines" not in codes(result)
