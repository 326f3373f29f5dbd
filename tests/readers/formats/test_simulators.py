"""The files of particular simulators."""

import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import ciw
import pytest
from support import samples
from support.reading import lines, parse, refusal

FLUID = Path(__file__).parents[3] / "docs/examples/lj.in"
needs_lammps = pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS is not installed")


def test_omnetpp_vectors():
    outcome = parse(samples.VEC)
    assert outcome.values == {"Net.fifo/qlen": [0, 3, 1], 'Net.it\'s a sink/life "time"': [0.25, None, 0.75]}
    assert outcome.mean("Net.fifo/qlen") == (3 * 4 + 1 * 4) / 10
    assert {key[:2] for key in outcome.series} == {("Fifo,$load=0.5", "Fifo-0")}
    assert outcome.count("left-out") == 2
    assert parse(samples.VEC, metric=("*drops*",)).values == {"Net.fifo/drops:vector(sum)": [1]}


@pytest.mark.parametrize(("limit", "end"), [("10000ms", 10), ("0min 10s", 10), ("1h", 9.5), ("${x}", 9.5)])
def test_a_level_holds_until_the_time_limit_only_if_the_run_got_there(limit, end):
    assert parse(samples.VEC.replace("10s", f'"{limit}"')).times("Net.fifo/qlen")[-1] == end


def test_a_statistic_that_is_declared_time_weighted():
    text = samples.VEC.replace("interpolationmode sample-hold", "timeWeighted true")
    assert parse(text).mean("Net.fifo/qlen") == 1.6


def test_vector_numbers_are_local_to_a_run():
    second = "run Fifo-1\nattr experiment Fifo\nvector 1 Net.fifo qlen:vector\n1 0 7\n"
    outcome = parse(samples.VEC + second)
    assert outcome.series["Fifo", "Fifo-1", "Net.fifo/qlen"] == [(7, None, 0)]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("0 8 9.7 1.#INF\n", "line 25: field 'qlen' is '1.#INF'"),
        ("9 8 9.7 1\n", "line 25: the vector '9' was never declared"),
        ("0 8 9.7\n", "line 25: expected the fields ETV"),
        ("scalar Net.fifo drops 5\n", ".vec file"),
    ],
)
def test_damaged_vectors(more, words):
    assert words in refusal(samples.VEC + more)


def test_omnetpp_records():
    outcome = parse(samples.RECORDS)
    assert outcome.mean("Net.fifo/qlen") == 1.6
    assert outcome.runs("Net.sink/delay") == [[0.25, 0.75], [2]]
    assert "2 times, but 1 values" in refusal(samples.RECORDS.replace("0.25 0.75", "0.25"))
    assert "line 10: field 'delay' is 'inf'" in refusal(samples.RECORDS.replace("0.75", "inf"))


def test_omnetpp_records_that_a_data_frame_saved_again():
    rows = enumerate(csv.reader(samples.RECORDS.replace("two\n", "").splitlines()))
    text = "".join(",".join([str(index or ""), *reversed(row)]) + "\n" for index, row in rows)
    assert parse(text).mean("Net.fifo/qlen") == 1.6


def test_a_record_beyond_the_field_limit_of_csv():
    numbers = " ".join(map(str, range(40_000)))
    assert len(numbers) > csv.field_size_limit()
    outcome = parse(samples.RECORDS + f'A-1,vector,Net,long,,,,"{numbers}","{numbers}"\n')
    assert outcome.values["Net/long"] == list(range(40_000))


def test_gromacs():
    outcome = parse(samples.XVG)
    assert outcome.values == {"Rg": [1.5, 1.6, 1.4], "Rg_X (nm^2)": [0.5, 0.4, 0.6], "column4": [7, 8, 9]}
    assert outcome.times("Rg") == [0, 2, 5]
    assert parse(samples.XVG.replace("TYPE xy", "TYPE xydy")).names == ["Rg", "Rg_X (nm^2)"]
    assert "no time series" in refusal(samples.XVG.replace("Time (ps)", "r (nm)"))


