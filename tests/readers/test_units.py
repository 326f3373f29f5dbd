"""Units, where the input names them."""

from pathlib import Path

import pytest

import ssa
from ssa.core.units import unit_in
from ssa.readers.text.column_names import clock_unit

ROWS = "".join(f"{row} {row % 7} {row % 5} {row % 3}\n" for row in range(1, 40))
DATA = Path(__file__).parents[3] / "shared" / "data"


def units(tmp_path, text):
    (tmp_path / "input").write_text(text)
    return {metric.name: metric.unit for metric in ssa.analyze(tmp_path / "input").metrics}


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Potential Energy (kJ/mole)", "kJ/mole"),
        ("Box Volume (nm^3)", "nm^3"),
        ("rtt[ms]", "ms"),
        ("throughput (jobs/h)", "jobs/h"),
        ("load (%)", "%"),
        ("latency_ms", "ms"),
        *(
            (name, None)
            for name in ["LJ (SR)", "c_rg[1]", "mean(x)", "f(s)", "wait_min", "(K)", "", "a (b/c)"]
        ),
    ],
)
def test_a_name_may_end_in_a_unit(name, unit):
    assert unit_in(name) == unit


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Time (ps)", "ps"), ("Step", "steps"), ("sim_day", "days"), ("time_s", "s"), ("t", None)],
)
def test_a_clock_says_what_it_counts(name, unit):
    assert clock_unit(name) == unit


def test_a_row_of_units(tmp_path):
    found = units(tmp_path, "time,a,b,c\n[s],[kW],-,m/s\n" + ROWS.replace(" ", ","))
    assert found == {"a": "kW", "b": None, "c": "m/s"}


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("(kJ/mol)", ["kJ/mol"] * 3),
        ("Distance (nm)", ["nm"] * 3),
        ("(kJ/mol), (K)", ["kJ/mol", None, "K"]),
        ("(kJ/mol), (), (K)", ["kJ/mol", None, "K"]),
        ("Number", [None] * 3),
    ],
)
def test_the_y_label_of_gromacs(tmp_path, label, expected):
    names = ["LJ (SR)", "Other", "T-System"]
    legends = "".join(f'@ s{place} legend "{name}"\n' for place, name in enumerate(names))
    assert units(tmp_path, f'@ yaxis label "{label}"\n{legends}{ROWS}') == dict(
        zip(names, expected, strict=True)
    )


@pytest.mark.parametrize(
    ("line", "expected"),
    [("units real", ["K", "atm"]), ("  Unit style    : metal", ["K", "bar"]), ("units lj", [None, None])],
)
def test_the_unit_style_of_lammps(tmp_path, line, expected):
    found = units(tmp_path, f"LAMMPS (2 Aug 2023)\n{line}\nStep Temp Press v_own\n{ROWS}Loop time of 1\n")
    assert list(found.values()) == [*expected, None]


def test_saved_observations_keep_their_units(tmp_path):
    (tmp_path / "rows").write_text("time,a,b,c\n[s],[kW],-,m/s\n" + ROWS.replace(" ", ","))
    live = ssa.run(["cat", tmp_path / "rows"], replications=1, output=tmp_path / "out", save=True, metric="a")
    again = ssa.analyze(list((tmp_path / "out").rglob("*.csv.gz")))
    assert live.metrics[0].unit == again.metrics[0].unit == "kW"


@pytest.mark.skipif(not DATA.exists(), reason="other people's files are not here")
@pytest.mark.parametrize(
    ("path", "pattern", "unit"),
    [
        ("gromacs/panedr_irregular.xvg", "Pres-XY", "bar"),
        ("gromacs/panedr_irregular.xvg", "Coulomb (SR)", "kJ/mol"),
        ("openmm/evaluator_mixture_production.csv", "Density*", "g/mL"),
        ("omnetpp/net5_saturated_v3.vec", "*txBytes", "bytes"),
    ],
)
def test_real_files(path, pattern, unit):
    assert {metric.unit for metric in ssa.analyze(DATA / path, metric=pattern).metrics} == {unit}


def test_the_moments_of_a_job_are_not_subtracted_across_units(sh):
    rows = "".join(f"{60 * t},{t + 2 + t % 3 / 4}\n" for t in range(40))
    done = sh("ssa analyze", stdin="arrival (s),departure (min)\n" + rows, status=1)
    assert "Write all times of a job in one unit" in done.stderr


@pytest.mark.parametrize(
    ("row", "message"),
    [("1 s,301 s,2 min", "'wait' in min"), ("1,301,12x", "'12x' in field 3 is not a number")],
)
def test_a_wait_that_does_not_fit_its_job_is_an_error(sh, row, message):
    done = sh("steady -i 600 --until 600 --all-metrics", stdin=f"arrival,departure,wait\n{row}\n", status=1)
    assert message in done.stderr
