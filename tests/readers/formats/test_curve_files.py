"""The files that hold curves, through the installed commands."""

import json
import shutil

import numpy as np
import pytest

import ssa

TRUTH = 1 + 0.1 * np.arange(5)
VALUES = np.random.default_rng(1).normal(TRUTH, 0.02, (200, 5)).round(5)
Z = [0.1, 0.3, 0.5, 0.7, 0.9]
CELLS = [
    (1000 * step, z, x) for step, row in enumerate(VALUES.tolist(), 1) for z, x in zip(Z, row, strict=True)
]
ROWS = list(enumerate(VALUES.tolist(), 1))
CHUNKS = "# Chunk-averaged data for fix p and group all\n# Timestep Number-of-chunks Total-count\n"
CHUNKS += "# Chunk Coord1 Ncount v\n" + "".join(
    f"{step} 5 500\n" * (z == Z[0]) + f"  {Z.index(z) + 1} {z} 100 {x}\n" for step, z, x in CELLS
)
# By its kind: the text, the name for --profile, and the places.
FILES = {
    "chunks": (CHUNKS, "z", Z),
    "long": ("step,z,v\n" + "".join(f"{t},{z},{x}\n" for t, z, x in CELLS), "z", Z),
    "by place": (
        "z,step,v\n" + "".join(f"{z},{t},{x}\n" for t, z, x in sorted(CELLS, key=lambda c: c[1])),
        "z",
        Z,
    ),
    "no clock": ("z v\n" + "".join(f"{z} {x}\n" for _, z, x in CELLS), "z", Z),
    "vector": ("time,v\n" + "".join(f'{t},"{row}"\n' for t, row in ROWS), "v", range(5)),
    "json": ("".join(json.dumps({"time": t, "z": Z, "v": row}) + "\n" for t, row in ROWS), "z", Z),
    "wide": (
        "t "
        + " ".join(f"v_{z}" for z in Z)
        + "\n"
        + "".join(f"{t} {' '.join(map(str, row))}\n" for t, row in ROWS),
        "z",
        Z,
    ),
}
LAMMPS = """
lattice fcc 0.5
region box block 0 3 0 3 0 6
create_box 1 box
create_atoms 1 box
mass 1 1
velocity all create 2 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
fix 1 all nve
fix 2 all langevin 2 2 2 1
compute c all chunk/atom bin/1d z lower 0.1 units reduced
fix p all ave/chunk 20 1 20 c density/number file density.profile
compute r all rdf 25
fix g all ave/time 20 1 20 c_r[*] file rdf.dat mode vector
thermo 10
run 6000
"""


def written(tmp_path, text):
    (tmp_path / "data").write_text(text)
    return tmp_path / "data"


@pytest.mark.parametrize("kind", FILES)
def test_each_kind_of_file_gives_the_same_curve(kind, tmp_path):
    text, axis, places = FILES[kind]
    result = ssa.analyze(written(tmp_path, text), profile=axis, warmup=0)
    [profile] = result.profiles
    assert (result.verdict, result.replications, profile.metric) == ("steady", 1, "v")
    assert [point.at for point in profile.points] == list(places)
    assert [point.mean for point in profile.points] == pytest.approx(VALUES.mean(axis=0))


@pytest.mark.parametrize("kind", ["long", "vector", "json"])
def test_without_the_option_a_table_keeps_its_metrics_and_names_it(kind, tmp_path):
    result = ssa.analyze(written(tmp_path, FILES[kind][0]))
    assert len(result.metrics) >= 5
    assert any("--profile" in note.text for note in result.notes)


def test_chunks_need_the_option_and_can_be_listed(sh):
    assert "Add --profile Coord1" in sh("ssa analyze", stdin=CHUNKS, status=1).stderr
    lines = sh("ssa read --profile Coord1", stdin=CHUNKS).stdout.splitlines()
    assert lines[:2] == ["replication,time,metric,value,at", f"0,1000,v,{VALUES[0, 0]},0.1"]


def test_a_step_with_more_points_than_the_head_has_rows_still_shows_its_clock(tmp_path):
    values = np.random.default_rng(2).normal(size=(30, 1200))
    text = "step z v\n" + "".join(f"{t} {z / 10} {x:.4f}\n" for (t, z), x in np.ndenumerate(values))
    result = ssa.analyze(written(tmp_path, text), profile="z")
    assert [(one.metric, len(one.points)) for one in result.profiles] == [("v", 1200)]


