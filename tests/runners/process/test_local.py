"""Real simulators, started by the installed command."""

import json
import os
import pty
import select
import signal
import sys
import time

import pytest
from support.loopback import wait_for
from support.process_family import NOISE, SOME, STUBBORN, Family, linux

import ssa
from ssa.core.seeds import replication_seeds


@linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_no_simulator_survives_a_signal(tmp_path, number):
    with Family(tmp_path, "-r", "3", "--json", "--shell", STUBBORN) as family:
        wait_for(lambda: list(family.members().values()).count("sleep") == 12)
        groups = {os.getpgid(pid) for pid, name in family.members().items() if name == "sleep"}
        assert len(groups) == 6  # one per replication, and one per stray
        time.sleep(0.5)
        family.process.send_signal(number)
        output, errors = family.process.communicate(timeout=60)
        wait_for(lambda: not family.members(), 5)
    if number != signal.SIGKILL:
        result = json.loads(output)
        assert (family.process.returncode, result["finished"], result["observations"]) == (
            128 + number,
            False,
            900,
        )
        assert number.name in errors.decode()


@linux
@pytest.mark.parametrize(("simulator", "status"), [(NOISE, 0), ("exit 7", 1)])
def test_no_simulator_survives_the_end_of_a_run(tmp_path, simulator, status):
    with Family(
        tmp_path, "-r", "2", "--shell", f"(trap '' TERM; sleep 600) & setsid sleep 600 >&2 & {simulator}"
    ) as family:
        family.process.communicate(timeout=60)
        assert (family.process.returncode, family.members()) == (status, {})


def test_an_interrupt_leaves_a_partial_result(tmp_path):
    with Family(tmp_path, "-r", "1", "-o", "out", "--shell", f"{SOME}; touch up; sleep 600") as family:
        wait_for((tmp_path / "up").exists)
        time.sleep(0.5)
        family.process.terminate()
        family.process.communicate()
    assert not (tmp_path / "out/result.json").exists()
    result = ssa.Result.from_json((tmp_path / "out/result.partial.json").read_text())
    assert (result.finished, result.observations) == (False, 300)


def test_sigusr1_writes_the_figures_and_the_run_goes_on(tmp_path):
    line = f"{SOME}; touch up; until [ -e go ]; do sleep 0.1; done; {NOISE.replace('(s)', '(s + 1)')}"
    with Family(tmp_path, "-r", "2", "-o", "out", "--shell", line) as family:
        wait_for((tmp_path / "up").exists)
        family.process.send_signal(signal.SIGUSR1)
        wait_for((tmp_path / "out/report.html").exists)
        assert (tmp_path / "out/result.partial.json").exists()
        (tmp_path / "go").touch()
        assert family.process.communicate()[1] == b""
    assert family.process.returncode == 0
    assert [path.name for path in tmp_path.glob("out/*.json")] == ["result.json"]


def test_a_terminal_shows_progress_takes_enter_and_gets_sparklines(tmp_path):
    ours, theirs = pty.openpty()
    screen = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 1 << 16))
        return text.encode() in screen

    line = f"echo wait; {SOME}; until [ -e go ]; do sleep 0.1; done; {NOISE.replace('(s)', '(s + 1)')}"
    with Family(tmp_path, "-r", "2", "--shell", line, stdin=theirs, stdout=theirs, stderr=theirs):
        wait_for(lambda: shows("wait  10."))
        os.write(ours, b"\n")
        wait_for(lambda: shows("ssa-figures/report.html"))
        (tmp_path / "go").touch()
        wait_for(lambda: shows("steady: "))
    os.close(ours)
    os.close(theirs)
    assert "▄▄" in screen.decode()


@pytest.mark.parametrize("stages", ["{}", "{} | cat", "true | {}", "yes | {} | cat", "{} | head -n 1000"])
def test_a_failing_replication_ends_the_run(sh, stages):
    stage = f"( {SOME}; [ $SSA_REPLICATION != 2 ] || {{ echo out of tokens >&2; exit 7; }} )"
    done = sh('ssa run -r 4 --shell "$(cat)"', stdin=stages.format(stage), status=1)
    seed = replication_seeds(13, 4)[2]
    assert done.stdout == ""
    assert f"replication 2 (seed {seed}) failed with exit status 7" in done.stderr
    assert done.stderr.endswith("standard error:\n  out of tokens\n")
    repeat = done.stderr.splitlines()[1].removeprefix("To repeat it: ")
    assert sh(repeat, status=7).stderr == "out of tokens\n"


