"""Text as programs print it: named values, vectors, units, times and dates."""

from datetime import datetime, timedelta

import pytest
from support.reading import lines, parse, refusal

from ssa.core.units import factor

WAIT = [round(10 + i * 37 % 11 / 4, 2) for i in range(70)]
START = datetime(2024, 3, 1, 22)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        "wait: {x}",
        "wait={x}",
        "wait = {x};",
        "wait:{x}",
        "t={t} wait={x}",
        "t: {t}, wait: {x}",
        "t = {t} | wait = {x}",
        "time: {t}\nwait: {x}\n",
        "[{t}.0] wait: {x} s",
        "step {t}: wait={x}",
        "Step {t}/70 - wait: {x}.",
        "at time {t}, wait: {x}",
        "2024-03-01 08:00:00,123 - INFO - t={t} wait={x}",
        "INFO:root:wait={x}",
        "loading table 3 of 9\nt={t} wait={x} state=busy\nall is well",
        "Result(t={t}, wait={x})",
        "{{'t': {t}, 'wait': {x}}}",
        "{{'t': np.int64({t}), 'wait': np.float64({x}), 'note': \"it's\", 'gone': None}}",
        "INFO metrics {{'t': {t}, 'wait': {x}}}",
    ],
)
def test_named_values(form, live):
    text = lines("model 2.1", "servers: 3", *(form.format(t=t, x=x) for t, x in enumerate(WAIT)))
    outcome = parse(text, live=live)
    assert outcome.values == {"wait": WAIT}
    assert outcome.times("wait") == (list(range(70)) if "{t}" in form else [None] * 70)


def test_names_of_several_words_and_words_before_a_name():
    assert parse(lines(*(f"mean wait: {x}\nmax wait (s) = 2" for x in WAIT))).names == [
        "mean wait",
        "max wait (s)",
    ]
    outcome = parse(lines(*(f"nurse wait={x}\ndoctor wait={2 * x}" for x in WAIT)))
    assert outcome.values == {"nurse/wait": WAIT, "doctor/wait": [2 * x for x in WAIT]}


def test_a_label_splits_named_values():
    outcome = parse(lines(*(f"t={t} station={s} wait={x}" for t, x in enumerate(WAIT) for s in "AB")))
    assert outcome.values == {"A/wait": WAIT, "B/wait": WAIT}
    outcome = parse(lines(*(f"run: {run}\n" + lines(*(f"wait: {x}" for x in WAIT)) for run in (1, 2))))
    assert outcome.runs("wait") == [WAIT, WAIT]


def test_a_name_with_a_pace_of_its_own_has_no_missing_values():
    text = lines(*(f"wait: {x}" + f"\nqueue: {i % 7}" * (i % 5 == 0) for i, x in enumerate(WAIT)))
    assert parse(text).values == {"wait": WAIT, "queue": [i % 7 for i in range(0, 70, 5)]}


def test_a_final_result_and_loose_numbers_are_named_in_notes():
    outcome = parse(lines(*(f"served by 2, wait: {x}" for x in WAIT), "mean wait: 11.2"))
    assert outcome.values == {"wait": WAIT}
    assert "mean wait: 11.2" in outcome.text("skipped-lines") and "served by 2" in outcome.text(
        "unread-column"
    )


def test_a_run_that_prints_its_results_once():
    assert parse("wait: 1.5\nqueue: 3\n", live=True).values == {"wait": [1.5], "queue": [3]}


@pytest.mark.parametrize("live", [False, True])
def test_a_table_among_messages_is_still_a_table(live):
    assert parse(lines(*(f"{x}\nmemory: {i} MB\nload: 3" for i, x in enumerate(WAIT))), live=live).values == {
        "value": WAIT
    }
    banner = (f"rate{i} = {i}\nprogress: {i}%\nstep: {i}" for i in range(100))
    assert parse(lines(*banner, *WAIT), live=live).values == {"value": WAIT}


