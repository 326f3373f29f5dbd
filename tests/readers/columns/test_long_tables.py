"""Clocks, replications, groups and time weighting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.reading import Outcome, feed, lines, parse, refusal

NOISE = np.random.default_rng(1).normal(5, 1, 60).round(3).tolist()


@pytest.mark.parametrize("column", ["run", "Replication", "rep", "chain", "run_id", "runNumber", "seed"])
def test_interleaved_replications(column):
    outcome = parse(lines(f"{column},t,x", *(f"{i % 3},{i // 3},{x}" for i, x in enumerate(NOISE))))
    assert outcome.names == ["x"]
    assert outcome.runs("x") == [NOISE[0::3], NOISE[1::3], NOISE[2::3]]


@pytest.mark.parametrize(
    ("column", "labels", "names"),
    [
        ("resource", ("nurse", "X ray"), ["nurse/x", "X ray/x"]),
        ("ward", ("a", "b"), ["a/x", "b/x"]),
        ("node", (1, 2), ["node=1/x", "node=2/x"]),
        ("load", (0.5, 0.9), ["load=0.5/x", "load=0.9/x"]),
        ("agent_id", (7, 8), ["agent_id=7/x", "agent_id=8/x"]),
    ],
)
def test_groups(column, labels, names):
    outcome = parse(
        lines(f"time,{column},x", *(f"{i // 2},{labels[i % 2]},{x}" for i, x in enumerate(NOISE)))
    )
    assert outcome.values == {names[0]: NOISE[0::2], names[1]: NOISE[1::2]}


@pytest.mark.parametrize("column", ["iteration", "episode"])
def test_iterations_with_a_clock_of_their_own_are_replications(column):
    text = lines(f"{column},time,x", *(f"{i // 20},{i % 20},{x}" for i, x in enumerate(NOISE)))
    assert parse(text).runs("x") == [NOISE[:20], NOISE[20:40], NOISE[40:]]


def test_a_live_label_that_changes_late_cuts_no_level():
    rows = (f"{t},{'full' if t > 40 and t % 2 else 'ok'},{t % 2}" for t in range(101))
    outcome = parse(lines("time,status,q", *rows), live=True, time_weighted=("q",))
    assert outcome.mean("q") == 0.5


def test_a_label_that_changes_late_is_a_setting():
    text = lines("model,x", *[f"old,{x}" for x in NOISE] * 20, "new,1")
    assert [setting for setting, _, _ in parse(text).series] == ["model=old", "model=new"]


def test_other_labels_are_pooled_with_a_remark():
    text = lines("patient,priority,wait", *(f"p{i},{'ab'[i % 3 == 0]},{x}" for i, x in enumerate(NOISE)))
    assert (parse(text).values, parse(text).codes) == ({"wait": NOISE}, ["pooled"])
    assert parse(text, by=("priority",)).values["b/wait"] == NOISE[::3]
    assert parse(text, where=("priority=b",)).values == {"wait": NOISE[::3]}
    assert "no row has priority=c" in refusal(text, where=("priority=c",))
    assert "no column 'prio' for --by" in refusal(text, by=("prio",))


def test_options_name_the_columns():
    text = lines("x,when,lot", *(f"{x},{i // 2 * 10},{i % 2}" for i, x in enumerate(NOISE)))
    outcome = parse(text, time="2", replication="Lot")
    assert outcome.runs("x") == [NOISE[0::2], NOISE[1::2]]
    assert outcome.times("x")[:3] == [0, 10, 20]
    assert parse(text, time="when", where=("lot=1.0",)).values == {"x": NOISE[1::2]}


def test_identifiers_and_moments_are_no_metrics():
    rows = (f"{i},{i + 100},{i * 1.5},{i * 1.5 + x},{x},{i * 3}" for i, x in enumerate(NOISE))
    text = lines("customer,order_id,arrival_time,departure_time,time_in_system,waiting_time", *rows)
    assert parse(text).names == ["time_in_system", "waiting_time"]
    assert parse(text, metric=("order_id",)).names == ["order_id"]


def test_moments_alone_give_their_difference():
    outcome = parse(lines("id,arrival,departure", *(f"{i},{i * 9},{i * 9 + x}" for i, x in enumerate(NOISE))))
    assert outcome.values == {"departure-arrival": pytest.approx(NOISE)}


@pytest.mark.parametrize("name", ["time", "T", "period"])
def test_a_column_that_does_not_rise_is_no_clock(name):
    assert parse(lines(f"{name},x", *(f"{x},1" for x in NOISE))).values[name] == NOISE


def test_a_guessed_clock_is_remarked_and_can_be_a_metric():
    text = lines("backlog,x", *(f"{i},{x}" for i, x in enumerate(NOISE)))
    assert (parse(text).names, parse(text).codes) == (["x"], ["clock"])
    assert parse(text, metric=("backlog",)).values == {"backlog": list(range(60))}


def test_rows_are_put_in_time_order():
    outcome = parse(lines("time,x", *reversed([f"{i},{x}" for i, x in enumerate(NOISE)])))
    assert (outcome.values, outcome.codes) == ({"x": NOISE}, ["sorted"])


def test_two_blank_lines_separate_replications_but_not_live():
    text = "\n\n1\n2\n\n3\n\n\n# next\n4\n5\n\n \n\n6\n\n\n"
    assert parse(text).runs("value") == [[1, 2, 3], [4, 5], [6]]
    assert parse(text, live=True).runs("value") == [[1, 2, 3, 4, 5, 6]]


def test_blank_lines_below_a_single_name_may_be_empty_cells():
    assert parse("wait\n1\n2\n\n\n3\n4\n").codes == ["restarted"]
    assert parse("# wait\n1\n2\n\n\n3\n4\n").codes == parse("wait\n1\n2\n\n\n").codes == []


@pytest.mark.parametrize("header", ["", "time,x\n"])
def test_runs_written_one_after_the_other(header):
    run = lines(*(f"{i},{x}" for i, x in enumerate(NOISE)))
    outcome = parse("time,x\n" + run + header + run)
    assert (outcome.runs("x"), outcome.codes) == ([NOISE, NOISE], ["restarted"])


def test_a_repeated_header_without_a_clock_starts_a_run():
    assert parse("x\n1\n5\n2\nx\n3\n4\n").runs("x") == [[1, 5, 2], [3, 4]]


def test_a_sweep_is_not_taken_for_replications():
    rows = [f"{run},{load},{t},{NOISE[t % 60]}" for load in (0.5, 0.9) for run in (1, 2) for t in range(600)]
    text = lines("run,load,time,x", *rows)
    assert "line 1202: the clock 'time' goes back from 599 to 0 within one 'run'" in refusal(text)
    assert len(parse(text, by=("load",)).runs("load=0.9/x")) == 2


def sweep(header, rows_a_run, runs=(1, 2, 3)):
    """Three values of a parameter, each with the same runs."""
    cells = [(servers, run, t) for servers in (1, 2, 3) for run in runs for t in range(rows_a_run)]
    rows = (
        {"servers": c, "run": r, "id": f"{c}{r}", "t": t, "x": NOISE[(c + r + t) % 60]} for c, r, t in cells
    )
    return lines(
        header.replace("id", "run"), *(",".join(str(row[x]) for x in header.split(",")) for row in rows)
    )


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        *(("servers,run,x", 20), ("servers,id,x", 20), ("id,servers,t,x", 20), ("servers,t,x", 20)),
        *(("servers,run,x", 1), ("id,servers,x", 1)),
    ],
)
def test_a_numeric_parameter_is_a_setting(header, rows):
    outcome = parse(sweep(header, rows))
    assert [setting for setting, _, _ in outcome.series] == [f"servers={c}" for c in (1, 2, 3) for _ in "123"]
    assert outcome.runs("x")[3] == NOISE[3 : 3 + rows]


@pytest.mark.parametrize("header", ["servers,run,x", "servers,id,t,x", "servers,t,x"])
def test_a_parameter_that_changes_late_needs_the_flag(header):
    text = sweep(header, 400)
    assert "--by 'servers'" in refusal(text)
    assert len(parse(text, by=("servers",)).runs("servers=2/x")) == 3


def test_a_value_for_each_run_may_be_a_result():
    outcome = parse(sweep("id,servers,x", 20, runs=[1]))
    assert (outcome.names, outcome.codes) == (["servers", "x"], ["pooled"])


def test_results_that_repeat_by_chance_are_no_parameter():
    assert parse(lines("run,failed,x", *(f"{i},{i // 3},{NOISE[i]}" for i in range(6)))).names == [
        "failed",
        "x",
    ]
    failed = {"a": "0000011111", "b": "0100110101"}
    rows = (f"{s},{i},{flag},{NOISE[i]}" for s in failed for i, flag in enumerate(failed[s]))
    assert parse(lines("scenario,run,failed,x", *rows)).names == ["failed", "x"]
    assert len(parse("\n\n".join(f"{value}\n" * 20 for value in (1, 1, 2, 2))).runs("value")) == 4


def test_what_changes_in_all_runs_at_once_is_no_parameter():
    rows = (f"{t},{run},{t // 5 % 2},{NOISE[t + run]}" for t in range(20) for run in range(4))
    outcome = parse(lines("t,run,staff,x", *rows))
    assert (outcome.names, outcome.codes) == (["staff", "x"], [])


def test_names_that_take_turns_without_a_header():
    outcome = parse(lines(*(f"{('wait', 'queue')[i % 2]} {x}" for i, x in enumerate(NOISE))))
    assert outcome.values == {"wait/column2": NOISE[0::2], "queue/column2": NOISE[1::2]}


def test_one_row_a_run():
    assert parse("run,time,cost\n1,99,5\n2,99,7\n3,99,6\n").runs("cost") == [[5], [7], [6]]


LEVELS = "time,queue,wait\n0,2,9\n1,5,8\n1,4,7\n4,0,6\n6.5,1,5\n"


def test_a_level_counts_for_the_time_it_held():
    outcome = parse(LEVELS, time_weighted=("q*",))
    assert outcome.rows("queue") == [(2, 1, 1), (4, 3, 4), (0, 2.5, 6.5)]
    assert outcome.values["wait"] == [9, 8, 7, 6, 5]


def test_a_level_per_interval():
    outcome = parse(LEVELS, time_weighted=("queue",), interval=2)
    assert outcome.rows("queue") == [(3, None, 2), (4, None, 4), (0, None, 6)]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 5)), min_size=40, max_size=90), st.integers(1, 7))
def test_interval_averages_agree_with_counting_ticks(changes, interval):
    times = np.cumsum([0, *(span for span, _ in changes)])
    text = lines("time q", *(f"{t} {q}" for t, (_, q) in zip(times, [*changes, (0, 0)], strict=True)))
    ticks = [level for span, level in changes for _ in range(span)]
    expected = np.reshape(ticks[: len(ticks) // interval * interval], (-1, interval)).mean(axis=1)
    outcome = Outcome.of(feed(text, 11, live=True, time="time", time_weighted=("q",), interval=interval))
    assert outcome.values.get("q", []) == pytest.approx(expected)


def test_weighting_needs_an_orderly_clock():
    assert "--time" in refusal("a,b\n5,2\n3,4\n4,1\n", time_weighted=("b",))
    assert "line 7: the clock 'time' goes back" in refusal(
        LEVELS + "5,1,1\n", live=True, time="time", time_weighted=("q*",)
    )


def test_a_level_logged_at_each_change_gets_a_hint():
    queue = np.abs(np.cumsum(np.random.default_rng(2).choice([-1, 1], 60)))
    text = lines("time,queue,x", *map("{},{},{}".format, np.cumsum(NOISE), queue, NOISE))
    assert [(remark.code, remark.metric) for remark in parse(text).remarks] == [("time-weighted", "queue")]
    assert parse(text, time_weighted=("queue",)).codes == []
    assert parse(lines("time,queue", *map("{},{}".format, range(60), queue))).codes == []
