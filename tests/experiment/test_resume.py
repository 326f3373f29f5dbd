"""`--resume`: after a finish, a signal or SIGKILL."""

import gzip
import json
import shutil
import signal
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.loopback import wait_for
from support.process_family import NOISE, Family, linux

import ssa
from ssa.core.seeds import replication_seeds

LOGGED = "echo {seed} >> seeds; "
# It prints as many rows as the file `rows` says, and then waits.
# The pattern hides the file from the record of what made a run, so that a test may change it.
HELD = LOGGED + NOISE.replace("while (1)", "while (i++ < '$(cat row?)')") + "; exec sleep 600"


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    """Figures take most of the time of a run with a folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ssa.report.html.page.write_report", lambda *_: None)


def model(seed, spread=1.0):
    random = np.random.default_rng(seed)
    while True:
        yield {"a": random.normal(10, spread, 500), "angle": (random.normal(0, 9, 500) + 360) % 360 - 180}


def day(seed):
    return np.random.default_rng(seed).exponential(1, 5)


def ending(seed):
    yield np.random.default_rng(seed).normal(10, 1, 2000)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def used_seeds():
    return [int(seed) for seed in Path("seeds").read_text().split()]


RUNS = {
    "steady": partial(ssa.run, model, replications=4, circular="angle", warmup=7, quantile=0.9),
    "lean": partial(ssa.run, model, lean=True, metric="a"),
    "ending": partial(ssa.run, ending, replications=4),
    "terminating": partial(ssa.run, day, terminating=True),
}


@pytest.mark.parametrize("kind", RUNS)
def test_a_finished_run_is_given_again_and_can_be_made_finer(kind):
    run = partial(RUNS[kind], output="out", resume=True)
    first = run()
    assert first == RUNS[kind]() == run()
    [metric, *_] = first.metrics
    precision = (metric.high - metric.low) / metric.mean / 5
    finer = run(precision=precision)
    assert (
        finer.verdict == "steady" and finer.metrics[0].high - finer.metrics[0].low < metric.high - metric.low
    )
    assert (
        finer.seeds == replication_seeds(13, finer.replications) and finer.replications > first.replications
    )
    assert "resumed" in [note.code for note in finer.notes] and finer == run(precision=precision)
    assert finer.metrics[0].mean == pytest.approx(1 if kind == "terminating" else 10, rel=3 * precision)


def test_the_saved_observations_of_both_starts_give_the_result():
    for precision in (0.05, 0.001):
        result = ssa.run(
            model, lean=True, metric="a", precision=precision, output="out", save=True, resume=True
        )
    again = ssa.analyze("out/observations", warmup=result.metrics[0].warmup)
    assert (again.replications, again.observations) == (8, result.observations)
    assert again.metrics[0].sample.mean == pytest.approx(result.metrics[0].mean, rel=1e-12)


def test_a_verdict_of_no_steady_state_stands():
    def drifting(seed):
        yield from np.split(np.random.default_rng(seed).normal(np.arange(40_000) / 100), 40)

    run = partial(ssa.run, drifting, replications=4, horizon=3000, output="out", resume=True)
    assert run() == run() and run().verdict == "not-stationary"


def test_a_spent_budget_starts_nothing():
    run = partial(
        ssa.run, model, precision=1e-6, max_observations=5000, replications=4, output="out", resume=True
    )
    assert run().seeds == run().seeds and run().observations == 5000


@linux
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("rows", [0, 400, 2100], ids=["before any row", "before a look", "after a look"])
def test_a_stopped_run_goes_on_with_what_it_had_and_with_new_seeds(tmp_path, number, rows):
    def stored():
        with zipfile.ZipFile("out/state.zip") as archive:
            return [run["count"] for run in json.loads(archive.read("state.json"))["replications"]]

    Path("rows").write_text(str(rows))
    with Family(tmp_path, "-r", "4", "-o", "out", "--quiet", "--shell", HELD) as family:
        wait_for(lambda: Path("seeds").exists() and len(used_seeds()) == 4 and sum(stored()) >= 3 * rows)
        family.process.send_signal(number)
        family.finish()
    kept = [seed for seed, count in zip(replication_seeds(13, 4), stored(), strict=False) if count]
    Path("rows").write_text("1e9")
    result = ssa.run(HELD, shell=True, replications=4, output="out", resume=True)
    assert sorted(used_seeds()) == sorted(replication_seeds(13, 8)) and bool(kept) == bool(rows)
    assert result.seeds == kept + replication_seeds(13, 8)[4:]
    assert result.verdict == "steady" and result.metrics[0].mean == pytest.approx(10.5, abs=0.02)


@linux
def test_a_killed_terminating_run_keeps_its_runs_and_repeats_those_that_were_cut_off(tmp_path):
    line = LOGGED + "[ {replication} != 22 -o -e go ] || sleep 600; echo $((10 + {seed} % 3))"
    with Family(tmp_path, "--terminating", "-r", "20", "-o", "out", "--shell", line) as family:
        wait_for(lambda: Path("seeds").exists() and len(used_seeds()) == 25)
        family.process.kill()
    Path("go").touch()
    result = ssa.run(line, shell=True, terminating=True, replications=20, output="out", resume=True)
    assert result.verdict == "steady" and result.seeds == replication_seeds(13, result.replications)
    assert result.replications > 22 and {used_seeds().count(seed) for seed in result.seeds[:20]} == {1}
    assert result.metrics[0].replication_means == [10 + seed % 3 for seed in result.seeds]


@pytest.mark.parametrize(
    ("simulator", "options", "cause"),
    [
        (ending, {}, "the command was 'model"),
        (partial(model, spread=2), {}, "the command was"),
        (model, {"seed": 14}, "--seed was '13' and is now '14'"),
        (model, {"until": 900}, "--until was not given and is now '900.0'"),
        (model, {"warmup": 5}, "the count of --warmup was '0'"),
        (model, {"metric": ()}, "its run did not keep 'angle'"),
    ],
)
def test_another_run_is_refused_and_harms_nothing(simulator, options, cause):
    usual = {"lean": True, "metric": "a", "output": "out", "save": True, "resume": True}
    ssa.run(model, **usual)
    before = contents("out")
    with pytest.raises(ssa.InputError, match=cause):
        ssa.run(simulator, **usual | options)
    assert contents("out") == before


def test_fewer_metrics_may_be_asked_for():
    both = ssa.run(model, lean=True, circular="angle", output="out")
    one = ssa.run(model, lean=True, circular="angle", output="out", resume=True, metric="a")
    assert one == replace(both, metrics=both.metrics[:1], settings=one.settings)


def test_a_changed_case_is_refused():
    Path("case").mkdir()
    Path("case/input").write_text("load 1")
    run = partial(ssa.run, NOISE, shell=True, lean=True, case="case", output="case/out", resume=True)
    first = run()
    Path("case/notes").write_text("a new file is no change")
    assert run() == first
    Path("case/input").write_text("load 2")
    with pytest.raises(ssa.InputError, match="'input' of --case has changed"):
        run()


def test_damage_anywhere_is_refused_or_changes_nothing():
    run = partial(ssa.run, model, lean=True, metric="a", output="out", resume=True)
    result, state = run(), Path("out/state.zip")
    whole, refused = state.read_bytes(), 0
    places = range(0, len(whole), len(whole) // 40)
    flipped = (whole[:i] + bytes([whole[i] ^ 4]) + whole[i + 1 :] for i in places)
    for damaged in (b"", whole[:-30], *flipped):
        state.write_bytes(damaged)
        try:
            assert run() == result
        except ssa.InputError as error:
            assert "state.zip: it is damaged" in str(error) and state.read_bytes() == damaged
            refused += 1
    assert refused > 35


def test_a_state_of_the_first_format_is_resumed():
    """It is that of this call with the default precision. Like a released file, it is never edited."""
    Path("out").mkdir()
    shutil.copy(Path(__file__).with_name("state-1.zip"), "out/state.zip")
    line = "awk 'BEGIN { srand({seed}); while (1) print 10 + rand() }'"
    result = ssa.run(line, lean=True, output="out", resume=True, precision=0.001)
    assert result.seeds == replication_seeds(13, 8) and result.verdict == "steady"
    assert result.metrics[0].mean == pytest.approx(10.5, abs=0.03)


def test_a_later_format_or_a_result_without_its_state_is_refused():
    run = partial(ssa.run, model, lean=True, metric="a", output="out", resume=True)
    run()
    with zipfile.ZipFile("out/state.zip", "w") as archive:
        archive.writestr("state.json", '{"format": 2}')
    with pytest.raises(ssa.InputError, match="it has the format 2"):
        run()
    Path("out/state.zip").unlink()
    with pytest.raises(ssa.InputError, match=r"holds a result, but no state\.zip"):
        run()


@pytest.mark.parametrize(("line", "metric"), [("./nowhere", ()), (NOISE, "nothing")])
def test_a_mistyped_run_leaves_the_state_cases_and_observations_of_the_last_one(line, metric):
    Path("case").mkdir()
    run = partial(ssa.run, shell=True, lean=True, case="case", save=True, output="out")
    run("echo {seed} > raw; " + NOISE, replications=6)
    before = contents("out")
    with pytest.raises(ssa.SsaError):
        run(line, metric=metric)
    assert contents("out") == before and sum(path.name == "raw" for path in before) == 6
    run(NOISE)
    assert not list(Path("out").rglob("raw")) and len(list(Path("out").rglob("*.gz"))) == 4


def with_levels(seed, levels):
    random = np.random.default_rng(seed)
    while True:
        yield random.normal(levels[0], 1, 100)


class Levels:
    def __init__(self, levels):
        self.levels, self.calls = levels, 0

    def run(self, seed):
        self.calls += 1
        return with_levels(seed, self.levels)


@pytest.mark.parametrize(
    "bound",
    [
        lambda x: partial(with_levels, levels=[x]),
        lambda x: partial(with_levels, levels=np.array([x])),
        lambda x: Levels({0: x}).run,
    ],
)
def test_a_function_with_other_data_is_another_model(bound):
    first = ssa.run(bound(5.0), lean=True, output="out")
    assert ssa.run(bound(5.0), lean=True, output="out", resume=True).seeds == first.seeds
    with pytest.raises(ssa.InputError, match="value 'levels' has changed"):
        ssa.run(bound(50.0), lean=True, output="out", resume=True)


def test_a_sweep_runs_a_function_with_other_data_again():
    def shifted(seed, shift, levels):
        return with_levels(seed, [levels[0] + shift])

    for level in 5, 50:
        found = ssa.sweep(partial(shifted, levels=[level]), {"shift": [1]}, lean=True, output="out")
        assert found.points[0].result.metrics[0].mean == pytest.approx(level + 1, abs=0.5)


def test_a_saved_file_that_was_cut_off_is_read_up_to_there():
    ssa.run(model, lean=True, output="out", save=True)
    text = gzip.decompress(min(Path("out/observations").glob("*.gz")).read_bytes()).decode()
    Path("cut.csv").write_text(text + "50.0,")
    assert "cut-off" in [note.code for note in ssa.analyze("cut.csv").notes]


def test_observations_that_a_kill_has_lost_get_a_note(tmp_path):
    line = "awk 'BEGIN { srand({seed}); while (1) print rand() }'"
    options = "--lean", "--save", "-p", "0.00001", "--max-observations", "1e12", "-o", "out"
    with Family(tmp_path, *options, "--shell", line) as family:
        wait_for(Path("out/result.partial.json").exists)
        family.process.kill()
    run = partial(ssa.run, line, shell=True, lean=True, save=True, resume=True)
    assert "unsaved" in [note.code for note in run(output="out").notes]
    run(output="whole")
    assert "unsaved" not in [note.code for note in run(output="whole", precision="2%").notes]
