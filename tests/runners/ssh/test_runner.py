"""`--hosts`, through a real OpenSSH server on loopback. The hosts a, b and c set SITE to their name."""

import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest
from support.loopback import SSHD, ssh_server, wait_for
from support.process_family import ENOUGH, FORGETFUL, GATED, NOISE, SOME, STUBBORN, Family, linux, undisturbed

import ssa
from ssa.core.options import Deployment, RunSettings
from ssa.core.seeds import replication_seeds
from ssa.runners.process.command import Plan
from ssa.runners.ssh.hosts import Host, read_hosts
from ssa.runners.ssh.session import Session


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not SSHD:
        pytest.skip("OpenSSH's client and server are not both installed")
    with ssh_server(tmp_path_factory.mktemp("sshd")) as started:
        yield started


@pytest.fixture
def remote(server, tmp_path):
    """`ssa.run` of a shell line on these hosts."""

    def run(line, hosts="a\nb\n", **options):
        (tmp_path / "hosts").write_text(hosts)
        options = {"shell": True, "ssh": server.client, "replications": 4} | options
        return ssa.run(f"cd {tmp_path}; {line}", hosts=tmp_path / "hosts", **options)

    return run


def launch(folder, client, line, *options, **streams):
    (folder / "hosts").write_text("a\nb\n")
    return Family(
        folder, "--hosts", "hosts", "--ssh", client, "-r", "4", "--json", *options, "--shell", line, **streams
    )


def starts(folder):
    return [line.split()[1] for line in (folder / "starts").read_text().splitlines()]


@linux
def test_the_same_bytes_as_here_and_nothing_left(server, tmp_path):
    with launch(tmp_path, server.client, GATED) as family:
        assert family.finish() == (0, undisturbed(), "")
        wait_for(lambda: not family.members(), 5)


@pytest.mark.slow
def test_a_hundred_replications_are_shared_by_speed_within_the_limits_of_sshd(remote, server, tmp_path):
    line, options = f'echo "- $SITE" >> starts; {ENOUGH}', {"replications": 100, "max_observations": 96_000}
    assert remote(line, "a 7\nb 2\nc 1\n", **options) == ssa.run(NOISE, shell=True, **options)
    assert Counter(starts(tmp_path)) == {"a": 70, "b": 20, "c": 10}
    assert "maxstartups" not in server.log.read_text().lower()


@linux
def test_a_host_gets_no_more_than_its_memory_holds(remote, tmp_path):
    code = "held = b'x' * 60_000_000\nimport random\nwhile 1: print(10 + random.random())"
    remote(f'echo "- $SITE" >> starts; {sys.executable} -S -c "{code}"', "a 10 100\nb 1 1000\n")
    assert Counter(starts(tmp_path)) == {"a": 1, "b": 3}


def test_terminating_runs_give_the_same_result(remote):
    options = {"terminating": True, "derive": "top=max(value)", "require": "mean(value)>0"}
    assert remote(SOME, jobs=4, **options) == ssa.run(SOME, shell=True, replications=4, **options)


def test_arguments_arrive_as_typed(server, sh, tmp_path):
    words = ["a b", "", "it's", '"$HOME"', "`id`;*", "~", "one\ntwo\\", "{x}", "größe", "-n", "!!", "\udcff"]
    script = 'printf "%s\\0" "$SSA_SEED" "$SSA_REPLICATION" "$@" > words; seq 5'
    (tmp_path / "hosts").write_text("a\n")
    command = ["--hosts", "hosts", "--ssh", server.client, "--", "sh", "-c", script, "sh", "{seed}", *words]
    sh(f"ssa run -r 1 {shlex.join(command)}", status=4)
    seed = str(replication_seeds(13, 1)[0])
    assert os.fsdecode((tmp_path / "words").read_bytes()).split("\0") == [seed, "0", seed, *words, ""]


@linux
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_silent_simulators_end_with_ssa(server, tmp_path, number):
    with launch(tmp_path, server.client, STUBBORN) as family:
        wait_for(lambda: len(list(tmp_path.glob("up?"))) == 4)
        family.process.send_signal(number)
        family.finish()
        wait_for(lambda: not family.members(), 5)


@linux
def test_a_killed_connection_loses_nothing(server, tmp_path):
    with launch(tmp_path, server.client, GATED, "-v") as family:
        family.await_look()
        orphans = set(family.named("awk"))
        for pid in family.named("ssh"):
            os.kill(pid, signal.SIGKILL)
        wait_for(lambda: not orphans & set(family.members()))
        status, output, errors = family.finish()
        assert (status, output) == (0, undisturbed())
        assert "lost the link to replication" in errors
        assert len(starts(tmp_path)) == 8
        wait_for(lambda: not family.members(), 5)


@linux
def test_the_replications_of_a_lost_host_move(server, tmp_path):
    client = tmp_path / "client"
    client.write_text(f'[ $1 = b ] && [ -e lost ] && set -- down sh\nexec {server.client} "$@"')
    with launch(tmp_path, f"sh {client}", GATED, "-v") as family:
        family.await_look()
        (tmp_path / "lost").touch()
        for pid in family.named("ssh"):
            if b"\0b\0" in Path(f"/proc/{pid}/cmdline").read_bytes():
                os.kill(pid, signal.SIGKILL)
        wait_for(lambda: len(starts(tmp_path)) == 6)
        assert family.finish()[:2] == (0, undisturbed())
    assert starts(tmp_path)[4:] == ["a", "a"]


