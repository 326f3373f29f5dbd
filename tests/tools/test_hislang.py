import json
import os
import pty
import re
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("lark")

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


@pytest.fixture(autouse=True)
def tandem(tmp_path, monkeypatch):
    monkeypatch.delenv("SSA_SEED", raising=False)
    return Path(shutil.copy(EXAMPLES / "tandem.hit", tmp_path))


@pytest.fixture
def listing(data, tmp_path):
    """Writes a listing of the thesis to m.hit: the text between two of its lines, without page breaks."""

    def write(heading, last):
        text = (data.parent / "sources/thesis.txt").read_text("utf-8").partition(heading)[2]
        code = text[text.index("%COMMON") : text.index(last) + len(last)]
        (tmp_path / "m.hit").write_text(code.replace("```", ""))

    return write


def intervals(done):
    return {metric["name"]: (metric["low"], metric["high"]) for metric in json.loads(done.stdout)["metrics"]}


def test_the_queue_of_the_thesis_holds_one_job(sh, listing):
    listing("4.4.2 Standard-Methoden", "END EXPERIMENT versuch;")
    low, high = intervals(sh("ssa run -r 4 -c 99% -p 10% --json m.hit"))["derserver/REQUEST/population"]
    assert low < 1 < high


def test_the_chain_of_the_thesis(sh, listing, tmp_path):
    listing("Das ursprüngliche HISLANG-Modell hat folgende Form", "END EXPERIMENT versuch;")
    trace = sh(
        "hit2steady -interact m.hit && steady_hit m.hit.steady && echo -536870899 > seed.txt && "
        "./steady.hitcode -p -g -k=65536 | head -n 20",
        status=141,
    )
    assert (tmp_path / "m.hit.cmp").read_text() == "SSM\nSSM.DerServer\n"
    assert (tmp_path / "m.hit.typ").read_text() == "initServer_Typ\n"
    assert "0.000000E+000\t3 >ENTRY\tinitserver_t\taufruf\n" in trace.stdout
    assert "0.000000E+000\t3 >ENTRY\tderserver\tREQUEST\n" in trace.stdout
    assert trace.stderr == ""
    assert "STOP CONFIDENCE is ignored" in sh("steady_hit m.hit").stderr


def test_the_model_that_the_thesis_rewrote_runs_as_well(sh, listing):
    listing("Das überarbeitete Modell hat die Form", "END EXPERIMENT SteadyState;")
    done = sh("steady_hit m.hit && SSA_SEED=1 ./steady.hitcode | steady -i 5 -n 1", status=141)
    assert "5 derserver REQUEST 2" in done.stdout  # the backlog of 100, and a few arrivals


def test_the_data_source_of_the_thesis_feeds_visual(sh, listing, tmp_path):
    listing("7.5.2 HISLANG-Modelle als Datenquelle", "END EXPERIMENT versuch;")
    done = sh("steady_hit m.hit && ./steady.hitcode | head -n 31", status=141)  # of its 1000 runs
    assert done.stdout.endswith("Wiederholung: 31\n")
    runs = (tmp_path / "erg_server.txt").read_text().split("\n\n\n")[:30]
    populations = np.array([run.split() for run in runs], int)
    assert populations.shape == (30, 500)
    assert np.mean(populations == 0) == pytest.approx(0.5, abs=0.03)
    sh("head -n 15060 erg_server.txt > runs.txt && visual -p runs.txt picture")
    with Image.open(tmp_path / "picture.bmp") as picture:
        assert picture.size == (500, populations.max() + 1)


def test_a_tandem_agrees_with_jackson(sh, tmp_path):
    done = sh("ssa run -r 2 -p 12% -c 99.9% --json tandem.hit")
    exact = {
        "saw/REQUEST/population": 0.5 / (1 - 0.5),
        "benches/REQUEST/population": 2 * 0.5 / (1 - 0.5**2),
        "workshop/order/sojourn_time": 1 + 4 / 3,
    }
    found = intervals(done)
    assert all(found[name][0] < value < found[name][1] for name, value in exact.items()), found
    assert not any("customers" in name for name in found)
    assert (done.stderr, [path.name for path in tmp_path.iterdir()]) == ("", ["tandem.hit"])


def test_the_call_of_steady_equals_the_filtered_trace(sh, tmp_path):
    (tmp_path / "chosen").write_text("ssm.Benches\r\n\r\n")
    (tmp_path / "seed.txt").write_text("7\n")
    sh("hit2steady -interact -messobjekte chosen tandem.hit && steady_hit tandem.hit.steady")
    ids, metrics = sh("steady tandem.hit 5 300 65536").stdout.split("\n", 1)
    assert re.fullmatch(r"# \d+ \d+", ids)
    filtered = sh("SSA_SEED=7 ./steady.hitcode | steady -i 5 -n 300", status=141).stdout
    assert set(metrics.split()[1::7]) == {"benches"}
    ours, theirs = (np.loadtxt(text.splitlines(), usecols=(0, 3, 4, 5, 6)) for text in (metrics, filtered))
    assert ours.shape == (300, 5)
    assert ours == pytest.approx(theirs, abs=1e-8)


