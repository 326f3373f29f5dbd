"""Other people's files through `ssa analyze`, against the values that their authors state."""

import json
import lzma

import pytest

import ssa


@pytest.fixture
def analyze(sh, data):
    def run(arguments):
        done = sh(f"cd {data} && ssa analyze --json {arguments}", status=None)
        assert done.returncode in (0, 3, 4), done.stderr
        result = json.loads(done.stdout)
        return result | {"metrics": {metric["name"]: metric for metric in result["metrics"]}}

    return run


@pytest.mark.parametrize(
    ("name", "count", "mean", "std"),
    [
        ("NumAcc3", 1001, 1000000.2, 0.1),
        ("Mavro", 50, 2.001856, 0.000429123454003053),
        ("Michelso", 100, 299.8524, 0.0790105478190518),
    ],
)
def test_the_certified_values_of_nist(analyze, name, count, mean, std):
    sample = analyze(f"--warmup 0 nist/{name}.dat")["metrics"]["value"]["sample"]
    assert sample["count"] == count
    assert sample["mean"] == pytest.approx(mean, rel=1e-14)
    assert sample["std"] == pytest.approx(std, rel=1e-8)


@pytest.mark.parametrize(
    ("run", "means", "longest_queue"),
    [
        (0, [1.7392327819833, 0.87965301334702, 3.5494546571088, 1.7710009965101, 8.5236079782637], 9),
        (1, [2.5209532883327, 1.1200952444928, 4.7611187200418, 2.1899088731351, 10.240433530858], 7),
    ],
)
def test_the_scalars_of_omnetpp(analyze, run, means, longest_queue):
    metrics = analyze(f"--warmup 0 omnetpp/tandem_v3_rep{run}.vec")["metrics"]
    assert [metric["sample"]["mean"] for metric in metrics.values()] == pytest.approx(means, rel=1e-12)
    assert metrics["TandemQueues.fifo1/qlen"]["sample"]["max"] == longest_queue


SIMPY_WAITS = [
    2.0437879039607987,
    1.2551167218327395,
    3.392586488165945,
    2.2271750333429026,
    1.6534957493160707,
]
SIMMER_WAITS = [
    0.0297110677136186,
    0.101040574692938,
    0,
    0,
    0.322513117516008,
    0,
    0,
    0.0132437031610614,
    0,
    0,
]
SIMMER_UTILIZATIONS = [
    *(0.321781269774897, 0.452382385830568, 0.651492825057344, 0.351534886906086, 0.597080817100141),
    *(0.361019372633778, 0.321395196127189, 0.447763057434249, 0.271978461793463, 0.405334634150579),
]


@pytest.mark.parametrize(
    ("file", "metric", "means"),
    [
        ("simpy_patients", "q_time_nurse", SIMPY_WAITS),
        ("simmer_arrivals", "nurse/wait_time", SIMMER_WAITS),
        ("simmer_resources", "nurse/utilization", SIMMER_UTILIZATIONS),
    ],
)
def test_the_means_of_each_run(analyze, file, metric, means):
    found = analyze(f"--warmup 0 des/{file}.csv")["metrics"][metric]["replication_means"]
    assert found == pytest.approx(means, rel=1e-12)


def test_the_warmup_of_five_molecular_runs(analyze):
    result = analyze("peers/red_example_timeseries.npy")
    assert result["replications"] == 5
    assert 300 <= result["metrics"]["value"]["warmup"] <= 900


def test_a_running_mean_gets_no_answer_and_a_note_on_its_name(analyze):
    result = analyze("des/simpy_interval_audit.csv")
    running = result["metrics"]["nurse/running_mean_wait_time"]
    assert (result["replications"], running["low"]) == (31, None)
    assert "cumulative-name" in [note["code"] for note in running["notes"]]


@pytest.mark.parametrize(
    ("files", "replications", "metrics", "one_of_them", "count"),
    [
        ("omnetpp/tandem*.vec", 2, 5, "TandemQueues.sink/lifetime", 195),
        ("omnetpp/net5*.vec", 1, 51, "Net5.rte[2].queue[2]/qlen", 1775),
        ("gromacs/*.xvg", 1, 74, "Lamb-water", 151),
        ("lammps/*.log", 1, 3, "Pyy", 5),
        ("lammps/*.log --where run=2", 1, 4, "Press", 51),
        ("openmm/*.csv", 1, 6, "Density (g/mL)", 5000),
        ("netlogo/*.csv", 50, 10, "real-terrain=1,q=0.25/corridor-width", 10),
        ("stan/*.csv", 1, 12, "theta", 1000),
        ("des/ciw*.csv", 1, 8, "node=2/service_time", 994),
        ("des/simpy_patients.csv", 5, 2, "time_with_nurse", 1890),
        ("peers/*.csv", 1, 2, "Total_number_of_molecules", 10000),
    ],
)
def test_files_are_read_as_their_authors_would(analyze, files, replications, metrics, one_of_them, count):
    result = analyze(f"--warmup 0 {files}")
    assert (result["replications"], len(result["metrics"])) == (replications, metrics)
    assert result["metrics"][one_of_them]["sample"]["count"] == count


def test_the_log_of_beast_gets_an_answer_with_a_note_on_its_slow_drift(data, tmp_path):
    [packed] = data.glob("field/*[Bb][Ee][Aa][Ss][Tt]*.xz")
    (log := tmp_path / "beast.log").write_bytes(lzma.decompress(packed.read_bytes()))
    result = ssa.analyze(log)
    posterior = result.metrics[0]
    assert (result.verdict, [note.code for note in posterior.notes]) == ("steady", ["possible-drift"])
    assert posterior.low < -5515.4 < posterior.high < posterior.low + 3
