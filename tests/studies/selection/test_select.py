"""Choosing among designs whose true values are known."""

import json
import math
import subprocess
import time
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support.parametric_models import queue

import ssa

DAYS = {"terminating": True, "minimize": "cost"}


def plan(seed, k, gaps=(0, 1, 2), shared=0.0):
    common, *own = np.random.default_rng(seed).standard_normal(1 + len(gaps))
    return {"cost": 10 + gaps[k] + math.sqrt(shared) * common + math.sqrt(1 - shared) * own[k]}


def day(seed, staff):
    """Exponential waits with the mean 100 / staff, of which the share 1 - exp(-staff / 5) is below 20."""
    random = np.random.default_rng(seed)
    return {"wait": random.exponential(100 / staff, 100), "wage": random.normal(10, 1, 100)}


def statuses(found):
    return [point.status for point in found.points]


@pytest.mark.slow
def test_the_best_of_ten_is_mostly_found_with_few_runs():
    model = partial(plan, gaps=np.arange(10) / 4)
    found = [ssa.select(model, {"k": range(10)}, tolerance=0.25, seed=seed, **DAYS) for seed in range(25)]
    assert sum(one.best == {"k": 0} for one in found) >= 23
    assert np.mean([one.replications for one in found]) < 450  # as KN++ takes
    assert all(one.points[-1].result.replications == 20 for one in found)


def test_no_run_is_made_twice_and_all_designs_share_their_seeds():
    calls = Counter()

    def model(seed, k):
        calls[k, seed] += 1
        return plan(seed, k, (0, 0.3, 3))

    found = ssa.select(model, {"k": [0, 1, 2]}, tolerance=0.1, **DAYS)
    first, second, third = (point.result.seeds for point in found.points)
    assert (set(calls.values()), len(calls)) == ({1}, found.replications)
    assert (first, third) == (second, first[:20])
    assert len(first) > 20


def test_shared_seeds_save_runs():
    runs = [
        ssa.select(partial(plan, gaps=(0, 0.2), shared=x), {"k": [0, 1]}, tolerance=0.1, **DAYS).replications
        for x in (0, 0.95)
    ]
    assert runs[0] > 3 * runs[1]


def test_the_least_staff_that_meets_a_service_level(tmp_path):
    options = {"minimize": "staff", "require": "mean(wait<20)>=0.82", "terminating": True}
    found = ssa.select(day, {"staff": "6:12:7"}, output=tmp_path, **options)  # it takes 8.57
    assert (found.best, found.status, found.headline()) == ({"staff": 9}, 0, "Choose staff=9")
    assert statuses(found) == ["infeasible"] * 3 + ["best"] + ["worse"] * 3
    assert found.requirements[0].holds
    low, high = found.points[3].run_ranges["mean(wait<20)>=0.82"]
    assert high - low == pytest.approx(2 * 1.645 * math.sqrt(0.835 * 0.165 / 100), rel=0.3)
    assert type(found).from_json((tmp_path / "select.json").read_text()) == found
    assert found.to_frame()["status"].tolist() == statuses(found)
    page = (tmp_path / "select.html").read_text()
    assert all(
        x in page for x in ("<h1>Choose staff=9</h1>", "9 in 10 single runs", "What the requirement costs")
    )
    assert found.plot().axes


@pytest.mark.parametrize(
    ("options", "staff"),
    [
        ({"minimize": "staff*mean(wage)+quantile(wait,0.95)"}, 5),  # 10 staff + 300 / staff
        ({"maximize": "-staff*wage-wait"}, 3),
        ({"minimize": "*it"}, 12),
        ({"minimize": "staff", "require": "60>quantile(wait,0.9)"}, 5),
    ],
)
def test_the_aim_may_be_a_formula_a_glob_or_a_parameter(options, staff):
    assert ssa.select(day, {"staff": [1, 3, 5, 12]}, terminating=True, **options).best == {"staff": staff}


def test_a_metric_with_a_slash_is_no_formula():
    found = ssa.select(
        lambda seed, k: {"nurse/wait": plan(seed, k)["cost"]},
        {"k": [0, 2]},
        terminating=True,
        maximize="nurse/wait",
    )
    assert (found.best, found.points[0].result.metrics[0].formula) == ({"k": 2}, None)


