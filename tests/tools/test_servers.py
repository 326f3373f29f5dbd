"""Utilisation and waiting time, from traces, job records, test models and HI-SLANG."""

import json
from pathlib import Path

import ciw
import numpy as np
import pandas as pd
import pytest

import ssa
from ssa import models

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
# One server. The jobs wait 0, 2 and 3, and it works from 0 to 6.
TRACE = "0 1 enter desk a\n1 2 enter desk a\n2 3 enter desk a\n"
TRACE += "3 1 leave desk a\n5 2 leave desk a\n6 3 leave desk a\n"


def columns(text):
    return [line.split()[-2:] for line in text.splitlines() if line]


def test_a_trace_by_hand(sh):
    steady = "steady --all-metrics --servers desk=1 --until 8"
    assert columns(sh(f"{steady} -i 8", stdin=TRACE).stdout) == [["0.75", "1.66666666667"]]
    assert columns(sh(f"{steady} -i 2", stdin=TRACE).stdout) == [
        ["1", "-"],
        ["1", "4"],
        ["1", "0.5"],
        ["0", "-"],
    ]
    assert columns(sh("steady --all-metrics --until 8 -i 8", stdin=TRACE).stdout) == [["-", "-"]]
    assert "no event fits --servers dsk" in sh(f"{steady} --servers dsk=2 -i 8", stdin=TRACE, status=1).stderr
    sh("steady --servers desk=1 -i 1", stdin=TRACE, status=2)


def test_services_share_the_servers_of_their_component_and_initial_jobs_wait(sh):
    mixed = TRACE.replace("2 enter desk a", "2 enter desk b").replace("2 leave desk a", "2 leave desk b")
    steady = "steady --all-metrics --servers desk=1 --until 8 -i 8"
    assert columns(sh(steady, stdin=mixed).stdout) == [["0.75", "1.66666666667"]] * 2
    assert columns(sh(f"{steady} --initial desk=3", stdin=TRACE[TRACE.index("3 1") :]).stdout) == [
        ["0.75", "2.66666666667"]
    ]


@pytest.mark.parametrize("name", ["mm1", "mmc", "mg1", "mginf"])
def test_the_models_give_their_exact_values(name):
    result = ssa.run(f"ssa model {name} --all-metrics", replications=2, confidence=0.999, precision=0.1)
    exact = models.exact(name, all_metrics=True)
    assert len(exact) == 6 and len(models.exact(name)) == 4
    assert {x.name: x.low <= exact[x.name] <= x.high for x in result.metrics} == dict.fromkeys(exact, True)


def test_the_exact_values_are_those_of_the_textbook():
    wait = "server/request/waiting_time"
    assert models.exact("mm1", all_metrics=True, service_rate=1.25)[wait] == pytest.approx(3.2)
    assert models.exact("mmc", all_metrics=True)[wait] == pytest.approx(8 / 9)
    assert models.exact("mginf")["server/request/population"] == 5


def test_job_records_give_the_waits_and_the_utilisation_that_ciw_reports(sh, tmp_path):
    ciw.seed(1)
    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(2)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[3],
        )
    )
    run.simulate_until_max_time(2000)
    (records := pd.DataFrame(run.get_all_records())).to_csv(tmp_path / "r.csv", index=False)
    done = sh("steady -i 1 --until 2000 --all-metrics r.csv | ssa analyze --json", status=None)
    found = {x["name"].split("/")[-1]: x["raw_mean"] for x in json.loads(done.stdout)["metrics"]}
    assert found["waiting_time"] == pytest.approx(records.waiting_time.mean()) and "1=3" in done.stderr
    assert found["utilization"] == pytest.approx(run.transitive_nodes[0].server_utilisation, rel=0.005)


def test_measure_utilization(tmp_path):
    text = (EXAMPLES / "tandem.hit").read_text().replace("all VIA shop;", "all VIA shop, b VIA shop.benches;")
    (tmp_path / "m.hit").write_text(text.replace("CONTROL AT", "MEASURE UTILIZATION AT b; CONTROL AT"))
    result = ssa.run(
        tmp_path / "m.hit", replications=2, precision=0.2, confidence=0.999, metric=["*n", "*g_time"]
    )
    found = {one.name: one for one in result.metrics}
    assert "saw/REQUEST/utilization" not in found
    for name, exact in ("utilization", 0.5), ("waiting_time", 1 / 3):
        assert found[f"benches/REQUEST/{name}"].low < exact < found[f"benches/REQUEST/{name}"].high


# Cobham's formulas for two classes at loads of 0.3 each, with exponential services of mean 1.
@pytest.mark.parametrize(
    ("schedule", "exact"), [("PRIOPREP", [1 / 0.7, 1 / 0.28]), ("PRIONP", [1 + 0.6 / 0.7, 1 + 0.6 / 0.28])]
)
def test_a_prioserver(tmp_path, schedule, exact):
    (tmp_path / "m.hit").write_text((EXAMPLES / "priorities.hit").read_text().replace("PRIOPREP", schedule))
    names = [f"repairs/{name}/sojourn_time" for name in ("urgent", "routine")]
    result = ssa.run(tmp_path / "m.hit", replications=2, precision=0.1, confidence=0.999, metric=names)
    found = {one.name: one for one in result.metrics}
    assert np.all([found[x].low < time < found[x].high for x, time in zip(names, exact, strict=True)])
