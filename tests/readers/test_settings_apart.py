"""What differs is never pooled, and labels stay as they were written."""

import json
import unicodedata

import numpy as np
import pandas as pd
import pytest
from support.reading import lines, parse, refusal
from support.series import noise

import ssa


def means(data, **options):
    return {one.name: round(one.raw_mean) for one in ssa.analyze(data, **options).metrics}


def write(folder, names):
    for level, name in enumerate(names, 1):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(lines("E", *(level + 0.01 * noise(50, seed=level))))
    return [folder / name for name in names]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["T2.26/out.csv", "T2.27/out.csv"], ["T2.26", "T2.27"]),
        (["T2.5.csv", "T3.5.csv"], ["T2.5", "T3.5"]),
        (["L8/seed1.csv", "L16/seed1.csv"], ["L8", "L16"]),
        (["servers_1.csv", "servers_2.csv"], ["servers_1", "servers_2"]),
        (["0.5/out.csv", "0.9/out.csv"], ["0.5", "0.9"]),
        (["out300.csv", "out310.csv"], ["out300", "out310"]),
    ],
)
def test_a_number_that_is_a_setting_keeps_files_apart(tmp_path, names, labels):
    write(tmp_path, names)
    assert means(tmp_path) == {f"{labels[0]}/E": 1, f"{labels[1]}/E": 2}
    assert "ssa sweep --files" in ssa.analyze(tmp_path).notes[0].text
    assert list(means(tmp_path, pool=True)) == ["E"]


@pytest.mark.parametrize(
    ("names", "is_told"),
    [
        (["run7.csv", "run300.csv"], False),
        (["seed=42/out.csv", "seed=4711/out.csv"], False),
        (["clinic_1.csv", "clinic_2.csv"], True),
        (["2024-01-13.csv", "2024-01-27.csv"], True),
        (["out.918273.csv", "out.551234.csv"], True),
    ],
)
def test_a_number_that_counts_runs_pools_them(tmp_path, names, is_told):
    write(tmp_path, names)
    result = ssa.analyze(tmp_path)
    assert ([one.name for one in result.metrics], result.replications) == (["E"], 2)
    assert any("were pooled" in note.text for note in result.notes) == is_told


def test_the_advised_sweep_runs_and_named_files_are_apart_too(sh, tmp_path):
    files = write(tmp_path / "scan", [f"T{t}/seed{seed}.csv" for t in ("2.26", "2.27") for seed in (1, 2)])
    assert list(means(files)) == ["T2.26/E", "T2.27/E"]
    [note] = json.loads(sh("ssa analyze --json scan", status=None).stdout)["notes"]
    advice = note["text"].split("; ")[1].removesuffix(" makes a study of them")
    assert [x["parameters"] for x in json.loads(sh(f"{advice} --json").stdout)["points"]] == [
        {"T": 2.26},
        {"T": 2.27},
    ]


def test_lambda_windows(tmp_path):
    for i in range(2):
        head = f'@ subtitle "T = 300 (K) \\xl\\f{{}} state {i}: fep-lambda = {i / 2:.4f}"\n@ s0 legend "pV"\n'
        (tmp_path / f"dhdl.{i}.xvg").write_text(head + lines(*(f"{t} {i + t % 2 / 9}" for t in range(40))))
    assert means(tmp_path) == {"T=300,fep-lambda=0.0000/pV": 0, "T=300,fep-lambda=0.5000/pV": 1}


def test_the_parts_of_a_run_of_gromacs_are_joined(tmp_path):
    for i, name in enumerate(["md.xvg", "md.part0002.xvg", "md.part0003.xvg"]):
        (tmp_path / name).write_text(lines('@ s0 legend "pV"', *(f"{50 * i + t} {t % 3}" for t in range(50))))
    result = ssa.analyze(tmp_path)
    assert (result.replications, result.observations) == (1, 150)


def test_partitions_are_a_column(tmp_path):
    servers = np.repeat([1, 2], 60)
    pd.DataFrame({"servers": servers, "wait": servers + noise(120) / 9}).to_parquet(
        tmp_path, partition_cols=["servers"]
    )
    assert means(tmp_path) == means(tmp_path, by="servers") == {"servers=1/wait": 1, "servers=2/wait": 2}
    assert means(tmp_path, where="servers=2") == {"wait": 2}
    assert [x.parameters for x in ssa.sweep(files=tmp_path, over="servers").points] == [
        {"servers": 1},
        {"servers": 2},
    ]