@linux
def test_a_simulator_that_does_not_repeat_itself_is_reported(server, tmp_path):
    with launch(tmp_path, server.client, FORGETFUL, "-v") as family:
        family.await_look()
        os.kill(family.named("ssh")[0], signal.SIGKILL)
        wait_for(lambda: len(starts(tmp_path)) == 5)
        status, output, errors = family.finish()
    assert (status, output) == (1, "")
    assert "does not repeat itself" in errors


@pytest.mark.parametrize(
    ("end", "message"),
    [("exit 255", "exit status 255"), ("kill -KILL $$", "exit status 137"), ("missing", "exit status 127")],
)
def test_a_failure_of_the_simulator_is_no_lost_link(remote, tmp_path, end, message):
    with pytest.raises(ssa.SimulatorError, match=rf"(?s)\(seed \d+\) on a failed with {message}.*  sorry"):
        remote(f'echo "- $SITE" >> starts; {SOME}; echo sorry >&2; {end}', replications=1)
    assert starts(tmp_path) == ["a"]


def test_a_host_that_is_down_is_skipped(remote, caplog):
    assert remote(NOISE, "down 9\na 1\n").to_json() == undisturbed()
    [warning] = caplog.messages
    assert warning.startswith("skipping host down: ") and "refused" in warning


def test_without_any_host_the_run_fails(remote):
    with pytest.raises(ssa.SimulatorError, match=r"no host can be reached.*\n  down: .*refused"):
        remote(NOISE, "down\n")


def test_an_unknown_host_key_brings_no_prompt(remote, server, tmp_path, monkeypatch):
    asker = tmp_path / "asker"
    asker.write_text(f"#!/bin/sh\ntouch {tmp_path}/asked; echo no")
    asker.chmod(0o755)
    monkeypatch.setenv("SSH_ASKPASS", str(asker))
    monkeypatch.setenv("SSH_ASKPASS_REQUIRE", "force")
    with pytest.raises(ssa.SimulatorError, match="Host key verification failed"):
        remote(NOISE, ssh=f"{server.client} -o HostKeyAlias=stranger")
    assert not (tmp_path / "asked").exists()


def test_a_stall_names_the_host(remote):
    with pytest.raises(ssa.SimulatorError, match=r"replication 0 \(seed \d+\) on a has stalled"):
        remote("sleep 600", replications=1, stall=0.5)


@pytest.mark.skipif(not shutil.which("flock"), reason="flock plays the batch system")
def test_too_few_slots_behind_a_launcher_are_a_message(remote, tmp_path, monkeypatch):
    monkeypatch.setattr("ssa.core.options.deployment.WAIT_SECONDS", 1)
    with pytest.raises(ssa.SimulatorError, match="only 1 of 2 replications have begun"):
        remote(NOISE, replications=2, launcher=["flock", tmp_path / "slot"])


def test_a_link_that_falls_silent_ends_the_simulator(monkeypatch, tmp_path):
    """A pulled cable closes nothing. The output ends only when the simulator has."""
    monkeypatch.setattr("ssa.runners.ssh.session.SILENCE", 2)
    plan = Plan(["sleep", "600"], RunSettings(), Deployment(), str(tmp_path))
    script = Session().script(plan.command(0, 1), str(tmp_path), weigh=False)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen("sh", bufsize=0, start_new_session=True, **pipes) as shell:
        shell.stdin.write(script.encode())
        for _ in range(50):
            shell.stdin.write(b"\n")
            time.sleep(0.1)
        assert shell.poll() is None
        shell.wait(60)
        assert b" end" not in shell.stdout.read()


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_marks_and_greetings_stay_out_of_the_data(size):
    session = Session("t0ken")
    sent = b"Welcome 1\n\x1et0ken begin\n1\n\x1e2\n3\x1et0ken exit 0\n4\n\x1et0ken end\n"
    data = b"".join(session.output(sent[start : start + size]) for start in range(0, len(sent), size))
    assert (data, session.status, session.ended) == (b"1\n\x1e2\n34\n", 0, True)


def test_the_hosts_file(tmp_path):
    (tmp_path / "hosts").write_text("# the lab\nada 1 64\r\n\nme@bob\t3  # new\ncy\nada 1 64\n")
    assert read_hosts(tmp_path / "hosts") == [
        Host("ada", 2, 128e6),
        Host("me@bob", 3, math.inf),
        Host("cy", 5 / 3, math.inf),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# none\n", "no host in it"),
        ("a\nb fast\n", "line 2: the speed 'fast'"),
        ("a 0\n", "the speed '0'"),
        ("a 1 4G\n", "the memory '4G'"),
        ("a 1 2 3\n", "found 4"),
        ("-v\n", "is no host name"),
    ],
)
def test_a_bad_hosts_file(tmp_path, text, message):
    (tmp_path / "hosts").write_text(text)
    with pytest.raises(ssa.InputError, match=message):
        read_hosts(tmp_path / "hosts")
