"""`--launcher`, and what a run that nobody watches relies on."""

import gzip
import json
import re
import shutil

import numpy as np
import pytest
from support.loopback import wait_for
from support.process_family import GATED, NOISE, SOME, Family, undisturbed

import ssa
from ssa.core.seeds import replication_seeds


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("ssa.report.html.page.write_report", lambda *_: None)


def test_a_launcher_goes_before_the_whole_command(tmp_path):
    line = f"true | echo $TAG > {tmp_path}/{{replication}}; {NOISE}"
    result = ssa.run(line, shell=True, replications=4, launcher="env 'TAG=job {replication}'")
    assert result.to_json() == undisturbed()
    assert (tmp_path / "3").read_text() == "job 3\n"


@pytest.mark.skipif(not shutil.which("flock"), reason="flock plays the batch system")
def test_too_few_slots_are_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr("ssa.core.options.deployment.WAIT_SECONDS", 1)
    with pytest.raises(ssa.SimulatorError, match=r"(?s)only 1 of 3 replications have begun.*try -r 1,"):
        ssa.run(NOISE, replications=3, launcher=["flock", tmp_path / "slot"])


@pytest.mark.skipif(not shutil.which("flock"), reason="flock plays the batch system")
def test_terminating_runs_take_turns_in_one_slot(tmp_path):
    queued = ssa.run(SOME, terminating=True, jobs=3, launcher=["flock", tmp_path / "slot"])
    assert queued == ssa.run(SOME, terminating=True)


def test_a_stalled_replication_is_named_by_its_seed(sh):
    line = f"[ {{replication}} = 0 ] || {{ {SOME}; echo stuck >&2; sleep 600; }}; {NOISE}"
    done = sh('ssa run -r 2 --stall 3 --shell "$(cat)"', stdin=line, status=1)
    assert f"replication 1 (seed {replication_seeds(13, 2)[1]}) has stalled" in done.stderr
    assert done.stderr.endswith("  stuck\n")


def test_a_replication_that_is_held_back_or_slow_has_not_stalled():
    line = f"[ {{replication}} = 0 ] || for i in $(seq 20); do echo '#'; sleep 0.2; done; {NOISE}"
    assert ssa.run(line, shell=True, replications=2, stall=3).verdict == "steady"


def test_a_folder_has_one_run_at_a_time_and_keeps_the_last_look_of_a_killed_one(sh, tmp_path, no_figures):
    folder = tmp_path / "out"
    with Family(tmp_path, "-r", "4", "-o", "out", "--save", "--shell", GATED) as family:
        wait_for((folder / "result.partial.json").exists)
        assert "out: another run is writing here" in sh(f"ssa run -o out -- {NOISE}", status=1).stderr
        family.process.kill()
    result = ssa.Result.from_json((folder / "result.partial.json").read_text())
    assert (result.finished, result.observations) == (False, 8192)
    assert not (folder / "result.json").exists()

    ssa.run(NOISE, replications=1, output=folder, save=True)
    left = sorted(path.name for path in folder.rglob("*"))
    assert left == ["observations", "replication-00000.csv.gz", "result.json", "state.zip"]


def test_each_look_replaces_the_partial_result_whole(tmp_path, no_figures):
    path, seen = tmp_path / "result.partial.json", {}

    def model(seed):
        random = np.random.default_rng(seed)
        while True:
            if path.exists():  # a second name keeps the file that a reader would have open
                link = tmp_path / f"{json.loads(path.read_text())['observations']}"
                if link not in seen:
                    link.hardlink_to(path)
                    seen[link] = path.read_bytes()
            yield random.random(64)

    ssa.run(model, replications=2, precision=0.003, output=tmp_path)
    assert len(seen) > 1
    assert {link: link.read_bytes() for link in seen} == seen
    assert not path.exists()


def test_verbose_logs_each_look_and_changes_nothing_else(sh):
    done = sh(f'ssa run -r 4 -v --json --shell -- "{NOISE}"')
    assert done.stdout == undisturbed()
    counts = [
        re.fullmatch(r"ssa: look at (\S+) observations: value 10\.\d+ \+- \S+", line)[1]
        for line in done.stderr.splitlines()
    ]
    assert (counts[0], counts[-1]) == ("8,192", f"{json.loads(done.stdout)['observations']:,}")


@pytest.mark.parametrize(
    ("simulator", "options"),
    [
        ("awk -v s={seed} 'BEGIN { srand(s); while (1) print 10 + rand() + 9 * 0.98 ^ ++i }'", {}),
        ("ssa model mm1 backlog=30", {"precision": 0.2}),
        (
            """awk -v s={seed} 'BEGIN { srand(s); print "time,queue"
                while (1) { x = rand(); print (t += x) "," int(3 * x) } }'""",
            {"time_weighted": ["queue"]},
        ),
    ],
    ids=["numbers", "ratios", "weights"],
)
def test_saved_observations_give_the_same_means(tmp_path, no_figures, simulator, options):
    live = ssa.run(simulator, replications=3, output=tmp_path, save=True, **options)
    files = sorted(tmp_path.glob("observations/*"))
    assert all(len(gzip.decompress(file.read_bytes())) > file.stat().st_size for file in files)
    for metric in live.metrics:
        again = ssa.analyze(files, metric=[metric.name], warmup=metric.warmup)
        assert (again.replications, again.observations) == (3, live.observations)
        assert again.metrics[0].sample.mean == pytest.approx(metric.mean, rel=1e-12)


def test_only_the_terminating_runs_that_count_are_saved(tmp_path, no_figures):
    live = ssa.run(SOME, terminating=True, jobs=4, max_observations=7000, output=tmp_path, save=True)
    again = ssa.analyze(sorted(tmp_path.glob("observations/*")), terminating=True)
    assert (again.replications, again.metrics[0].mean) == (24, pytest.approx(live.metrics[0].mean, rel=1e-12))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"save": True}, "--save goes with -o"),
        ({"ssh": "ssh"}, "--ssh goes with --hosts"),
        ({"hosts": "hosts", "scheduler": "local"}, "choose one"),
        ({"stall": 0}, "--stall takes a number above 0, not 0"),
        ({"launcher": "srun '"}, "--launcher takes a command"),
    ],
)
def test_options_that_cannot_work(options, message):
    with pytest.raises(ssa.UsageError, match=message):
        ssa.run(NOISE, **options)


@pytest.mark.parametrize("precision", ["5%", "0.01%"], ids=["at the end", "on the way"])
def test_a_full_disk_ends_the_saving_but_loses_no_result(sh, tmp_path, precision):
    done = sh(f'ulimit -f 4; ssa run -r 4 -p {precision} -o out --save --json --shell "{NOISE}"', status=1)
    assert json.loads(done.stdout)["verdict"] == "steady" and "goes on without --save" in done.stderr
    assert not list((tmp_path / "out/observations").iterdir())
