"""`--scheduler`, with a real Dask scheduler and worker processes on loopback."""

import pickle
import shlex
import signal
import socket
import sys
import time
from contextlib import suppress
from copy import deepcopy

import pytest
from support.loopback import dask_cluster, wait_for
from support.process_family import ENOUGH, FORGETFUL, GATED, NOISE, SOME, STUBBORN, Family, linux, undisturbed

import ssa
from ssa.core.options import Deployment, RunSettings
from ssa.runners.process.command import Plan
from ssa.runners.replay import ReplayLog
from ssa.series.recording import Replication

pytest.importorskip("distributed", reason="the extra [cluster] is not installed")
psutil = pytest.importorskip("psutil")  # which comes with it


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=2) as started:
        yield started


@pytest.fixture
def remote(cluster):
    """`ssa.run` of a shell line on the cluster."""
    return lambda line, **options: ssa.run(line, shell=True, scheduler=cluster.address, **options)


def launch(folder, address, line, *options):
    return Family(folder, "--scheduler", address, "-r", "4", "--json", *options, "--shell", line)


def starts(folder):
    return len((folder / "starts").read_text().splitlines())


@linux
def test_a_local_cluster_prints_the_same_bytes_and_leaves_nothing(tmp_path):
    with launch(tmp_path, "local", NOISE) as family:
        assert family.finish() == (0, undisturbed(), "")
        assert family.members() == {}


@pytest.mark.slow
def test_a_thousand_replications(remote):
    result = remote(ENOUGH, replications=1000, max_observations=768_000, format="table")
    assert (len(set(result.seeds)), result.observations) == (1000, 768_000)
    assert result.metrics[0].sample.mean == pytest.approx(10.5, abs=0.002)


# Services that appear late and in another order, a ratio, gaps, and prose between the rows.
SERVICES = """awk -v s={seed} 'BEGIN { srand(s)
    print "time component service arrival_rate departure_rate J population"
    for (t = 1; ; t++) {
        print t, "desk", "-", rand(), rand(), x = rand(), x
        if (t > 800 * {replication}) print t, "late{replication}", "-", rand(), rand(), x = rand(), x
        print ""
    }
}'"""
GAPS = """awk -v s={seed} 'BEGIN { srand(s); print "x y"
    for (t = 1; t < 3000; t++) print t % 999 ? 5 + rand() " " (t % 3 ? rand() : "nan") : "take care" }'"""


@pytest.mark.parametrize(
    ("line", "options"),
    [
        (SERVICES, {"max_observations": 12_000}),
        (GAPS, {"precision": 0.01, "quantile": [0.9], "warmup": 10}),
        (SOME, {"terminating": True}),
        (NOISE.replace("{seed}", "1"), {}),
        (GAPS, {"derive": ["q=quantile(x,0.9)", "c=cov(x,y)", "r=x/y>9"], "require": "q<6"}),
        (GAPS, {"derive": ["q=quantile(x,0.9)", "c=cov(x,y)/sum(y)"], "metric": "q", "terminating": True}),
    ],
    ids=["services", "finite", "terminating", "identical", "formulas", "formulas of runs"],
)
def test_every_kind_of_run_gives_the_local_result(remote, line, options):
    here = ssa.run(line, shell=True, replications=4, **options)
    assert remote(line, replications=4, **options).to_json() == here.to_json()