def test_nothing_may_be_feasible():
    found = ssa.select(day, {"staff": [1, 2]}, minimize="staff", require="wait<5", terminating=True)
    assert (found.best, found.status, found.headline()) == (None, 3, "No design meets the requirements")


def test_a_design_on_the_edge_ends_at_the_budget_and_is_named():
    options = {"minimize": "staff", "require": "wait<=10", "terminating": True, "max_observations": 20_000}
    found = ssa.select(day, {"staff": [5, 10, 20]}, **options)
    assert (found.best, found.leader, found.status) == (None, {"staff": 20}, 4)
    assert [point.result.replications for point in found.points] == [20, 200, 20]
    assert found.headline() == "Undecided: staff=20 meets the requirements, but staff=10 may be better"
    assert "staff=10: it lies on the edge of wait<=10" in found.notes[0].text


def test_an_exact_aim_gets_its_tolerance_only_after_a_fair_try():
    def select(limit):
        return ssa.select(
            day, {"staff": [100, 104]}, minimize="staff", require=f"wait<={limit}", terminating=True
        )

    assert select(1.05).best == {"staff": 100}
    assert (statuses(found := select(1)), found.status) == (["close", "best"], 0)


@pytest.mark.parametrize("shared", [0, 1])
def test_ties_end_and_are_named(shared):
    found = ssa.select(partial(plan, gaps=(0, 0, 5), shared=shared), {"k": [0, 1, 2]}, **DAYS)
    assert sorted(statuses(found)) == ["best", "close", "worse"]
    assert found.replications < 600
    assert "about as good" in found.notes[0].text


def test_designs_that_have_had_no_event_yet_are_no_tie():
    def model(seed, chance):
        return {"cost": 1000.0 * (np.random.default_rng(seed).random() < chance)}

    found = ssa.select(model, {"chance": [0.02, 0.0]}, tolerance=5, **DAYS)
    assert found.points[0].result.metrics[0].replication_means[:20] == [0] * 20
    assert found.best == {"chance": 0.0}


def test_a_design_that_fails_or_gives_nan_does_not_stop_the_rest():
    calls = Counter()

    def model(seed, k):
        calls[k] += 1
        if k == 0 and calls[k] > 20:  # it has led, and pushed the last one out
            raise RuntimeError("out of memory")
        return {
            "cost": math.nan
            if k == 3
            else plan(seed, k, (0, 0.05, 0.9, 0))["cost"] + 5 * (k == 1 and calls[k] > 20)
        }

    found = ssa.select(model, {"k": range(4)}, tolerance=0.1, **DAYS)
    assert (statuses(found), found.status) == (["failed", "worse", "best", "failed"], 0)
    assert ["out of memory" in found.notes[0].text, "no value of cost" in found.notes[1].text] == [True, True]
    with pytest.raises(ssa.SimulatorError, match="division by zero"):
        ssa.select(lambda seed, k: 1 / 0, {"k": [1, 2]}, **DAYS)


def test_a_steady_state_is_extended_and_an_unstable_queue_is_a_finding():
    found = ssa.select(queue, {"rate": [0.8, 2, 3, 3.6]}, minimize="cost", tolerance="1%", lean=True)
    assert (statuses(found), found.status) == (["unstable", "worse", "best", "worse"], 0)  # 6, 5 and 5.14
    assert found.points[2].result.replications > 4


