"""`ssa run` and `ssa analyze` as installed commands."""

import csv
import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
NOISE = "awk -v s={seed} 'BEGIN { srand(s); while (1) print 10 + rand() }'"
VALUES = "awk 'BEGIN { srand(1); for (i = 0; i < 2000; i++) print 10 + rand() }'"


def metrics(done):
    return {metric["name"]: metric for metric in json.loads(done.stdout)["metrics"]}


def holds(metric, exact):
    return metric["verdict"] == "steady" and metric["low"] <= exact <= metric["high"]


def test_the_backlog_drains_and_the_trace_agrees(sh):
    direct = sh("ssa run -r 8 --json -- ssa model mm1 backlog=100")
    traced = sh("ssa run -r 8 --json --shell 'ssa model mm1 backlog=100 --trace | steady -i 1'")
    assert (direct.stdout, direct.stderr) == (traced.stdout, "")
    found = metrics(direct)
    assert 120 <= found["server/request/population"]["warmup_time"] <= 400
    assert holds(found["server/request/population"], 1)
    assert holds(found["server/request/sojourn_time"], 1)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        pytest.param("-r 12 --horizon 20000", "village", marks=pytest.mark.slow),
        ("-r 8 --horizon 20000", "mm1 service_rate=0.5"),
        pytest.param("-r 8 --horizon 20000", "lu-kumar", marks=pytest.mark.slow),
    ],
)
def test_an_unstable_model_is_called_so(sh, options, model):
    done = sh(f"ssa run {options} -- ssa model {model}", status=3)
    assert done.stderr.startswith("ssa: not-stationary: ")
    assert len(done.stderr.splitlines()) == 1


def test_the_inventory_settles(sh):
    exact = float(sh("ssa model --list inventory | grep population").stdout.split()[-1])
    found = metrics(sh("ssa run -r 8 --json -- ssa model inventory"))["store/stock/population"]
    assert found["verdict"] == "steady"
    # One interval in twenty misses. The coverage study counts how many.
    assert abs(found["mean"] - exact) < 3.3 * found["standard_error"]


def test_simpy_example(sh):
    assert holds(
        metrics(sh(f"ssa run -r 4 -p 10% -c 99% --json -- python {EXAMPLES}/clinic.py --seed {{seed}}"))[
            "wait"
        ],
        6.75,
    )


def test_ciw_example(sh):
    found = metrics(sh(f"ssa run -r 2 -p 10% -c 99% --json -- python {EXAMPLES}/network.py {{seed}}"))
    assert holds(found["workbench"], 1)
    assert holds(found["check"], 1 / 3)


def test_an_event_trace_is_read_directly(sh):
    piped = sh("ssa run -r 2 --json --shell 'ssa model mm1 --trace | steady -i 2'")
    direct = sh("ssa run -r 2 --json -i 2 -- ssa model mm1 --trace")
    assert [one["mean"] for one in metrics(direct).values()] == pytest.approx(
        [one["mean"] for one in metrics(piped).values()]
    )


def test_a_service_not_yet_listed_counts_as_zero(sh):
    rows = "".join(
        f"{t} a s 1 1 2 2\n" + (f"{t} b s 1 1 4 4\n" if t > 150 else "") + "\n" for t in range(1, 201)
    )
    found = metrics(sh("ssa analyze --json --warmup 0", stdin=rows, status=None))
    assert (found["b/s/population"]["sample"]["mean"], found["b/s/sojourn_time"]["sample"]["mean"]) == (1, 4)


def test_terminating_commands_run_a_few_at_a_time(sh, tmp_path):
    line = "touch on{seed}; ls on* | wc -l >> alive; echo $((100 + {seed} % 50)); rm on{seed}"
    done = sh(f"ssa run --terminating -j 3 --json --shell '{line}'")
    assert max(map(int, (tmp_path / "alive").read_text().split())) <= 3
    assert metrics(done)["value"]["replication_means"] == [
        100 + seed % 50 for seed in json.loads(done.stdout)["seeds"]
    ]
    assert sh(f"ssa run --terminating -j 1 --json --shell '{line}'").stdout == done.stdout


def test_the_folder_holds_what_was_printed(sh, tmp_path):
    done = sh(f"ssa run -r 2 --json -o deep/out -- {NOISE}")
    assert ((tmp_path / "deep/out/result.json").read_text(), done.stderr) == (done.stdout, "")


def test_names_stay_text_in_csv_and_table(sh):
    data = f"{{ echo '=1+1'; {VALUES}; }}"
    [row] = csv.DictReader(sh(f"{data} | ssa analyze --csv -q 0.9").stdout.splitlines())
    assert (row["name"], row["verdict"]) == ("'=1+1", "steady")
    assert float(row["q0.9_low"]) < 10.9 < float(row["q0.9_high"])
    lines = '{"a\\u001b[2Jb": 1}\n' * 3
    assert "a\\x1b[2Jb" in sh("ssa analyze", stdin=lines, status=4).stdout


def test_a_service_that_some_runs_list_late_or_never_counts_as_zero(sh, tmp_path):
    for run, first in enumerate([1, 151, 999]):
        rows = (f"{t} a x 1 1 1 1\n" + f"{t} b y 1 1 4 4\n" * (t >= first) + "\n" for t in range(1, 201))
        (tmp_path / f"run{run}").write_text("".join(rows))
    for command in (
        "ssa run -r 3 -m 'b/*' -o out --save --json cat run{replication}",
        "ssa run -r 3 -o all --save --json cat run{replication}",
        "ssa analyze -m 'b/*' --json run?",
        "ssa analyze -m 'b/*' --json out/observations/*",
        "ssa analyze -m 'b/*' --json all/observations/*",
    ):
        found = metrics(sh(command, status=None))["b/y/population"]
        assert found["raw_mean"] == pytest.approx(4 * 250 / 600), command


def test_a_short_run_shows_its_provisional_mean(sh):
    done = sh("seq 10 | ssa analyze", status=4)
    assert done.stdout.splitlines()[1].split() == ["value", "too-short", "5.5", "provisional", "-", "0"]
    assert sh("seq 10 | ssa analyze --quiet", status=4).stdout == ""


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "-r 0 true",
        "-r 10001 true",
        "-p 5 true",
        "-p x true",
        "-c 100% true",
        "--json --csv true",
        "-j 2 true",
        "--warmup what true",
        "--timeout nan true",
        "--bogus true",
        "''",
    ],
)
def test_wrong_usage(sh, arguments):
    done = sh(f"ssa run {arguments}", status=2)
    assert 1 <= len(done.stderr.splitlines()) <= 2


def test_output_that_cannot_be_written(sh):
    assert "No space left" in sh(f"{VALUES} | ssa analyze > /dev/full", status=1).stderr
    assert sh(f"{VALUES} | ssa analyze --json | true", status=141).stderr == ""
    assert "file/out" in sh("touch file; ssa run -o file/out sleep 600", status=1).stderr


@pytest.mark.parametrize(
    "command", ["ssa", "ssa run", "ssa analyze", "ssa compare", "ssa model", "ssa methods"]
)
def test_help_has_examples_and_needs_no_numpy(sh, command):
    done = sh(f"export PYTHONPROFILEIMPORTTIME=1; {command} --help && {command} --version")
    assert "Examples:" in done.stdout
    assert "numpy" not in done.stderr
