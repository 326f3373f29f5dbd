"""Data frames, binary files and folders give what the same table gives as CSV."""

import gzip
import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support.reading import lines, load
from support.series import noise

import ssa


def table(length=150, seed=0):
    time = np.tile(np.repeat(np.arange(length), 2), 3)
    wait = 5 + np.random.default_rng(seed).normal(size=len(time))
    wait[7] = np.nan
    return pd.DataFrame(
        {"Run": np.repeat([1, 2, 3], 2 * length), "time": time, "desk": ["a", "b"] * 3 * length, "wait": wait}
    )


def as_csv(frame, folder, name="a.csv", **options):
    frame.to_csv(folder / name, **{"index": False} | options)
    return folder / name


KINDS = {
    "pandas": lambda frame: frame,
    "indexed": lambda frame: frame.set_index(["Run", "time"]),
    "nullable": lambda frame: frame.convert_dtypes().astype({"desk": "category"}),
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "lazy": lambda frame: pl.DataFrame(frame.to_dict("list")).lazy(),
    "arrow": lambda frame: pa.table(frame.to_dict("list")),
    "records": lambda frame: frame.to_dict("records"),
    "fields": lambda frame: frame.to_records(index=False),
}


@pytest.mark.parametrize(
    "options", [{}, {"where": "desk=a"}, {"by": "Run", "replication": "desk", "time": 2}]
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_gives_the_result_of_its_csv(tmp_path, kind, options):
    frame = table(400)
    expected, found = (
        ssa.analyze(as_csv(frame, tmp_path), **options),
        ssa.analyze(KINDS[kind](frame), **options),
    )
    assert (found.metrics, found.replications) == (expected.metrics, expected.replications)
    assert found.replications == (2 if "by" in options else 3)


@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "bool"])
def test_a_long_frame_of_numbers_gives_the_result_of_its_csv(tmp_path, dtype):
    frame = pd.DataFrame({"step": range(3000), "x": (3 * noise(3000)).clip(0).astype(dtype)})
    assert load(frame).series == load(as_csv(frame, tmp_path)).series


def test_dates_and_durations_in_a_frame():
    waits = (5 + noise(1500)).round(3)
    frame = pd.DataFrame(
        {"wait": pd.to_timedelta(waits, "s")}, pd.date_range("2024-03-01", periods=1500, freq="min", tz="CET")
    )
    outcome = load(frame)
    assert outcome.values["wait"] == pytest.approx(waits) and outcome.times("wait")[:2] == [0, 60]


def test_a_list_of_frames_is_a_list_of_files(tmp_path):
    frames = [table(seed=seed).query("Run == 1").drop(columns="Run") for seed in range(3)]
    expected = ssa.analyze([as_csv(frame, tmp_path, f"{i}.csv") for i, frame in enumerate(frames)])
    assert ssa.analyze(frames).metrics == expected.metrics and expected.replications == 3


def test_a_column_with_a_role_is_still_a_metric_on_request():
    assert [one.name for one in ssa.analyze(table()[["time", "wait"]], metric="time").metrics] == ["time"]


def test_an_error_in_a_frame_names_the_row():
    frame = pd.DataFrame({"x": np.append(noise(1500), np.inf)})
    with pytest.raises(ssa.InputError, match="the frame, row 1501: field 'x' is 'inf'"):
        ssa.analyze(frame)
    with pytest.raises(ssa.InputError, match="no rows"):
        ssa.analyze(frame[:0])


def test_a_series_keeps_its_name():
    values = noise(100)
    for series in (
        pd.Series(values, name="wait"),
        pl.Series("wait", values),
        [pd.Series(values, name="wait")] * 2,
    ):
        assert load(series).names == ["wait"] and load(series, metric=("value",)).names == ["value"]
    assert load(pd.Series(values)).names == ["value"]
    assert len(load(table().set_index(["Run", "time", "desk"]).wait).runs("a/wait")) == 3


def test_a_mapping_has_only_metrics_unless_an_option_makes_it_a_table():
    columns = {"time": list(range(50)), "x": noise(50)}
    assert (load(columns).names, load(columns, time="time").names) == (["time", "x"], ["x"])


def test_an_array_that_looks_transposed_gets_a_hint():
    assert [note.code for note in ssa.analyze(noise((200, 12))).notes] == ["transposed"]
    assert (
        not ssa.analyze(noise((12, 200))).notes and not ssa.analyze(noise((200, 12)), terminating=True).notes
    )