def test_a_queue_that_is_too_slow_to_settle_does_not_hold_up_the_choice():
    options = {"replications": 4, "max_observations": 60_000, "lean": True}
    for aim in {"minimize": "cost"}, {"minimize": "rate", "require": "stay<1"}:
        found = ssa.select(queue, {"rate": [1.03, 3]}, **aim, **options)
        assert (statuses(found), found.points[0].result.verdict) == (["unstable", "best"], "too-short")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plans.csv", 'name,k,remark\n"Early, lean",1,as today\n3.10,0,\n'),
        ("plans.csv", "\ufeffname;k;remark\r\nEarly, lean;1;as today\r\n3.10;0;x"),
        ("plans.txt", '# plans\nname k remark\n"Early, lean" 1 a\n3.10 0 b\n'),
        (
            "plans.json",
            '[\n{"name": "Early, lean", "k": 1, "remark": "a"},\n{"name": "3.10", "k": 0, "remark": "b"}\n]',
        ),
        (
            "plans.jsonl",
            '{"name": "Early, lean", "k": 1, "remark": "a"}\n{"name": "3.10", "k": 0, "remark": "b"}',
        ),
        ("plans.csv", 'Our plans,,\n\nname,k,remark\n"Early, lean",1,a\n3.10,0,b\nTotal,1,\n'),
        ("plans.xlsx", None),
        ("plans.parquet", None),
        ("frame", None),
        ("dicts", None),
    ],
)
def test_scenarios_come_from_any_table(name, text, tmp_path):
    given, frame = (
        tmp_path / name,
        pd.DataFrame({"name": ["Early, lean", "3.10"], "k": [1, 0], "remark": "a"}),
    )
    if text:
        given.write_text(text)
    elif given.suffix:
        (frame.to_excel if given.suffix == ".xlsx" else frame.to_parquet)(given, index=False)
    else:
        given = frame if name == "frame" else frame.to_dict("records")
    found = ssa.select(plan, scenarios=given, **DAYS)
    assert [(point.name, point.parameters["k"]) for point in found.points] == [
        ("Early, lean", 1),
        ("3.10", 0),
    ]
    assert found.headline().startswith("Choose 3.10, with cost")
    assert found.notes[-1].text.endswith("takes the column(s) remark")


@pytest.mark.parametrize(
    "text", ['k,cost\n0,"1,200.5"\n1,7\n', "k;cost\n0;1.200,5\n1;7\n", "cost\n1200.5\n7\n"]
)
def test_the_numbers_of_scenarios_lose_their_marks(text, tmp_path):
    (tmp_path / "plans.csv").write_text(text)
    found = ssa.sweep(
        lambda seed, cost: cost, scenarios=tmp_path / "plans.csv", terminating=True, max_observations=2
    )
    assert [str(point.parameters["cost"]) for point in found.points] == ["1200.5", "7"]


def test_parameters_multiply_the_scenarios_of_a_sweep():
    rows = [{"name": "a", "k": 0}, {"name": "b", "k": 1}]
    found = ssa.sweep(plan, {"shared": [0, 1]}, scenarios=rows, terminating=True)
    assert [tuple(point.parameters.values()) for point in found.points] == [
        (x, k, y) for x, k in (("a", 0), ("b", 1)) for y in (0, 1)
    ]
    assert ssa.compare(found).designs == ["a shared=0", "a shared=1", "b shared=0", "b shared=1"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("k\n", "a row below"),
        ("name,k\na,1\nb\n", "line 3: it has 1 field"),
        ("name,k\na,1\nb,\n", "line 3: 'k' has no value"),
        ("k,k\n1,2\n", "two columns are called 'k'"),
        ("1,2\n3,4\n", "should name the columns"),
        ("seed,k\n1,2\n", "cannot be called 'seed'"),
        ("name,K\na,1\nb,2\n", "K would have no effect"),
    ],
)
def test_a_faulty_table_of_scenarios_is_refused(text, words, tmp_path):
    (tmp_path / "plans.csv").write_text(text)
    with pytest.raises(ssa.SsaError, match=words):
        ssa.select(plan, scenarios=tmp_path / "plans.csv", **DAYS)


MODEL = """
echo "$1 $2" >> runs
awk -v k=$1 -v s=$2 'BEGIN { srand((s + 7919 * k) % 2147483647); print "cost"; print 10 + k / 10 + rand() }'
"""