@pytest.mark.parametrize("form", ["frame", "parquet", "csv", "json"])
def test_an_index_of_labels_is_a_setting(tmp_path, form):
    frame = pd.concat({name: pd.DataFrame({"wait": x + noise(60) / 9}) for name, x in (("a", 2), ("b", 3))})
    if form != "frame":
        getattr(frame, f"to_{form}")(tmp_path / "file", **{"orient": "split"} if form == "json" else {})
    assert means(frame if form == "frame" else tmp_path / "file") == {
        "column1=a/wait": 2,
        "column1=b/wait": 3,
    }


@pytest.mark.parametrize("runs", [1, 4])
def test_the_scenarios_of_jaamsim(runs):
    rows = [f"{s}\t{r + 1}\t{s + r / 9}\t" for s in (1, 2, 3) for r in range(runs)]
    found = parse(lines("Scenario\tReplication\t[Q].AverageQueueTime\t", *rows))
    assert {setting for setting, _, _ in found.series} == {"Scenario=1", "Scenario=2", "Scenario=3"}


VERSIONS = lines("version,wait", *(f"3.1{'0' * (i % 2)},{5 + 10 * (i % 2) + i % 3 / 9}" for i in range(60)))


def test_labels_stay_as_written(tmp_path):
    (path := tmp_path / "v.csv").write_text(VERSIONS)
    assert means(path) == means(path, by="version") == {"version=3.1/wait": 5, "version=3.10/wait": 15}
    assert [means(path, where=f"version={x}")["wait"] for x in ("3.1", "3.10")] == [5, 15]
    assert ssa.compare(path, by="version").designs == ["version=3.1", "version=3.10"]


def test_a_number_chooses_its_only_spelling_but_never_two():
    rows = [f"0.50,{i % 3}" for i in range(1100)]
    assert len(parse(lines("load,wait", *rows), where=("load=0.5",)).values["wait"]) == 1100
    assert "holds both" in refusal(lines("load,wait", *rows, "0.500,1"), where=("load=0.5",))


def test_two_spellings_of_a_letter_are_one_label():
    labels = [unicodedata.normalize(form, "café") for form in ("NFC", "NFD")]
    assert parse(lines("station,wait", *(f"{labels[i % 2]},{i % 3}" for i in range(40)))).names == [
        "café/wait"
    ]


def test_rows_labelled_with_a_hash_are_no_comments_but_rows_commented_out_are():
    rows = [f"{label},{i % 3}" for i in range(20) for label in ("#1", "#2", "exit")]
    assert parse(lines("station,wait", *rows)).names == ["#1/wait", "#2/wait", "exit/wait"]
    rows = [f"{'#' * (i % 2)}{i},{i % 3}" for i in range(60)]
    assert len(parse(lines("time,wait", *rows)).values["wait"]) == 30


def test_groups_of_dates_have_their_names_and_a_window_takes_dates():
    times = pd.date_range("2024-03-01", periods=72, freq="h")
    frame = pd.DataFrame({"time": times, "day": times.normalize(), "wait": times.day + noise(72) / 9})
    assert list(means(frame, by="day")) == [f"day=2024-03-0{day}/wait" for day in (1, 2, 3)]
    frame = frame.drop(columns="day")
    assert ssa.analyze(frame, start="2024-03-02", until="2024-03-02").observations == 24
    assert ssa.fit(frame, family="normal", start=pd.Timestamp("2024-03-02 12:00")).count == 36
    with pytest.raises(ssa.InputError, match="2024-03-01 to 2024-03-03 23:00"):
        ssa.analyze(frame, start="2025-01-01")


def test_each_guessed_role_is_named_with_the_result():
    frame = pd.DataFrame(
        {"run": np.repeat([1, 2], 40), "t": np.tile(range(40), 2), "job_id": range(80), "x": noise(80)}
    )
    result = ssa.analyze(frame)
    assert result.roles == {"run": "replication", "t": "clock", "job_id": "identifier"}
    assert "- replication: run; clock: t; identifier: job_id\n" in result.table()
    assert "t" not in ssa.analyze(frame, time="t").roles
    assert ssa.run(lambda seed: frame.drop(columns="run")[:40], replications=2).roles["t"] == "clock"