@pytest.mark.parametrize("pieces", [1, 7, 600])
def test_a_model_that_gives_frames_is_read_like_one_that_prints_them(tmp_path, pieces):
    def frame_of(seed):
        return table(300, seed).query("Run == 1")

    def model(seed):
        frame = frame_of(seed)
        parts = np.array_split(np.arange(600), pieces)
        return frame if pieces == 1 else (frame.iloc[part] for part in parts)

    found = ssa.run(model, replications=2)
    for seed in found.seeds:
        as_csv(frame_of(seed), tmp_path, f"{seed}.csv")
    assert found.metrics == ssa.run(["cat", f"{tmp_path}/{{seed}}.csv"], replications=2).metrics
    assert [one.name for one in found.metrics] == ["a/wait", "b/wait"]


def test_a_model_that_yields_mappings_can_be_weighted_by_time():
    def model(seed):
        random, time = np.random.default_rng(seed), 0.0
        while True:
            for queue, stay in (4, 1), (0, 9):
                yield {"time": time, "queue": queue}
                time += stay * random.uniform(0.5, 1.5)

    assert ssa.run(model, replications=2, time_weighted="queue").metrics[0].mean == pytest.approx(
        0.4, rel=0.05
    )


def test_a_model_that_returns_the_means_of_a_frame():
    def model(seed):
        return pd.DataFrame(
            np.random.default_rng(seed).normal([1, 50], 0.1, (5, 2)), columns=["a", "b"]
        ).mean()

    assert {x.name: round(x.mean) for x in ssa.run(model, terminating=True).metrics} == {"a": 1, "b": 50}


@pytest.mark.parametrize("index", [None, "time", ["Run", "time"]])
def test_parquet(tmp_path, sh, index):
    frame = table(400)
    (frame.set_index(index) if index else frame).to_parquet(tmp_path / "a.parquet")
    assert load(tmp_path / "a.parquet").series == load(as_csv(frame, tmp_path)).series
    assert sh("gzip < a.parquet | ssa read | sort").stdout == sh("ssa read a.csv | sort").stdout


def test_a_workbook_with_a_title_units_totals_and_notes(tmp_path):
    book, waits = openpyxl.Workbook(), (5 + noise(40)).round(3).tolist()
    book.active.append(["Made by the model"])
    for name in "slow", "fast":
        sheet = book.create_sheet(name)
        for row in (
            ["Waits"],
            [],
            ["time", "wait"],
            ["[min]", "[s]"],
            *enumerate(waits),
            ["Total", sum(waits)],
        ):
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    outcome = load(tmp_path / "a.xlsx")
    assert list(outcome.series) == [("slow", "", "wait"), ("fast", "", "wait")]
    assert outcome.runs("wait") == [waits, waits] and outcome.units["wait"] == "s"
    assert "'Sheet'" in outcome.text("left-out")
    assert load(tmp_path / "a.xlsx", where=("sheet=fast",)).runs("wait") == [waits]


def test_sheets_that_are_named_like_runs_are_replications(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for run in range(3):
            pd.DataFrame({"x": noise((3, 50))[run]}).to_excel(book, sheet_name=f"Run {run}")
    result = ssa.analyze(tmp_path / "a.xlsx")
    assert (result.replications, [one.name for one in result.metrics]) == (3, ["x"])


def test_a_workbook_that_expands_too_far_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("ssa.readers.formats.xlsx.MAX_UNPACKED", 1 << 20)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (2 << 20))
    with pytest.raises(ssa.InputError, match="expands to more than 1 MB"):
        load(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("start", "library"), [(b"PAR1", "pyarrow.parquet"), (b"\xff\xff\x26\xfd", "pyedr"), (None, "openpyxl")]
)
def test_a_binary_file_without_its_library_or_with_damage(tmp_path, monkeypatch, start, library):
    path = tmp_path / "file"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    path.write_bytes(start + bytes(range(99)) if start else path.read_bytes())
    with pytest.raises(ssa.InputError, match=r"file: the .* is damaged or cut off"):
        load(path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ssa.InputError, match=r"pip install '\.\[files\]'"):
        load(path)