def test_a_live_table_after_many_named_values_is_refused_with_advice_that_works():
    text = lines(*(f"energy: {x}" for x in WAIT), *WAIT)
    assert "--format table" in refusal(text, live=True)
    assert parse(text, live=True, format="table").values == {"value": WAIT}
    assert parse(text).values == {"value": WAIT} and "70 rows" in parse(text).text("left-out")


@pytest.mark.parametrize(
    ("header", "form", "names"),
    [
        ("time U", "{t} ({x} 2 3)", ["U.0", "U.1", "U.2"]),
        ("time x y z", "{t} ({x} 2 3)", ["x", "y", "z"]),
        ("time,U", '{t},"[{x}, 2, 3]"', ["U.0", "U.1", "U.2"]),
        ("time,U,V", "{t},[{x} 2],3", ["U.0", "U.1", "V"]),
        ("time\tU", "{t}\t({x}, 2, 3)", ["U.0", "U.1", "U.2"]),
        ("", "({t}, {x}, 2, 3)", ["column2", "column3", "column4"]),
        ("", "{t} [{x} 2. 3.]", ["column2", "column3", "column4"]),
        ("", "{t} np.float64({x}) array([2, 3])", ["column2", "column3", "column4"]),
    ],
)
def test_vectors(header, form, names):
    outcome = parse(lines(header, *(form.format(t=t, x=x) for t, x in enumerate(WAIT))))
    assert outcome.values == dict(zip(names, [WAIT, [2] * 70, [3] * 70], strict=True))


def test_a_vector_by_which_the_user_splits_is_a_label():
    text = lines("cell,wait", *(f'"({i % 2}, 0)",{x}' for i, x in enumerate(WAIT)))
    assert parse(text, by=("cell",)).values == {"(0, 0)/wait": WAIT[::2], "(1, 0)/wait": WAIT[1::2]}


@pytest.mark.parametrize("header", ["time,wait", "time wait", "time,wait,unit"])
@pytest.mark.parametrize("mixed", [False, True])
def test_units_are_converted_to_one(header, mixed):
    separator, between = ("," if "," in header else " "), "," if "unit" in header else " "
    fields = (
        f"{x / 1000!r}{between}s" if mixed and i % 5 == 4 else f"{x}{between}ms" for i, x in enumerate(WAIT)
    )
    outcome = parse(lines(header, *(f"{t}{separator}{field}" for t, field in enumerate(fields))))
    assert outcome.values["wait"] == pytest.approx(WAIT) and (outcome.names, outcome.units) == (
        ["wait"],
        {"wait": "ms"},
    )


@pytest.mark.parametrize(
    ("fields", "values", "unit"),
    [
        (["12ms", "950µs", "0", "13.5ms"], [12, 0.95, 0, 13.5], "ms"),
        (["1m30s", "45.5s", "2h", "850ms"], [90, 45.5, 7200, 0.85], "s"),
        (["PT1.5S", "PT2M", "P1DT1H"], [1.5, 120, 90_000], "s"),
        (["0:01:30", "0:00:02.5", '"1 day, 0:00:01"', "0:00:07"], [90, 2.5, 86_401, 7], "s"),
        (["0 days 00:03:00", "0 days 00:00:00", "NaT", "0 days 00:02:00"], [180, 0, None, 120], "s"),
        (["1:30.5", "0:02.0", "0:07.0"], [90.5, 2, 7], "s"),
        (['"$1,200.50"', "$3.00", "-$4.25"], [1200.5, 3, -4.25], "$"),
        (["4.5[min]", "3[min]", "0.5[h]"], [4.5, 3, 30], "min"),
        (["2 KiB", "1 MiB", "3 KiB"], [2, 1024, 3], "KiB"),
    ],
)
def test_quantities_and_durations(fields, values, unit):
    outcome = parse(lines("time,x", *(f"{t},{field}" for t, field in enumerate(fields))))
    assert (outcome.values["x"], outcome.units["x"]) == (pytest.approx(values), unit)