def test_groups_have_curves_of_their_own(tmp_path):
    text = "step,z,kind,v\n" + "".join(f"{t},{z},a,{x}\n{t},{z},b,{-x}\n" for t, z, x in CELLS)
    first, second = ssa.analyze(written(tmp_path, text), profile="z").profiles
    assert (first.metric, second.metric) == ("a/v", "b/v")
    assert first.points[4].mean == -second.points[4].mean == pytest.approx(1.4, abs=0.01)


def test_a_chunk_without_atoms_has_no_value_and_a_killed_run_loses_only_its_last_line(tmp_path):
    text = CHUNKS.replace(f"0.9 100 {VALUES[50, 4]}", "0.9 0 0")[:-4]
    result = ssa.analyze(written(tmp_path, text), profile="z", warmup=0)
    assert result.profiles[0].points[4].mean == pytest.approx(np.delete(VALUES[:-1, 4], 50).mean())
    assert {"empty-chunks", "cut-off"} <= {note.code for note in result.notes}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("  2 0.3 100", "  2 0.3 oops", "line 6: expected 4 numbers"),
        ("2000 5 500", "2000 4 500", "line 15: expected a step"),
    ],
)
def test_a_damaged_file_of_chunks_names_its_line(old, new, words, tmp_path):
    with pytest.raises(ssa.InputError, match=words):
        ssa.analyze(written(tmp_path, CHUNKS.replace(old, new, 1)), profile="z")


@pytest.mark.skipif(not shutil.which("lmp"), reason="needs LAMMPS")
def test_the_density_and_the_pair_distribution_of_a_real_fluid(sh, tmp_path):
    sh("lmp > /dev/null", stdin=LAMMPS)
    [density] = ssa.analyze(tmp_path / "density.profile", profile="z").profiles
    assert len(density.points) == 10
    assert all(point.band_low < 0.5 < point.band_high for point in density.points)
    [pairs] = ssa.analyze(tmp_path / "rdf.dat", profile="c_r[1]", metric="c_r[2]").profiles
    peak = max(pairs.points, key=lambda point: point.mean)
    assert (pairs.points[0].mean, peak.at) == (0, pytest.approx(2 ** (1 / 6), abs=0.08))
    assert pairs.points[-1].mean == pytest.approx(1, abs=0.06)


def test_a_live_curve_is_saved_resumed_and_the_same_on_any_number_of_cores(sh, tmp_path):
    day = 'awk \'BEGIN { srand({seed} % 1e9); print "z,y"; for (z = 0; z < 6; z++) print z "," z + rand() }\''
    run = "ssa run --terminating --profile z --json"
    first = json.loads(sh(f"{run} -p 5% -j 1 -o out --save -- {day}").stdout)
    assert json.loads(sh(f"{run} -p 5% -j 3 -- {day}").stdout)["profiles"] == first["profiles"]
    again = json.loads(sh("ssa analyze --terminating --profile z --json out/observations").stdout)
    assert again["profiles"][0]["points"] == first["profiles"][0]["points"]
    more = json.loads(sh(f"{run} -p 1.5% -o out --save --resume -- {day}").stdout)
    assert more["replications"] > first["replications"]
    assert all(x["band_low"] < x["at"] + 0.5 < x["band_high"] for x in more["profiles"][0]["points"])
    assert (
        "--bin was not given and is now"
        in sh(f"{run} --bin 2 -o out --save --resume -- {day}", status=1).stderr
    )
    assert (tmp_path / "out/y-along-z.png").exists()


def test_the_intervals_of_a_trace_begin_at_their_bin_and_count_before_their_service_is_listed(sh):
    runs = "for s in 1 2 3; do ssa model mm1 service_rate=2 backlog=200 --seed $s --until 400 > $s.txt; done"
    found = json.loads(
        sh(f"{runs}; ssa analyze --profile time --bin 100 -m '*population' --json ?.txt").stdout
    )
    points = found["profiles"][0]["points"]
    assert [point["at"] for point in points] == [0, 100, 200, 300]
    assert [point["mean"] for point in points] == pytest.approx([150, 50, 1, 1], abs=20)