def test_arrays_that_were_saved_one_after_the_other(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        np.save(file, [1.0, 2.0])
        np.save(file, [3, 4, 5])
    outcome = load(tmp_path / "a.npy")
    assert outcome.runs("value") == [[1, 2], [3, 4, 5]] and "2 arrays" in outcome.text("restarted")


@pytest.mark.parametrize("form", ["out-{}.csv", "seed{}/log.txt", "{}.csv.gz"])
def test_a_folder_of_runs(tmp_path, form):
    for seed in 10, 2, 1:
        path, text = tmp_path / form.format(seed), lines("x", *(seed + noise(50))).encode()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(text) if form.endswith("gz") else text)
        (path.parent / f"input{seed}.json").write_text(json.dumps({"seed": seed, "rate": 2}))
    (tmp_path / "README.txt").write_text("Some words. " * 999)
    (tmp_path / "plot.png").write_bytes(bytes(99_999))
    outcome = load(tmp_path)
    assert np.mean(np.reshape(outcome.values["x"], (3, 50)), axis=1).round().tolist() == [1, 2, 10]
    assert "read 3 file(s)" in outcome.text("folder") and "README.txt" in outcome.text("folder")


def test_an_empty_folder_and_a_damaged_run_in_one(tmp_path):
    with pytest.raises(ssa.InputError, match="holds no file"):
        load(tmp_path)
    for name, text in ("a1.csv", "x\n1\n2\n"), ("a2.csv", "x\n1\n2\n3.x\n"):
        (tmp_path / name).write_text(text)
    with pytest.raises(ssa.InputError, match=r"a2\.csv, line 4"):
        load(tmp_path)


def test_the_groups_of_one_table_are_compared(tmp_path, sh):
    frame = table().assign(wait=lambda rows: rows.wait + (rows.desk == "b"))
    found = ssa.compare(frame, by="desk", minimize="wait")
    apart = ssa.compare(
        *(frame[frame.desk == desk].drop(columns="desk") for desk in "ab"), name=found.designs
    )
    assert (found.designs, found.best, found.comparisons) == (
        ["desk=a", "desk=b"],
        "desk=a",
        apart.comparisons,
    )
    as_csv(frame, tmp_path)
    assert json.loads(sh("cat a.csv | ssa compare --by desk --json -").stdout)["different"]
    assert "gives 1 group" in sh("ssa compare --by desk --where desk=a a.csv", status=1).stderr


def test_a_column_of_records_gives_a_metric_for_each_field(tmp_path):
    frame = pl.DataFrame({"s": [{"a": i * 7 % 11 / 2, "b": {"c": i % 3 * 1.5}} for i in range(40)]})
    frame.write_parquet(tmp_path / "a.parquet")
    assert load(frame).values["s.b.c"][:3] == [0, 1.5, 3] and load(frame).names == ["s.a", "s.b.c"]
    assert load(tmp_path / "a.parquet").values == load(frame).values


@pytest.mark.skipif(not shutil.which("gmx"), reason="needs GROMACS")
def test_the_energy_file_and_the_log_of_gromacs_hold_what_gmx_energy_finds(sh, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "docs/examples/water", tmp_path, dirs_exist_ok=True)
    sh("""sed -i 's/{seed}/1/; s/-1$/300\\nnstenergy = 50/' md.mdp
        gmx solvate -cs spc216 -box 1.9 -o conf.gro -p topol.top && gmx grompp -f md.mdp && gmx mdrun -nt 1 &&
        echo Density | gmx energy -xvg none && echo Temperature | gmx energy -xvg none -o heat""")
    times, density = np.loadtxt(tmp_path / "energy.xvg").T
    energies, log = load(tmp_path / "ener.edr"), load(tmp_path / "md.log")
    assert energies.times("Density") == log.times("Temperature") == pytest.approx(times) and len(times) == 7
    assert energies.values["Density"] == pytest.approx(density)
    assert log.values["Temperature"] == pytest.approx(np.loadtxt(tmp_path / "heat.xvg")[:, 1], rel=1e-5)


def test_a_merged_cell_in_the_last_column_counts_for_all_its_rows(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["wait", "station"])
    for row in range(100):
        sheet.append([row % 5 + 10 * (row >= 50), {0: "A", 50: "B"}.get(row)])
    sheet.merge_cells("B2:B51")
    sheet.merge_cells("B52:B101")
    book.save(tmp_path / "a.xlsx")
    assert {x.name: x.raw_mean for x in ssa.analyze(tmp_path / "a.xlsx").metrics} == {
        "A/wait": 2,
        "B/wait": 12,
    }


def test_the_metrics_of_a_nested_mapping_stay_apart():
    found = ssa.analyze({"A": {"wait": [1, 3] * 20}, "B": {"wait": [11, 13] * 20}})
    assert {one.name: one.raw_mean for one in found.metrics} == {"A/wait": 2, "B/wait": 12}
    with pytest.raises(ssa.SsaError):
        ssa.analyze([[[1, 2], [3]], [[1], [2]]])