@pytest.mark.parametrize("stage", [NOISE, "python -c 'import random\nwhile 1: print(10 + random.random())'"])
def test_a_stage_that_dies_of_a_closed_pipe_has_not_failed(sh, stage):
    done = sh('ssa run -r 2 -p 50% --json --shell "$(cat)"', stdin=f"{stage} | head -n 1500", status=None)
    assert done.returncode in (0, 4)
    assert json.loads(done.stdout)["observations"] == 3000


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("no-such-simulator", "cannot start 'no-such-simulator': No such file"),
        ("--shell no-such-simulator", "command not found"),
        ("/etc/passwd", "chmod +x"),
        ("true", "no data"),
        ("echo hello", "'hello'"),
        ("yes hello", "'hello'"),
        ("yes ''", "no data"),
        ("--shell \"yes 1 | tr -d '\\n'\"", "line"),
        ("--shell 'echo 1; kill -SEGV $$'", "killed by signal 11"),
        ("--shell 'seq 100; echo 1.2.3; seq 100'", "line 101"),
        ("--shell 'seq 100; echo inf; seq 100'", "line 101"),
        (f"-m wiat -- {NOISE}", "no metric matches 'wiat'; the metrics are: value"),
        (f"-m value -m wiat -- {NOISE}", "no metric matches 'wiat'"),
    ],
)
def test_a_useless_simulator_is_an_error(sh, command, message):
    done = sh(f"ssa run -r 2 {command}", status=1)
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_flood_on_standard_error_does_no_harm(sh):
    flooded = sh('ssa run -r 2 --shell "$(cat)"', stdin=f"yes | head -c 50000000 >&2; yes >&2 & {NOISE}")
    assert (flooded.stdout, flooded.stderr) == (sh(f"ssa run -r 2 -- {NOISE}").stdout, "")


def test_a_flood_without_output_ends(monkeypatch):
    monkeypatch.setattr("ssa.runners.process.stalls.FLOOD_SECONDS", 1)
    with pytest.raises(ssa.SimulatorError, match="floods standard error"):
        ssa.run("yes oops >&2", shell=True, replications=1)


@pytest.mark.parametrize("rest", ["sleep 600 &", "exec >&-; sleep 600"])
def test_a_run_ends_with_its_command_or_its_output(monkeypatch, rest):
    monkeypatch.setattr("ssa.runners.process.pipe_runner.LINGER", 0.5)
    assert ssa.run(f"{SOME}; {rest}", shell=True, replications=1).observations == 300


def test_a_silent_simulator_meets_the_timeout(sh):
    assert "no observation" in sh("ssa run -r 2 --timeout 0.5 sleep 600", status=4).stderr


@pytest.mark.slow
def test_a_thousand_replications_fit_in_1024_files(sh):
    result = json.loads(sh(f"ulimit -n 1024; ssa run -r 1000 --json -- {NOISE}").stdout)
    assert len(set(result["seeds"])) == 1000
    assert result["metrics"][0]["mean"] == pytest.approx(10.5, abs=0.002)


def test_too_many_replications_are_refused_at_once(sh):
    assert "Try -r" in sh(f"ulimit -n 256; ssa run -r 1000 -- {NOISE}", status=1).stderr


@linux
def test_replications_that_cannot_fit_in_memory_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr("ssa.runners.process.resource_limits.free_memory", lambda: 1e9)
    monkeypatch.setattr("ssa.runners.process.local.HEAD_START", 60)
    code = f"open(r'{tmp_path}/{{replication}}', 'w'); held = b'x' * 10**8\nwhile 1: print(1)"
    # It may be weighed while it still grows, as soon as 20 of its size are too many.
    with pytest.raises(ssa.SimulatorError, match=r"Try -r ([5-9]|1[0-4]) "):
        ssa.run([sys.executable, "-c", code], replications=20)
    assert [path.name for path in tmp_path.iterdir()] == ["0"]


def test_a_slow_replication_holds_the_others_back(tmp_path):
    """The quick one fills its pipe and waits, and the result is the same as at equal speed."""
    line = f"[ {{replication}} = 0 ] || sleep 2; {NOISE} | tee {tmp_path}/{{replication}}"
    assert ssa.run(line, shell=True, replications=2) == ssa.run(NOISE, replications=2)
    assert (tmp_path / "0").stat().st_size < 1e6


def test_what_lies_beyond_the_deciding_look_does_not_count(sh):
    clean = sh(f"ssa run -r 8 --json -- {NOISE}").stdout
    lines = json.loads(clean)["observations"] // 8
    line = f"{NOISE} | head -n {lines}; echo a warning; echo 1.2.3; sleep 600"
    assert sh('ssa run -r 8 --json --shell "$(cat)"', stdin=line).stdout == clean


def test_seeds_reach_the_simulator_and_other_braces_stay(sh, tmp_path):
    script = 'echo "$1 $SSA_SEED $SSA_REPLICATION" >> log; seq 5'
    done = sh(f"ssa run -r 2 --json sh -c '{script}' sh '{{seed}}/{{replication}}/{{x}} {{}}'", status=4)
    expected = {
        f"{seed}/{index}/{{x}} {{}} {seed} {index}"
        for index, seed in enumerate(json.loads(done.stdout)["seeds"])
    }
    assert set((tmp_path / "log").read_text().splitlines()) == expected


def test_our_commands_are_on_the_simulators_path(sh):
    done = sh("PATH=/usr/bin:/bin $(command -v ssa) run -r 1 --json --shell 'oszillator -a 0 -s 3.1'")
    assert json.loads(done.stdout)["observations"] == 1000