def test_the_command_goes_on_after_a_kill_and_ends_as_without_one(tmp_path):
    (tmp_path / "model.sh").write_text(MODEL)
    command = [
        "ssa",
        "select",
        "-P",
        "k=0,1,9",
        "--minimize",
        "cost",
        "--tolerance",
        "0.03",
        "--terminating",
        "--json",
    ]
    command = [*command, "--", "sh", "model.sh", "{k}", "{seed}"]
    whole = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    (runs := tmp_path / "runs").write_text("")
    command[2:2] = "-o", "choice"
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as first:
        while runs.read_text().count("\n") < 66 and first.poll() is None:
            time.sleep(0.005)
        first.kill()
    again = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert (first.returncode, again["best"], again["points"]) == (-9, {"k": 0}, whole["points"])
    assert whole["replications"] <= runs.read_text().count("\n") < whole["replications"] + 20


@pytest.mark.parametrize(("lost", "status"), [(0.3, "best"), (0.8, "failed")])
def test_missing_values_are_told_or_fail_a_design(lost, status):
    def model(seed, k):
        return {
            "cost": math.nan
            if k == 0 and np.random.default_rng([seed, 1]).random() < lost
            else plan(seed, k)["cost"]
        }

    found = ssa.select(model, {"k": [0, 2]}, **DAYS)
    assert (found.points[0].status, found.notes[0].code) == (status, "failed" if lost > 0.5 else "missing")
    assert len(found.lead()) == 2


def test_without_a_choice_a_failed_design_is_no_infeasible_one():
    def model(seed, staff):
        return day(seed, staff if staff < 50 else 1 / 0)

    found = ssa.select(model, {"staff": [1, 50]}, minimize="staff", require="wait<5", terminating=True)
    assert (found.status, found.headline()) == (1, "No design that could be run meets the requirements")
    fixed = ssa.select(
        lambda seed, staff: day(1, staff), {"staff": [1, 2]}, minimize="wait", terminating=True
    )
    assert (fixed.status, fixed.headline()) == (1, "Every design failed")


@pytest.mark.parametrize("terminating", [True, False])
def test_a_requirement_is_judged_in_every_group(terminating):
    def model(seed, staff):
        random = np.random.default_rng(seed)
        for _ in range(1 if terminating else 10**9):
            yield {f"{kind}/wait": random.exponential(x / staff, 200) for kind, x in (("a", 50), ("b", 100))}

    options = {"terminating": terminating, "lean": True, "require": "wait<8"}
    found = ssa.select(model, {"staff": [5, 10, 20]}, minimize="staff", **options)
    assert (found.best, [one.text for one in found.requirements]) == ({"staff": 20}, ["a/wait<8", "b/wait<8"])
    assert list(found.points[2].run_ranges) == ["a/wait<8", "b/wait<8"] * terminating
    assert ssa.select(model, {"staff": [10, 20]}, maximize="`a/wait`", **options).best == {"staff": 20}


def test_an_aim_may_be_a_column_with_any_name_or_a_formula_of_one_group():
    rows = [{"Name": name, "k": k, "Cost (EUR)": 5 - k} for name, k in (("a", 0), ("b", 1))]
    assert (
        ssa.select(plan, scenarios=rows, minimize="Cost (EUR)", terminating=True).headline()
        == "Choose b, with Cost (EUR) 4"
    )
    found = ssa.select(
        lambda seed, k: {"desk/cost": plan(seed, k)["cost"]},
        {"k": [0, 1]},
        minimize="cost-3*k",
        terminating=True,
    )
    assert (found.best, found.metric) == ({"k": 1}, "desk/cost-3*k")


def test_a_greater_budget_goes_on_from_the_folder(tmp_path):
    calls = Counter()

    def model(seed, k):
        calls[k, seed] += 1
        return plan(seed, k, (0, 0.3))

    options = {"tolerance": 0.05, "output": tmp_path, **DAYS}
    first, second = (ssa.select(model, {"k": [0, 1]}, max_observations=x, **options) for x in (25, 5000))
    assert (first.status, first.replications, second.best) == (4, 50, {"k": 0})
    assert (set(calls.values()), len(calls)) == ({1}, second.replications)


def test_an_endless_model_that_ignores_its_seed_is_judged_by_its_one_run():
    found = ssa.select(lambda seed, rate: queue(1, rate), {"rate": [3, 6]}, minimize="stay", replications=4)
    assert (found.best, found.replications, found.notes[0].code) == ({"rate": 6}, 2, "identical-replications")