@pytest.mark.parametrize(
    ("unit", "other", "size"),
    [
        ("h", "min", 60),
        ("kcal/mol", "kJ/mol", 4.184),
        ("km/h", "m/s", 1 / 3.6),
        ("MB/s", "Mbps", 8),
        ("ms", "m", None),
    ],
)
def test_factors(unit, other, size):
    assert factor(unit, other) == pytest.approx(size)


def test_a_unit_of_another_kind_is_an_error():
    rows = [f"{t},{x} ms" for t, x in enumerate(WAIT * 15)]
    assert "line 1052: field 'wait' is '3 kg'" in refusal(lines("time,wait", *rows, "1050,3 kg"))


def test_settings_that_look_like_quantities_stay_labels():
    text = lines("config,wait", *(f"{delay},{x}" for delay in ("10ms", "20ms") for x in WAIT))
    assert {setting for setting, _, _ in parse(text).series} == {"config=10ms", "config=20ms"}


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize(
    "form",
    [
        *("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M:%S"),
        *("%d-%b-%Y %H:%M", "%d/%b/%Y:%H:%M:%S +0000", "%a %b %e %H:%M:%S %Y", "%Y-%m-%d|%H:%M:%S"),
    ],
)
def test_clocks_of_times_and_dates_go_on_past_midnight(form, separator):
    rows = (f"{START + timedelta(minutes=30 * i):{form}}|{x}" for i, x in enumerate(WAIT))
    outcome = parse(lines("date|time|wait" if "|" in form else "time|wait", *rows).replace("|", separator))
    times = outcome.times("wait")
    assert outcome.runs("wait") == [WAIT] and [time - times[0] for time in times] == [
        1800 * i for i in range(70)
    ]


def test_ambiguous_dates_get_a_note_and_the_user_has_the_last_word():
    text = lines("date,wait", *(f"0{day}/03/2024,{WAIT[day]}" for day in (1, 2, 3)))
    assert parse(text).times("wait") == [0, 86_400, 172_800] and "--format month-first" in parse(text).text(
        "notation"
    )
    assert parse(text, format="month-first").times("wait") == [0, 31 * 86_400, 60 * 86_400]
    assert parse(text.replace("03/03", "13/03")).codes == []


def test_a_late_date_that_disproves_the_guess_is_an_error_with_advice():
    text = lines(
        "date,wait",
        *(f"03/03/2024 {i // 60:02}:{i % 60:02},{i % 7}" for i in range(1100)),
        "03/13/2024 00:00,1",
    )
    assert (
        "--format month-first" in refusal(text)
        and len(parse(text, format="month-first").values["wait"]) == 1101
    )


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %H:%M:%S.%f"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_table_of_start_and_end_times(form, order):
    moments = (
        [START + timedelta(hours=9 * i, seconds=s) for s in (0, x)][::order] for i, x in enumerate(WAIT)
    )
    outcome = parse(
        lines(",".join(["start", "end"][::order]), *(f"{a:{form}},{b:{form}}" for a, b in moments))
    )
    assert outcome.values["end-start"] == pytest.approx(WAIT, abs=1e-6) and outcome.units["end-start"] == "s"


def test_a_row_of_units_with_gaps():
    head = (
        "# Properties",
        "# STEP        Energy     Nmols   Density",
        "#       (kJ/mol)-Ext            (kg/m^3)",
    )
    outcome = parse(lines(*head, *(f"{t:6}{x:14}{3:10}{7:10}" for t, x in enumerate(WAIT))))
    assert outcome.names == ["Energy", "Nmols", "Density"]
    assert outcome.units == {"Energy": "kJ/mol", "Density": "kg/m^3", "": "steps"}


