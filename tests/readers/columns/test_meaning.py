"""What the numbers of a table mean: totals, counters, restarts, weights and angles."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import stats
from support.reading import lines, parse, refusal
from support.series import noise, queue_at_each_event

import ssa

X = (10 + noise(300)).round(3)
Y = (50 + 2 * noise(301)[:0:-1]).round(3)


def write(folder, name, *rows):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(lines(*rows))
    return folder / name


def codes(found):
    return [note.code for note in found.notes]


@pytest.mark.parametrize(
    ("header", "form", "ending"),
    [
        ("time,x,y", "{t},{x},{y}", [f",{X.sum():.1f},{Y.sum():.1f}"]),
        ("time,x,y", "{t},{x},{y}", [",10.1,49.9", ",0.11,0.23"]),
        ("time,x,y", "{t},{x},{y}", [f"{sum(range(300))},{X.sum():.1f},{Y.sum():.1f}"]),
        ("x,y", "{x},{y}", [f"{X.sum():.0f},{Y.sum():.0f}"]),
        ("x,y", "{x},{y}", [f"{X.mean():.3f},{Y.mean():.3f}", "0.11,0.23"]),
        ("name,x,y", "c{t},{x},{y}", [f",{X.sum():.1f},"]),
        ("x", "{x}", [f"{X.sum():.2f}"]),
        ("x", "{x}", [f"{X.mean():.3f}", "0.113"]),
        ("time x y", "{t:<5} {x} {y}", [f"      {X.sum():.1f} {Y.sum():.1f}"]),
    ],
)
def test_last_rows_of_totals_without_a_label(header, form, ending):
    outcome = parse(lines(header, *(form.format(t=t, x=X[t], y=Y[t]) for t in range(300)), *ending))
    assert outcome.values["x"] == X.tolist()
    assert outcome.count("totals") + outcome.count("skipped-lines") == len(ending)


@pytest.mark.parametrize("draw", ["normal", "exponential", "poisson", "standard_cauchy"])
def test_ordinary_last_rows_are_hardly_ever_taken_for_totals(draw):
    tables = getattr(np.random.default_rng(1), draw)(size=(100, 12, 2)).round(2)
    assert sum("totals" in parse(lines("x,y", *(f"{x},{y}" for x, y in rows))).codes for rows in tables) <= 1


@pytest.mark.parametrize("zeros", [2, 13, 280])
@pytest.mark.parametrize("name", ["Side Exit", "day", "run", "policy"])
def test_a_name_gives_way_to_the_values(name, zeros):
    counts = np.append([0] * zeros, np.random.default_rng(1).poisson(2, 300 - zeros))
    outcome = parse(lines(f"time,{name},x", *(f"{t},{counts[t]},{X[t]}" for t in range(300))))
    assert outcome.values == {name: counts.tolist(), "x": X.tolist()}


@pytest.mark.parametrize("name", ["seq", "packet_no", "Nr. des Auftrags"])
def test_a_counter_with_holes_is_no_metric(name):
    text = lines(f"x,{name}", *(f"{x},{i + i // 7 + 3 * (i // 50)}" for i, x in enumerate(X)))
    assert parse(text).names == ["x"] and parse(text, metric=(name,)).names == [name]


@pytest.mark.parametrize(("name", "step"), [("step", 50), ("time", 0.25)])
def test_shuffled_rows_are_sorted(name, step):
    order = np.random.default_rng(0).permutation(300)
    outcome = parse(lines(f"{name},x", *(f"{step * t},{X[t]}" for t in order)))
    assert (outcome.values, outcome.codes) == ({"x": X.tolist()}, ["sorted"])


def test_measured_times_and_numbers_of_steps_stay_metrics():
    steps = np.random.default_rng(0).poisson(200, 300)
    assert parse(lines("time,steps", *(f"{x},{n}" for x, n in zip(X, steps, strict=True)))).names == [
        "time",
        "steps",
    ]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("header", [[], ["step,x"]])
@pytest.mark.parametrize("parts", [[(0, 150), (60, 200), (100, 300)], [(0, 101), (100, 300)]])
def test_steps_that_a_restart_repeats_count_once(parts, header, live):
    rows = [
        row for start, end in parts for row in (*header, *(f"{10 * t},{X[t]}" for t in range(start, end)))
    ]
    outcome = parse(lines("step,x", *rows[len(header) :]), live=live)
    assert outcome.runs("x") == [X.tolist()]
    assert outcome.count("repeated") == sum(end - start for start, end in parts) - 300


def test_a_row_that_comes_late_is_no_repeat():
    order = [*range(100), 101, 102, 100, *range(103, 300)]
    outcome = parse(lines("step,x", *(f"{t},{X[t]}" for t in order)))
    assert (outcome.values["x"], outcome.codes) == (X[order].tolist(), ["out-of-order"])


def test_a_replication_that_is_named_only_in_its_first_row():
    rows = (f"{run if t == 0 else ''},{x}" for run in (1, 2) for t, x in enumerate(X))
    assert parse(lines("run,x", *rows)).runs("x") == [X.tolist()] * 2


@pytest.mark.parametrize("overlap", [0, 1, 30])
@pytest.mark.parametrize("clock", [lambda t: t / 2, lambda t: np.datetime64("2024-03-01T08:00") + t])
def test_files_whose_clocks_continue_are_one_run(tmp_path, overlap, clock):
    def part(name, start, end):
        return write(tmp_path, name, "time,x", *(f"{clock(t)},{X[t]}" for t in range(start, min(end, 300))))

    whole = ssa.analyze(part("whole.csv", 0, 300))
    joined = ssa.analyze([part(f"{start}.csv", start, start + 100 + overlap) for start in (200, 0, 100)])
    assert (joined.replications, joined.metrics) == (1, whole.metrics) and "continued" in codes(joined)


def test_the_parts_of_several_runs_find_each_other(tmp_path):
    paths = [
        write(
            tmp_path,
            f"{run}.part{part}.csv",
            "time,x",
            *(f"{t},{values[t]}" for t in range(150 * part, 150 * part + 150)),
        )
        for part in (0, 1)
        for run, values in (("left", X), ("right", Y))[:: 1 - 2 * part]
    ]
    result = ssa.analyze(paths, warmup=0)
    assert result.metrics[0].replication_means == pytest.approx([X.mean(), Y.mean()])
    assert ssa.analyze(paths, terminating=True).replications == 4


@pytest.mark.parametrize("start", [0, 3, 100, 400])
def test_runs_side_by_side_or_with_a_pause_stay_apart(tmp_path, start):
    paths = [
        write(tmp_path, f"{i}.csv", "time,x", *(f"{t + i * start},{X[t] + i / 99}" for t in range(300)))
        for i in (0, 1)
    ]
    assert ssa.analyze(paths).replications == 2


@pytest.mark.parametrize("terminating", [False, True])
def test_runs_in_different_units_are_converted(tmp_path, terminating):
    paths = [
        write(tmp_path, f"{unit}.csv", "x", *(f"{x * size:.9g} {unit}" for x in values))
        for unit, size, values in (("ms", 1, X), ("us", 1000, X[::-1] + 0.01))
    ]
    [metric] = ssa.analyze(paths, warmup=0, terminating=terminating).metrics
    assert (metric.unit, metric.raw_mean) == ("ms", pytest.approx(X.mean() + 0.005))


def test_weights(tmp_path):
    weights = np.exp(X - 10).round(3)
    path = write(tmp_path, "a.csv", "x,BlockWeight", *(f"{x},{w}" for x, w in zip(X, weights, strict=True)))
    assert "--weight 'BlockWeight'" in ssa.analyze(path).notes[0].text
    result = ssa.analyze(path, weight="BlockWeight", warmup=0)
    assert [(one.name, one.raw_mean) for one in result.metrics] == [
        ("x", pytest.approx(np.average(X, weights=weights)))
    ]
    assert not result.notes
    assert "line 3: the weight 'w' is negative" in refusal("x,w\n1,2\n2,-1\n", weight="w")


def test_weighted_intervals_hold_the_weighted_mean():
    """Standard normal values, weighted by e^(x/2), have the mean 1/2."""
    draws = np.random.default_rng(1).normal(size=(60, 1000))
    found = [ssa.analyze({"x": x, "w": np.exp(x / 2)}, weight="w").metrics[0] for x in draws]
    assert sum(one.mean is not None and one.low < 0.5 < one.high for one in found) >= 52


@pytest.mark.parametrize("turn", [360, math.tau])
@pytest.mark.parametrize(("middle", "least"), [(0.5, -0.5), (0, 0), (0.02, 0)])
def test_angles(turn, middle, least):
    runs = (noise((3, 2000)) / 24 + middle - least) % 1 * turn + least * turn
    runs[:, :40] = (middle + 0.4 - least) % 1 * turn + least * turn  # a start far from the mean
    assert "--circular 'value'" in next(
        x.text for x in ssa.analyze(runs).metrics[0].notes if x.code == "wraps"
    )
    [metric] = ssa.analyze(runs, circular="value").metrics
    exact = stats.circmean(runs[:, metric.warmup :], turn)
    assert abs((metric.mean - exact + turn / 2) % turn - turn / 2) < turn / 2000
    assert metric.high - metric.low < turn / 100 and "wraps" not in codes(metric)


def test_the_means_of_whole_runs_are_angles_too():
    runs = (180 + 3 * noise((20, 5)) + 180) % 360 - 180
    assert abs(ssa.analyze(runs, circular="*", terminating=True).metrics[0].mean) == pytest.approx(180, abs=1)


@pytest.mark.parametrize(
    "values", [180 + 15 * noise(500), 360 * stats.norm.cdf(noise(500)), 6.0 * (noise(500) > 0)]
)
def test_values_that_do_not_wrap_are_left_as_they_are(values):
    assert "wraps" not in codes(ssa.analyze(values).metrics[0])


def test_uneven_steps_get_a_note_whose_advice_gives_the_mean_over_time():
    times, values = [0.0], []
    for error in noise(4000) / 20:
        values.append(1.3 + 0.4 * math.sin(times[-1] * 1.25) + error)
        times.append(times[-1] + 0.075 / values[-1] ** 2)
    table = {"time": times[:-1], "Cd": values}
    [note] = (x for x in ssa.analyze(table, time="time").metrics[0].notes if x.code == "uneven-steps")
    assert "--time-weighted 'Cd'" in note.text
    assert float(note.text.split()[-1]) == pytest.approx(1.3, abs=0.015)
    [weighted] = ssa.analyze(table, time_weighted="Cd").metrics
    assert weighted.raw_mean == pytest.approx(1.3, abs=0.01) and "uneven-steps" not in codes(weighted)


@pytest.mark.parametrize("formula", ["x**2", "var(x)", "mean(abs(x)>0.8)"])
def test_a_formula_gets_the_note_on_uneven_steps_even_where_its_column_needs_none(formula):
    times, values = [0.0], []
    for error in noise(6000) / 50:
        values.append(math.sin(times[-1] * 1.25) + error)
        times.append(times[-1] + 0.1 / (1 + 3 * values[-1] ** 2))
    analyze = partial(ssa.analyze, {"time": times[:-1], "x": values}, derive=f"y={formula}", metric="y")
    [note] = (x for x in analyze(time="time").metrics[0].notes if x.code == "uneven-steps")
    [weighted] = analyze(time_weighted="x").metrics
    assert "--time-weighted 'x'" in note.text and "uneven-steps" not in codes(weighted)
    assert float(note.text.split()[-1]) == pytest.approx(weighted.mean, abs=0.03)


@pytest.mark.parametrize("formula", ["n>0", "4*n+1", "mean(n>0)", "var(n)", "quantile(n,0.9)"])
@pytest.mark.parametrize("group", ["", "desk/"])
def test_a_formula_of_a_level_gets_the_note_on_time_weighting(formula, group):
    table = queue_at_each_event(3000) | ({"station": ["desk"] * 3000} if group else {})
    options = {
        "derive": f"y={formula}",
        "require": "mean(n>1)<0.3",
        "metric": "*y",
        "by": ["station"] * bool(group),
    }
    result = ssa.analyze(table, time="time", **options)
    assert codes(result.metrics[0])[0] == codes(result.requirements[0])[0] == "time-weighted"
    assert "time-weighted" not in codes(ssa.analyze(table, time_weighted="n", **options).metrics[0])


def test_a_formula_of_angles_gets_the_note_on_them():
    angles = (noise(2000) * 30) % 360
    [metric] = ssa.analyze({"phi": angles}, derive="spread=std(phi)", metric="spread").metrics
    assert any(x.code == "wraps" and "--circular 'phi'" in x.text for x in metric.notes)


@pytest.mark.parametrize(("given", "meant"), [("N", "'n', not"), ("n,time", "'n'"), (True, "'n', not")])
def test_a_name_that_is_plainly_meant_for_another_is_refused(given, meant):
    with pytest.raises(ssa.UsageError, match=f"as in --time-weighted {meant}"):
        ssa.analyze(queue_at_each_event(100), time_weighted=given)


def test_the_random_steps_between_jobs_get_no_note():
    table = {"time": np.random.default_rng(1).exponential(size=300).cumsum(), "x": X}
    assert codes(ssa.analyze(table, time="time").metrics[0]) == []


@pytest.mark.parametrize("header", ["n,profit", ",profit"])
def test_a_short_table_of_runs_names_terminating(tmp_path, header):
    path = write(tmp_path, "a.csv", header, *(f"{i},{x}" for i, x in enumerate(X[:12])))
    assert "--terminating" in ssa.analyze(path).metrics[0].reason
    assert ssa.analyze(path, terminating=True).metrics[0].mean == pytest.approx(X[:12].mean())


def test_a_column_without_any_value_is_an_error_unless_others_have_some():
    text = lines("time,a,b", *(f"{t},NA,{x}" for t, x in enumerate(X)))
    assert "out.txt: there is no value in 'a'" in refusal(text, metric=("a",))
    assert "there is no value in 'a'" in refusal(lines("time,a", *(f"{t},NA" for t in range(50))))
    assert "'a'" in parse(text).text("unread-column")


def test_the_parts_of_a_date_are_neither_clock_nor_metrics():
    rows = (f"2010,{1 + i // 720 % 12},{1 + i // 24 % 30},{i % 24},{i * 37 % 101}" for i in range(10_000))
    outcome = parse(lines("year,month,day,hour,dew", *rows))
    assert list(outcome.series) == [("", "", "dew")] and outcome.codes == []


def test_places_that_share_each_tick_are_not_pooled_in_silence():
    rows = (f"{t},lane{lane},{t * lane % 7}.5" for t in range(200) for lane in range(t % 5, 60, 7))
    assert "every 'id' are pooled" in parse(lines("time,id,queue", *rows)).text("pooled")


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["0/force.dat", "0/moment.dat"], ["force/x", "moment/x"]),
        (["inlet/0/flow.dat", "outlet/0/flow.dat"], ["inlet/x", "outlet/x"]),
        (["seed7/out.dat", "seed10/out.dat"], ["x"]),
    ],
)
def test_only_the_files_of_a_folder_that_differ_in_digits_are_pooled(tmp_path, paths, names):
    for level, path in enumerate(paths):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(lines("t x", *(f"{t} {x + level}" for t, x in enumerate(noise(50)))))
    assert [metric.name for metric in ssa.analyze(tmp_path).metrics] == names


@pytest.mark.parametrize(
    "command", ["analyze --time-weighted a.csv b.csv", "run -r 2 --circular -- cat a.csv"]
)
def test_an_option_that_has_swallowed_the_next_word_is_refused(sh, tmp_path, command):
    for name in "a.csv", "b.csv":
        (tmp_path / name).write_text("time,n\n" + "".join(f"{t * t},{t % 3}\n" for t in range(50)))
    assert "needs the name of a metric, as in" in sh(f"ssa {command}", status=2).stderr


def test_a_name_without_its_unit_leads_to_that_column():
    with pytest.raises(ssa.UsageError, match=r"did you mean `Epot\[eV\]`"):
        ssa.analyze({"Epot[eV]": [1.0, 2.0] * 20, "Etot[eV]": [3.0, 4.0] * 20}, derive="u=Epot/2")


@pytest.mark.parametrize("option", ["--time-weighted", "--circular"])
@pytest.mark.parametrize(
    "command",
    [
        "analyze {} n1.csv",
        "run -r 1 {} -- cat n1.csv",
        "sweep {} --files 'n{{n}}.csv'",
        "sweep -r 1 -P n=1 {} -- cat n{{n}}.csv",
    ],
)
def test_a_misspelt_name_gets_a_note(sh, tmp_path, command, option):
    (tmp_path / "n1.csv").write_text(
        lines("time,level", *(f"{t},{9 + x / 9}" for t, x in enumerate(noise(500))))
    )
    for word, is_misspelt in ("levl", True), ("level", False):
        printed = sh(f"ssa {command.format(f'{option} {word}')} || true").stdout
        assert "level" in printed and (f"{option} '{word}' had no effect" in printed) == is_misspelt