def test_gromacs_data_sets():
    assert parse('@ title "RMSD"\n0 1\n1 2\n&\n').values == {"RMSD": [1, 2]}
    two = '@ s0 legend "a"\n@ s1 legend "b"\n0 1\n1 2\n&\n0 3\n1 4\n'
    assert parse(two).values == {"a": [1, 2], "b": [3, 4]}


def test_lammps_takes_the_last_stage():
    outcome = parse(samples.LAMMPS)
    assert outcome.values == {"Temp": [1.5, 1.25, 1.75], "Press": [0.1, 0.2, 0.3]}
    assert outcome.times("Temp") == [10, 20, 30]
    assert outcome.count("skipped-lines") == 3
    assert "runs 2 to 3, joined, of the 3" in outcome.text("stages")
    assert parse(samples.LAMMPS, where=("run=1",)).values == {"PotEng": [-5, -6]}
    assert "runs 1 to 3" in refusal(samples.LAMMPS, where=("run=4",))


def test_lammps_layouts_mix():
    outcome = parse(samples.LAMMPS_MULTI + samples.LAMMPS_YAML)
    assert outcome.values == {
        "TotEng": [-4.5, -4.6, -4.7],
        "Temp": [1.5, 1.25, 1.75],
        "Press": [0.1, 0.2, 0.3],
    }


def test_a_reset_timestep_starts_no_replication():
    outcome = parse(samples.LAMMPS_MULTI * 2)
    assert (outcome.runs("Temp"), outcome.times("Temp")) == ([[1.5, 1.25, 1.5, 1.25]], [0, 10, 10, 20])


@pytest.mark.parametrize(("end", "kept"), [("Press    =         0.2", [1.5]), ("Loop", [1.5, 1.25])])
def test_a_killed_lammps_run(end, kept):
    outcome = parse(samples.LAMMPS_MULTI.partition(end)[0])
    assert (outcome.values["Temp"], outcome.codes) == (kept, ["cut-off"])


def test_live_lammps_follows_the_first_columns():
    joined = parse(samples.LAMMPS_MULTI + samples.LAMMPS_YAML, live=True)
    assert (joined.values["Temp"], joined.codes) == ([1.5, 1.25, 1.75], ["stages"])
    assert "run 2 no longer prints 'PotEng'" in refusal(samples.LAMMPS, live=True)


@needs_lammps
def test_the_lammps_example_runs_live(sh):
    command = f"ssa run -r 2 --max-observations 400 --json -- lmp -in {FLUID} -var seed {{seed}} -log none"
    result = json.loads(sh(command, status=None).stdout)
    metrics = {metric["name"]: metric for metric in result["metrics"]}
    assert list(metrics) == ["Temp", "PotEng", "Press"]
    assert metrics["Temp"]["sample"]["mean"] == pytest.approx(1.5, rel=0.1)  # that of the thermostat
    assert len(set(metrics["Temp"]["replication_means"])) == 2


@needs_lammps
def test_lammps_agrees_with_its_own_average(tmp_path):
    script = FLUID.read_text().rpartition("\nrun")[0]
    script += lines(
        *("", "minimize 1e-4 1e-6 20 100", "reset_timestep 0", "thermo 10"),
        "fix mean all ave/time 10 20 200 c_thermo_temp file mean.txt",
        'fix talk all print 25 "$(step) 7 8 9"',
        *("run 100", "run 100 pre no"),
    )
    screen = subprocess.run(
        ["lmp", "-var", "seed", "5"], input=script.encode(), cwd=tmp_path, capture_output=True
    )
    own = float((tmp_path / "mean.txt").read_text().split()[-1])
    for outcome in parse((tmp_path / "log.lammps").read_bytes()), parse(screen.stdout, live=True):
        assert outcome.times("Temp") == list(range(0, 201, 10))
        assert sum(outcome.values["Temp"][1:]) / 20 == pytest.approx(own, rel=1e-5)


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_openmm(separator):
    outcome = parse(samples.OPENMM.replace(",", separator))
    assert (outcome.values, outcome.codes) == ({"Temperature (K)": [290.5, 301.5, 299.5]}, ["bookkeeping"])
    assert outcome.times("Temperature (K)") == [0.2, 0.4, 0.6]