@pytest.mark.parametrize("end", ["-14", "-146012.", "-146012.2"])
@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("", "{x}"),
        ("time,x", "{t},{x}"),
        ("", "t={t} x={x}"),
        ('@ title "x"\n@TYPE xy', "{t}.0 {x}"),
        ("version 3\nrun A\nvector 0 N x TV", "0 {t} {x}"),
    ],
)
def test_a_last_number_that_is_cut_short(head, row, end):
    text = lines(head, *(row.format(t=t, x=f"{-146_000 - x:.3f}") for t, x in enumerate(WAIT)))
    outcome = parse(text + row.format(t=70, x=end))
    assert [len(values) for values in outcome.values.values()] == [70] and "cut-off" in outcome.codes
    assert [len(values) for values in parse(text + row.format(t=70, x="-146012.250")).values.values()] == [71]


def test_a_whole_number_that_is_cut_short():
    assert parse(lines(*(146_000 + i % 7 for i in range(30))) + "14").codes == ["cut-off"]


def test_a_heading_labels_all_that_follows_it():
    waits = [f"wait: {i * 7 % 11}.5" for i in range(30)]
    text = lines(
        *(x for name in "ab" for run in (1, 2) for x in (f"scenario: {name}", f"run: {run}", *waits))
    )
    assert {key: len(rows) for key, rows in parse(text).series.items()} == {
        (f"scenario={name}", run, "wait"): 30 for name in "ab" for run in "12"
    }


@pytest.mark.parametrize("place", [1, 15, 30])
def test_a_label_that_comes_only_after_values_is_a_message(place):
    waits = [f"wait: {i * 7 % 11}.5" for i in range(30)]
    outcome = parse(lines(*waits[:place], "seed: 77", *waits[place:]))
    assert len(outcome.values["wait"]) == 30 and outcome.codes == ["skipped-lines"]


def test_a_solver_log_is_one_run_in_which_each_line_has_the_time_above_it():
    steps = (
        f"Time = {t}\n\nSolving for p, residual = {t}.1\nSolving for p, residual = {t}.2\n\n\n"
        f"Courant Number mean: 0.{t} max: 1.{t}" + "\nbounding k, min: 0 max: 77" * (t == 3)
        for t in range(1, 9)
    )
    outcome = parse(lines("Courant Number mean: 0 max: 0", *steps))
    assert {replication for _, replication, _ in outcome.series} == {""}
    assert outcome.values["Courant Number max"] == [0, *(1 + t / 10 for t in range(1, 9))]
    steps = list(map(int, outcome.values["residual"][1:]))
    assert outcome.times("residual")[1:] == steps == sorted([*range(1, 9)] * 2)


def test_a_log_that_begins_with_its_own_source():
    source = 'log(step=state["step"], lr=0.5)', 'print(f"step:{step} loss:{loss:.4f}")'
    outcome = parse(lines(*source, *(f"step:{i} loss:{i * 7 % 11}.5" for i in range(30))))
    assert outcome.names == ["loss"] and outcome.times("loss") == list(range(30))


@pytest.mark.parametrize(
    "fields",
    [
        ("0 days 00:00:02.5", "-1 days +23:59:58.5"),
        ("0:00:02.5", '"-1 day, 23:59:58.5"'),
        ("P0DT0H0M2.5S", "P-1DT23H59M58.5S"),
        ("PT2.5S", "-PT1.5S"),
    ],
)
def test_negative_durations(fields):
    rows = (f"{t},{fields[t % 3 > 0]}" for t in range(6))
    assert parse(lines("t,late", *rows)).values == {"late": [2.5, -1.5, -1.5] * 2}


def test_a_quantity_is_a_metric_if_it_is_constant_or_is_asked_for():
    text = lines("t,y,v,w", *(f"{t},{t * 7 % 11}.5,5 ms,{10 + t // 20 * 10} ms" for t in range(40)))
    assert parse(text).values["v"] == [5] * 40 and "w" not in parse(text).names
    assert parse(text, metric=("w",)).values == {"w": [10] * 20 + [20] * 20}