def test_hit2steady_keeps_parameters_and_the_stop(sh, tmp_path):
    sh('mv tandem.hit "it\'s \\$(a) b.hit"; hit2steady -info *.hit')
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cmp", ".hit", ".typ"]
    rewritten = sh("hit2steady *.hit && steady_hit *.steady && SSA_SEED=1 ./steady.hitcode").stdout
    assert rewritten == sh("steady_hit *.hit && rm *.hit && ./steady.hitcode").stdout
    assert 30 < float(rewritten.splitlines()[-1].split()[0]) <= 40


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_simulator_ends_with_steady(tandem, number):
    # With this interval the simulator never prints, so no failed write can tell it.
    with subprocess.Popen(["steady", tandem, "1e15", "-1", "0"], stdout=subprocess.PIPE) as steady:
        own, simulator = map(int, steady.stdout.readline().split()[1:])
        watch = os.pidfd_open(simulator)
        steady.send_signal(number)
    ended = select.select([watch], [], [], 60)[0]
    os.close(watch)
    if not ended:
        os.kill(simulator, signal.SIGKILL)
    assert ended and own == steady.pid


def test_steady_ends_its_simulator_when_the_reader_leaves(sh):
    done = sh("steady tandem.hit 1 -1 65536 | head -n 1", status=141)
    assert done.stderr == ""
    with pytest.raises(ProcessLookupError):
        os.kill(int(done.stdout.split()[2]), 0)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("sed -i s/FCFS/LCFS/ *.hit; ssa run tandem.hit", 1, "line 5, column 38: SCHEDULE := LCFS"),
        (
            "sed -i 's/cut(negexp(1/cut(1-(2/' *.hit; steady tandem.hit 1 9 0",
            1,
            "steady: tandem.hit, line 14",
        ),
        ("steady tandem.hit 5 3", 2, "Missing argument 'MEMORY'"),
        ("steady tandem.hit 0 3 0", 2, "interval must be a positive number"),
        (
            "echo SSM.drill > o; hit2steady -messobjekte o tandem.hit",
            1,
            "o, line 1: no component 'SSM.drill'",
        ),
        ("hit2steady *.hit; steady_hit *.steady; ./steady.hitcode", 1, "Set SSA_SEED"),
        ("steady_hit *.hit; SSA_SEED=x ./steady.hitcode", 1, "one whole number"),
        ("steady_hit *.hit; ./steady.hitcode -x", 2, "takes -p, -g and -k=KB"),
        ("ssa tandem.hit", 1, "a control file has 4 lines"),
    ],
)
def test_errors(sh, command, status, message):
    assert message in sh(command, status=status).stderr


def test_a_control_file_leads_to_the_run_that_it_prints(sh):
    sh("printf '%s\\n' /dev/null steady hit2steady steady_hit > control")
    done = sh("printf '%s\\n' 7 tandem n y n 0.5 | ssa control")
    assert done.stderr == "ssa run --seed 7 -m 'saw/*' --interval 0.5 tandem.hit\n"
    assert re.findall(r"^(\w+)/REQUEST/\w+ +steady", done.stdout, re.MULTILINE) == ["saw"] * 4


def test_the_missing_extra_is_named(sh):
    program = "import sys; sys.modules['lark'] = None; from ssa_tools.steady_hit import main; main()"
    assert "pip install '.[hislang]'" in sh(f'{sys.executable} -c "{program}" tandem.hit', status=1).stderr


@pytest.fixture
def dialogue(tmp_path, monkeypatch):
    """Runs the dialogue up to the start of `ssa run`, and returns the options that arrive there."""
    from ssa_tools.ssa.dialogue import control, run

    (tmp_path / "hosts").write_text("localhost 800 1024\n")
    (tmp_path / "control").write_text("\nhosts\n/old/steady\n/old/hit2steady\n/old/steady_hit\n\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "callback", lambda **given: given)

    def answer(stdin):
        monkeypatch.setattr(sys, "stdin", stdin)
        with control.make_context("ssa", ["control"]) as context:
            return {name: value for name, value in control.invoke(context).items() if value}

    return answer


def test_the_dialogue_has_defaults(dialogue, capsys):
    with Path(os.devnull).open() as nothing:
        assert dialogue(nothing)["command"] == ("tandem.hit",)
    assert capsys.readouterr().err == "ssa run --seed 13 --interval 2 tandem.hit\n"


def test_a_terminal_is_asked_again(dialogue, capsys):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"seven\n7\ntandem\nnein\nj\nn\n5\ncrossing:k=9\nbatch-means\n")
    with os.fdopen(keyboard), os.fdopen(terminal) as stdin:
        assert dialogue(stdin)["metric"] == ("saw/*",)
    said = capsys.readouterr().err
    assert "--seed takes a whole number" in said and "Measure SSM.saw?" in said
    line = "ssa run --seed 7 -m 'saw/*' --interval 5 --warmup crossing:k=9 --estimator batch-means tandem.hit"
    assert said.endswith(line + "\n")
