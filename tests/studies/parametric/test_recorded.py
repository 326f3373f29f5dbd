"""Sweeps over output that is already there."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import ssa
from ssa.studies.parametric.sweeping import Sweep

LADDER = """
lattice fcc 0.3
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
fix 1 all nve
thermo 5
fix 2 all langevin 1 2 0.1 1
run 200
variable heat index 2 3 4
label step
variable kT equal ${heat}
fix 2 all langevin ${heat} ${heat} 0.1 1
run 5000
next heat
jump in.ladder step
"""
XVG = r"""@    xaxis  label "Time (ps)"
@    yaxis  label "dH/d\xl\f{} and \xD\f{}H (kJ/mol [\xl\f{}]\S-1\N)"
"""


@pytest.fixture
def scan(tmp_path):
    """Energies whose variance over T² is 1 - (T - 2.1)²."""
    random = np.random.default_rng(1)
    for side in 8, 16:
        for heat in "1.5", "1.9", "2.30", "2.7":
            (folder := tmp_path / f"scan/L{side}/T{heat}").mkdir(parents=True)
            spread = float(heat) * np.sqrt(1 - (float(heat) - 2.1) ** 2)
            for seed in 1, 2:
                np.savetxt(
                    folder / f"seed{seed}.csv",
                    random.normal(-side, spread, 4000),
                    "%.4f",
                    header="E",
                    comments="",
                )
    return "ssa sweep --files 'scan/L{L}/T{T}/seed*.csv' -d 'cv=var(E)/T**2' -d 'Tc=argmax(cv, over=T)'"


def test_paths_are_points_with_the_files_and_the_page_of_a_live_sweep(sh, scan, tmp_path):
    found = Sweep.from_json(sh(f"{scan} -o study --json").stdout)
    assert [point.parameters for point in found.points] == [
        {"L": x, "T": y} for x in (8, 16) for y in (1.5, 1.9, 2.3, 2.7)
    ]
    assert found.points[0].result.metrics[0] == ssa.analyze(tmp_path / "scan/L8/T1.5").metrics[0]
    assert [(one.parameters, one.low < 2.1 < one.high) for one in found.summaries] == [
        ({"L": 8}, True),
        ({"L": 16}, True),
    ]
    table = pd.read_csv(tmp_path / "study/sweep.csv")
    assert table.metric.tolist() == ["E", "cv"] * 8 + ["Tc"] * 2
    assert table["mean"].iloc[-1] == pytest.approx(found.summaries[1].value)
    assert "Tc at L=16" in (tmp_path / "study/sweep.html").read_text()


def test_a_path_that_cannot_be_read_fails_its_point_alone(sh, scan, tmp_path):
    (tmp_path / "scan/L8/T1.9/seed2.csv").write_text("")
    done = sh(f"{scan} --json", status=1)
    found = json.loads(done.stdout)
    assert [point["result"] is None for point in found["points"]] == [False, True] + [False] * 6
    assert "scan/L8/T1.9/seed2.csv" in done.stderr
    assert [one["value"] is None for one in found["summaries"]] == [True, False]


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--files 'nowhere/{T}.csv'", 1, "no path fits it"),
        ("--files data.csv", 2, "name the parameters"),
        ("--files data.csv --over heat", 1, "no column 'heat' for --over"),
        ("--files data.csv --over T -r 4", 2, "takes no --replications"),
        ("--files data.csv --over T -- true", 2, "leave out the command"),
        ("-P T=1,2", 2, "name the simulator's command, or give --files"),
    ],
)
def test_wrong_usage_is_named(sh, options, status, words):
    assert words in sh(f"printf 'T,E\\n1,2\\n' > data.csv; ssa sweep {options}", status=status).stderr


def test_labels_are_numbers_unless_that_would_join_two(tmp_path):
    for name in "a_3.1_010", "a_3.10_9", "b[1]_3.1_9":
        np.savetxt(tmp_path / f"{name}.txt", np.ones(30))
    found = ssa.sweep(files=f"{tmp_path}/{{kind}}_{{version}}_{{size}}.txt")
    assert [tuple(x.parameters.values()) for x in found.points] == [
        ("a", "3.1", 10),
        ("a", "3.10", 9),
        ("b[1]", "3.1", 9),
    ]


def test_a_table_has_its_parameters_in_columns_and_pools_no_other_setting(tmp_path):
    random = np.random.default_rng(2)
    parts = [
        pd.DataFrame(
            {"policy": policy, "Rate": rate, "step": range(600), "wait": random.normal(rate * size, 0.1, 600)}
        )
        for rate in (0.5, 1, 2)
        for size, policy in enumerate(("fifo", "lifo"), 1)
    ]
    pd.concat(parts).to_csv(tmp_path / "all.csv", index=False)
    found = ssa.sweep(files=tmp_path / "all.csv", over="rate", derive={"each": "wait/rate"}, metric="each")
    assert [point.parameters for point in found.points[:2]] == [
        {"rate": 0.5, "policy": x} for x in ("fifo", "lifo")
    ]
    assert [point.result.metrics[0].mean for point in found.points] == pytest.approx([1, 2] * 3, abs=0.03)


def test_lambda_windows_share_their_names_and_give_their_own_lambdas(tmp_path):
    random = np.random.default_rng(3)
    for number, (coul, vdw) in enumerate([(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1)]):
        for kind, lambdas in ("one", {"fep": number / 4}), ("two", {"coul": coul, "vdw": vdw}):
            legends = (
                rf'@ s{i} legend "dH/d\xl\f{{}} {x}-lambda = {y:.4f}"'
                for i, (x, y) in enumerate(lambdas.items())
            )
            rows = np.column_stack(
                [np.arange(1000), *(random.normal(6 * x, 1, 1000) for x in lambdas.values())]
            )
            np.savetxt(tmp_path / f"{kind}{number}.xvg", rows, header=XVG + "\n".join(legends), comments="")
    one = {"dG": "integral(`dH/dl`,over=lam)"}
    two = {"dG": "+".join(f"integral(`dH/dl {x}-lambda`,over=`{x}-lambda`)" for x in ("coul", "vdw"))}
    for files, over, derive, truth in (
        ("one*.xvg", "lam", one, 3),
        ("two*.xvg", ["coul-lambda", "vdw-lambda"], two, 6),
    ):
        [summary] = ssa.sweep(files=tmp_path / files, over=over, derive=derive).summaries
        assert summary.low < truth < summary.high < summary.low + 0.3
    assert "needs --over lambda" in ssa.sweep(files=tmp_path / "one{lam}.xvg", derive=one).notes[-1].text
    (tmp_path / "one2.xvg").write_text("")
    found = ssa.sweep(files=tmp_path / "one*.xvg", over="lam", derive=one, output=tmp_path / "study")
    assert [point.parameters["lam"] for point in found.points] == [0, 0.25, 0.75, 1, "?"]
    assert (found.status, found.summaries[0].value) == (1, None)


@pytest.mark.skipif(not shutil.which("lmp"), reason="needs LAMMPS")
def test_the_stages_of_a_real_ladder_are_points(sh, tmp_path):
    (tmp_path / "in.ladder").write_text(LADDER)
    sh("lmp -in in.ladder > /dev/null")
    for name, metric in ("T", "Temp"), ("kT", "Temp"), ("Temp", "measured Temp"):
        found = ssa.sweep(
            files=tmp_path / "log.lammps", over=name, derive={"s": f"slope(`{metric}`,over={name})"}
        )
        assert [point.parameters for point in found.points] == [{name: 2}, {name: 3}, {name: 4}]
        assert found.summaries[0].value == pytest.approx(1, abs=0.05)
        assert "left out run 1 of the log" in found.notes[-1].text
    assert len(ssa.sweep(files=tmp_path / "log.lammps", over="run").points) == 4


def test_an_unreadable_file_beside_runs_with_a_second_setting(tmp_path):
    for a, b in (1, 1), (1, 2), (2, 1):
        head = f'version 2\nrun G-{a}{b}\nattr measurement "$a={a}, $b={b}"\nitervar a {a}\nitervar b {b}\n\n'
        rows = "".join(f"0\t{t}\t{t}\t{t * t % 7}\n" for t in range(50))
        (tmp_path / f"{'xy'[a - 1]}{'xy'[b - 1]}.vec").write_text(
            f"{head}vector 0 Net.q wait:vector ETV\n{rows}"
        )
    (tmp_path / "zz.vec").write_text("")
    found = ssa.sweep(files=str(tmp_path / "*.vec"), over="a")
    assert [bool(one.error) for one in found.points] == [False] * 3 + [True] and "?" in found.table()


def test_spaced_values_must_be_finite():
    with pytest.raises(ssa.UsageError):
        ssa.sweep(lambda seed, a: a, {"a": "0:1e999:3"})