@linux
@pytest.mark.parametrize("simulators_first", [False, True])
def test_a_lost_worker_loses_nothing(cluster, tmp_path, simulators_first):
    victim = cluster.add_worker()
    with launch(tmp_path, cluster.address, GATED, "-v", "-o", "out", "--save") as family:
        family.await_look()
        if simulators_first:  # as at the end of a batch job
            for process in psutil.Process(victim.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    process.terminate()
            time.sleep(0.5)
        victim.kill()
        wait_for(lambda: starts(tmp_path) > 4)
        status, output, errors = family.finish()
        assert (status, output) == (0, undisturbed())
        assert "lost the worker" in errors and "Traceback" not in errors
        wait_for(lambda: not family.members(), 5)
    result, files = ssa.Result.from_json(output), sorted(tmp_path.glob("out/observations/*"))
    again = ssa.analyze(files, warmup=result.metrics[0].warmup)
    assert (again.replications, again.observations) == (4, result.observations)
    assert again.metrics[0].mean == pytest.approx(result.metrics[0].mean, rel=1e-12)


@linux
@pytest.mark.slow
def test_a_simulator_that_does_not_repeat_itself_is_reported(cluster, tmp_path):
    victim = cluster.add_worker()
    with launch(tmp_path, cluster.address, FORGETFUL, "-v") as family:
        family.await_look()
        victim.kill()
        wait_for(lambda: starts(tmp_path) > 4)
        status, output, errors = family.finish()
    assert (status, output) == (1, "")
    assert "does not repeat itself" in errors


@linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_silent_simulators_end_with_ssa(cluster, tmp_path, number):
    with launch(tmp_path, cluster.address, STUBBORN) as family:
        wait_for(lambda: len(list(tmp_path.glob("up?"))) == 4)
        family.process.send_signal(number)
        status, output, _ = family.finish()
        wait_for(lambda: not family.members(), 5)
    if number == signal.SIGINT:
        assert (status, ssa.Result.from_json(output).observations) == (130, 1200)


@pytest.mark.parametrize(
    ("line", "stall", "message"),
    [
        (f"{SOME}; echo sorry >&2; exit 7", None, r"\(seed \d+\) failed with exit status 7.*  sorry"),
        ("sleep 600", 0.5, r"\(seed \d+\) has stalled"),
    ],
)
def test_a_fault_of_the_simulator_is_an_error(remote, monkeypatch, line, stall, message):
    monkeypatch.setattr("ssa.runners.dask.worker_proxy.SHUTDOWN_SECONDS", 0)
    with pytest.raises(ssa.SimulatorError, match=f"(?s)on the worker tcp://127.0.0.1:.*{message}"):
        remote(line, replications=1, stall=stall)


@linux
@pytest.mark.slow
def test_a_cluster_without_workers_and_then_without_a_scheduler(tmp_path, tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=0) as own:
        with pytest.raises(ssa.SimulatorError, match="has had no free worker"):
            ssa.run(NOISE, scheduler=own.folder / "scheduler.json", stall=0.5)
        own.add_worker()
        with launch(tmp_path, own.address, GATED, "-v") as family:
            family.await_look()
            own.processes[0].kill()
            wait_for(lambda: not family.members())
            status, _, errors = family.finish()
    assert status == 1
    assert "lost the Dask scheduler" in errors and "Traceback" not in errors


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("ssa.runners.dask.connection.CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, pytest.raises(ssa.SimulatorError, match="cannot reach a Dask scheduler"):
        closed.bind(("127.0.0.1", 0))
        ssa.run(NOISE, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "ssa.runners.dask.runner", raising=False)
    with pytest.raises(ssa.SsaError, match=r"pip install .*\[cluster\]"):
        ssa.run(NOISE, scheduler="local")


def test_a_report_does_not_grow_with_the_observations(tmp_path):
    from ssa.runners.dask.worker_tasks import Assignment, Request, WorkerState

    state, run = (
        WorkerState(Plan([NOISE], RunSettings(shell=True), Deployment(), str(tmp_path))),
        Replication(64),
    )
    request, sizes = Request(starts={0: Assignment(1, run, ReplayLog(deepcopy(run)))}), []
    try:
        for count in 1 << 10, 1_000_000:
            while not (reply := state.answer(request, count, False)).reached:
                request = Request(request.number + 1)
            request = Request(request.number + 1)
            assert reply.assigned[0].replication.count == count
            sizes.append(len(pickle.dumps(reply)))
    finally:
        state.runner.close()
    assert sizes[1] < 2 * sizes[0]


def test_the_log_of_dask_stays_off_standard_error(sh):
    program = """
import contextlib, logging, ssa_tools.seed
with contextlib.suppress(SystemExit):
    ssa_tools.seed.main(["1", "1", "5"])
import distributed
logging.getLogger("distributed.client").error("theirs")
logging.getLogger("ssa").error("ours")
"""
    assert sh("python", stdin=program).stderr == "seed: ours\n"


ADAPTIVE = """
import sys
from distributed import LocalCluster
import ssa

if __name__ == "__main__":
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="200ms")
        result = ssa.run(sys.argv[1], shell=True, replications=4, scheduler=cluster.scheduler_address)
    print(result.to_json(), end="")
"""


def test_an_adaptive_cluster_gets_a_worker_and_keeps_it_while_the_simulators_are_silent(sh, tmp_path):
    (tmp_path / "adaptive.py").write_text(ADAPTIVE)
    done = sh(f"python adaptive.py {shlex.quote(f'echo - - >> starts; sleep 2; {NOISE}')}")
    assert (done.stdout, starts(tmp_path)) == (undisturbed(), 4)


def test_a_selection_goes_through_its_stages_as_it_does_here(cluster):
    line = (
        "awk -v k={k} -v s={seed} 'BEGIN { srand((s + 7919 * k) % 2147483647); print 10 + k / 7 + rand() }'"
    )
    options = {"shell": True, "terminating": True, "minimize": "*", "tolerance": 0.02}
    here, there = (
        ssa.select(line, {"k": [0, 1]}, **options, **x) for x in ({}, {"scheduler": cluster.address})
    )
    assert (there.best, there.replications) == ({"k": 0}, here.replications)
    assert there.replications > 40
