"""`--follow` and `--case`, with real processes and on every runner."""

import json
import os
import shlex
import shutil
import signal
import sys
from functools import cache
from pathlib import Path

import pytest
from support.loopback import SSHD, dask_cluster, ssh_server, wait_for
from support.process_family import Family, linux

import ssa
from ssa.core.seeds import replication_seeds

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
ROWS = "awk 'BEGIN { srand({seed}); for (i = 0; i < 3000; i++) print 10 + rand() }'"
WRITER = f"echo 1 2 3; sleep 0.2; {ROWS} > out.txt; printf 1 >> out.txt; exec sleep 600"


@cache
def printed():
    return ssa.run(f"{ROWS}; exec sleep 600", shell=True, lean=True)


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    (folder := tmp_path / "my 'case'").mkdir()
    (folder / "model").write_text(f"#!/bin/sh\n{WRITER}\n")
    (folder / "model").chmod(0o755)
    return folder


def test_a_followed_file_gives_what_printing_does_and_an_old_one_is_moved_aside(case):
    (stale := Path(f"out-{replication_seeds(13, 1)[0]}.txt")).write_text("999\n" * 500)
    line = WRITER.replace("out.txt", "out-{seed}.txt")
    assert ssa.run(line, shell=True, follow="out-{seed}.*") == printed()
    assert Path(f"{stale}~").read_text() == "999\n" * 500


@pytest.mark.parametrize("launcher", [None, "env A=1"])
def test_the_copies_of_a_case_are_removed(case, launcher):
    assert ssa.run("./model", case=case, follow="out.txt", launcher=launcher) == printed()
    assert os.listdir("scratch") == [] and os.listdir(case) == ["model"]  # noqa: PTH208


def test_the_copies_stay_under_the_output_with_only_their_texts_filled_in(case):
    (case / "in").mkdir()
    (case / "in/script").write_bytes(b"{replication} {seed} ${seed} {other} \xe4\r\n")
    (case / "binary").write_bytes(b"\0{seed}")
    Path("table").write_text("shared")
    (case / "outer").symlink_to("../table")
    (case / "inner").symlink_to("in/script")
    for replications in (3, 2):
        result = ssa.run(
            "./model", case=case, follow="out.txt", output=case / "out", replications=replications
        )
    first, second = sorted((case / "out/cases").iterdir())
    assert (second / "inner").read_bytes() == b"1 %d ${seed} {other} \xe4\r\n" % result.seeds[1]
    assert (first / "binary").read_bytes() == b"\0{seed}" and (first / "outer").read_text() == "shared"
    assert not (first / "out").exists()


def test_a_case_alone_reads_standard_output_and_is_not_lean(case):
    (case / "model").write_text(f"#!/bin/sh\n{ROWS}\n")
    result = ssa.run("./model", case=case, replications=3)
    assert result == ssa.run(ROWS, shell=True, replications=3) and "lean" not in result.settings


def test_terminating_runs_are_read_to_the_end_of_their_files(case):
    line = "printf '1\\n%s' $(({replication} % 2 * 2 + 1)) > out"
    result = ssa.run(line, shell=True, case=case, follow="out", terminating=True, precision=0.5)
    assert result.metrics[0].replication_means[:4] == [1, 2, 1, 2]


@pytest.mark.skipif(not SSHD, reason="needs OpenSSH")
def test_over_ssh(case, tmp_path_factory):
    Path("hosts").write_text("a\nb\n")
    with ssh_server(tmp_path_factory.mktemp("sshd")) as server:
        options = {"case": case.name, "follow": "out.txt", "hosts": "hosts", "ssh": server.client}
        assert ssa.run("./model", **options) == printed()


def test_on_dask(case, tmp_path_factory):
    pytest.importorskip("distributed")
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=1) as cluster:
        assert ssa.run("./model", case=case.name, follow="out.txt", scheduler=cluster.address) == printed()


def test_a_machine_that_does_not_share_the_folder_can_follow_a_file_but_has_no_case(case):
    elsewhere = ["sh", "-c", 'cd scratch && exec "$@"', "sh"]
    line = WRITER.replace("out.txt", "{seed}.txt")
    assert ssa.run(line, shell=True, follow="{seed}.txt", launcher=elsewhere) == printed()
    with pytest.raises(ssa.SimulatorError, match="has no folder my 'case' for --case"):
        ssa.run("./model", case=case.name, follow="out.txt", launcher=elsewhere)
    with pytest.raises(ssa.SimulatorError, match="need python3 wherever the simulator runs"):
        ssa.run("./model", case=case, launcher="env PATH=/nowhere")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("echo no licence; exit 7", r"exit status 7\nTo repeat it in a copy of .*exit 7'\n.*\n  no licence"),
        ("kill -SEGV $$", "killed by signal 11"),
        ("echo 1 > other", "wrote no file out.txt for --follow"),
    ],
)
def test_failures_are_the_simulators_own(case, line, message):
    with pytest.raises(ssa.SimulatorError, match=message):
        ssa.run(line, shell=True, case=case, follow="out.txt")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"follow": "out.txt"}, "all replications would write out.txt"),
        ({"follow": "*.csv", "replications": 1}, "all replications would write"),
        ({"follow": "../out.txt", "case": "."}, "all replications would write"),
        ({"case": "nowhere"}, "--case takes a folder"),
    ],
)
def test_what_cannot_work_is_refused_at_once(options, message):
    with pytest.raises(ssa.UsageError, match=message):
        ssa.run("true", **options)


@linux
def test_a_killed_run_leaves_no_process_and_no_copy(case, tmp_path):
    (case / "model").write_text(
        f"#!/bin/sh\ntrap '' TERM\ntouch {tmp_path}/up{{replication}}\nexec sleep 600\n"
    )
    with Family(tmp_path, "-r", "1", "--case", case.name, "--follow", "out", "./model") as family:
        wait_for(Path("up0").exists)
        family.process.send_signal(signal.SIGKILL)
        wait_for(lambda: not family.members(), 10)
    assert not any(Path("scratch").iterdir())


def example(folder, program, *options):
    """The result of the manual's command for this program, with further options."""
    page = (EXAMPLES.parent / "guides/expensive.md").read_text().replace("\\\n", "")
    line = next(x for x in page.splitlines() if x.startswith("ssa run --case") and f" {program} " in x)
    shutil.copytree(EXAMPLES, folder / "docs/examples")
    with Family(folder, "--json", *options, *shlex.split(line)[2:]) as family:
        status, output, errors = family.finish()
        assert (status, errors, family.members()) == (0, "", {})
    result = json.loads(output)
    assert [note["code"] for note in result["notes"] if note["code"] != "bookkeeping"] == ["lean"]
    return {metric["name"]: metric for metric in result["metrics"]}


@linux
@pytest.mark.skipif(not shutil.which("gmx"), reason="needs GROMACS")
@pytest.mark.slow
def test_the_water_box_has_the_temperature_of_its_thermostat(tmp_path):
    temperature = example(tmp_path, "gmx", "-r", "2")["Temperature"]
    assert temperature["mean"] == pytest.approx(300, rel=0.02) and temperature["unit"] == "K"


@linux
@pytest.mark.skipif(not shutil.which("sumo", path=Path(sys.executable).parent), reason="needs eclipse-sumo")
def test_the_traffic_keeps_littles_law(tmp_path):
    metrics = example(tmp_path, "sumo")
    # 0.2 vehicles a second each drive about 190 m.
    assert metrics["running"]["mean"] * metrics["meanSpeed"]["mean"] == pytest.approx(0.2 * 190, rel=0.12)