@pytest.mark.parametrize("direction", [1, -1])
def test_openmm_saved_again_by_a_spreadsheet(direction):
    file, rows = io.StringIO(), list(csv.reader(io.StringIO(samples.OPENMM)))
    rows[0][4] = rows[0][4].upper()
    csv.writer(file).writerows(row[::direction] for row in rows)
    assert parse(file.getvalue()).series == parse(samples.OPENMM).series


def test_netlogo():
    name = 'count turtles with [color = "red"]'
    assert parse(samples.NETLOGO).series == {
        ("version=grass,gain=4", "2", name): [(100, None, 0)],
        ("version=grass,gain=4", "1", name): [(101, None, 0), (103, None, 1)],
        ("version=grass,gain=5", "3", name): [(102, None, 0), (104, None, 1)],
    }
    assert parse(samples.NETLOGO, where=("gain=5", "version=grass")).values == {name: [102, 104]}
    lists = parse(re.sub(r'"(10\d)"', r'"[\1 0]"', samples.NETLOGO))
    assert lists.values == {f"{name}.0": [100, 101, 103, 102, 104], f"{name}.1": [0] * 5}
    assert "Report numbers" in refusal(re.sub(r'"(10\d)"', r'"(turtle \1)"', samples.NETLOGO))
    assert "table output" in refusal(samples.NETLOGO.replace('"[step]",', "\n"))


def test_stan():
    outcome = parse(samples.STAN)
    assert (outcome.values, outcome.codes) == (
        {"t": [1, 2, 3], "theta.1": [0.25, 0.5, 0.125]},
        ["left-out", "bookkeeping"],
    )
    assert parse(samples.STAN.replace("true", "0"), metric=("lp__",)).values == {"lp__": [-9, -8, -7, -6, -7]}
    assert "not a chain" in refusal(samples.STAN.replace("= sample", "= optimize"))


def test_simmer_resources():
    outcome = parse(samples.SIMMER_RESOURCES)
    assert outcome.names[:4] == ["nurse/server", "nurse/queue", "nurse/system", "nurse/utilization"]
    assert outcome.mean("nurse/utilization") == (0.5 * 1 + 1 * 3) / 4
    assert outcome.rows("hall/server") == [(1, 2, 3)]


def test_simmer_arrivals():
    outcome = parse(samples.SIMMER_ARRIVALS)
    expected = {
        "activity_time": [4, 1, 1.2],
        "flow_time": pytest.approx([6, 1, 1.2]),
        "waiting_time": [2, 0, 0],
    }
    assert (outcome.values, outcome.count("left-out")) == (expected, 1)


@pytest.mark.parametrize("header", [True, False])
def test_the_records_of_real_ciw(header):
    exponential = ciw.dists.Exponential
    network = ciw.create_network(
        arrival_distributions=[exponential(1), None],
        service_distributions=[exponential(0.6), exponential(2)],
        reneging_time_distributions=[exponential(0.1), None],
        number_of_servers=[2, 1],
        routing=[[0.0, 0.7], [0.2, 0.0]],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(200)
    records, file = simulation.get_all_records(), io.StringIO()
    csv.writer(file).writerows([records[0]._fields] * header + records)

    outcome = parse(file.getvalue())
    served = sorted((r for r in records if r.record_type == "service"), key=lambda r: r.arrival_date)
    for node in 1, 2:
        visits = [record for record in served if record.node == node]
        assert outcome.values[f"node={node}/waiting_time"] == [r.waiting_time for r in visits]
        assert outcome.values[f"node={node}/time_at_node"] == [r.exit_date - r.arrival_date for r in visits]
    assert not [name for name in outcome.names if "date" in name or "id" in name or "destination" in name]
    assert outcome.count("left-out") == len(records) - len(served) > 0
    assert parse(file.getvalue().replace(",", ";").replace(".", ",")).series == outcome.series
    reneged = parse(file.getvalue(), where=("record_type=renege",))
    assert len(reneged.values["node=1/waiting_time"]) == len(records) - len(served)
