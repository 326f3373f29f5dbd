"""Curves with bands, against processes whose curves are known."""

import json
from datetime import timedelta

import known_curves as known
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssa


def column(profile, name="mean"):
    return np.array([getattr(point, name) for point in profile.points], float)


def holds(profile, truth):
    return bool(((column(profile, "band_low") <= truth) & (truth <= column(profile, "band_high"))).all())


def curve(data, **options):
    result = ssa.analyze(data, **options)
    assert result.verdict == "steady", result.table()
    [profile] = result.profiles
    return profile


def codes(result):
    return {note.code for one in (result, *result.metrics) for note in one.notes}


def test_a_point_over_runs_is_the_mean_with_about_students_interval_within_a_wider_band():
    data = known.runs(1, "normal", 24, 60, along=0)
    profile, values = curve(data, profile="z", terminating=True), data["y"].reshape(60, 24)
    assert (profile.metric, profile.axis, profile.bin) == ("y", "z", None)
    assert column(profile, "at").tolist() == list(range(24))
    assert column(profile) == pytest.approx(values.mean(axis=0))
    assert column(profile, "standard_error") == pytest.approx(stats.sem(values))
    half, band = (
        (column(profile, f"{x}high") - column(profile, f"{x}low")) / 2 / stats.sem(values)
        for x in ("", "band_")
    )
    assert np.median(half) == pytest.approx(stats.t.ppf(0.975, 59), rel=0.03)
    assert np.median(band) == pytest.approx(stats.t.ppf((1 + 0.95 ** (1 / 24)) / 2, 59), rel=0.05)


def test_points_that_move_together_need_hardly_more_than_one_interval():
    noise = np.random.default_rng(2).normal(size=(60, 1))
    profile = curve(known.as_table(known.wave(24) + noise, "run"), profile="z", terminating=True)
    widths = [column(profile, f"{x}high") - column(profile, f"{x}low") for x in ("", "band_")]
    assert (widths[1] / widths[0]).max() < 1.1


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (lambda seed: known.runs(seed, "exponential", 24, 20, along=0.5), {"terminating": True}),
        (lambda seed: known.steps(seed, "exponential", 24, 600, along=0.9, memory=0.5), {}),
    ],
)
@pytest.mark.slow
def test_the_band_mostly_holds_a_skewed_and_correlated_curve(data, options):
    results = [ssa.analyze(data(seed), profile="z", **options) for seed in range(40)]
    assert sum(x.verdict == "steady" and holds(x.profiles[0], known.wave(24)) for x in results) >= 35


def test_a_level_is_cut_at_the_borders_of_the_bins():
    run = {"time": [0, 15, 25, 40], "jobs": [2, 4, 1, 0]}
    frames = [pd.DataFrame(run).assign(jobs=lambda x, k=k: x.jobs + k) for k in (0, 1, 2)]
    profile = curve(frames, profile="time", bin=10, terminating=True, time_weighted="jobs")
    assert column(profile) == pytest.approx([3, 4, 3.5, 2])


@pytest.mark.parametrize("folded", [False, True])
def test_a_queue_through_the_day_follows_its_forward_equations(folded):
    options = {"profile": "time", "bin": 10} | ({"period": known.DAY} if folded else {"terminating": True})
    level, late = (
        model(3, 80) if folded else known.of_runs(model, 3, 80) for model in (known.population, known.waits)
    )
    jobs = curve(level, time_weighted="jobs", **options)
    share = curve(late, derive={"late": f"wait>{known.LATE}"}, metric="late", **options)
    assert holds(jobs, known.exact_population(24, 1 + 4 * folded))
    assert holds(share, known.exact_late(24, 1 + 4 * folded))
    assert not holds(jobs, np.roll(known.exact_population(24), 2))
    assert column(share, "band_high").max() == 1


def test_a_live_run_stops_once_the_band_is_narrow_beside_the_largest_value():
    def model(seed):
        return {name: x for name, x in known.runs(seed, "exponential", 6, 1, 0.5).items() if name != "run"}

    result = ssa.run(model, terminating=True, profile="z", precision="30%")
    [profile] = result.profiles
    halves = (column(profile, "band_high") - column(profile, "band_low")) / 2
    assert result.verdict == "steady"
    assert 0.2 < halves.max() / column(profile).max() <= 0.3
    assert holds(profile, known.wave(6))


def test_an_endless_run_with_a_mean_of_zero_over_the_axis_reaches_its_precision():
    def shear(seed):
        random, z = np.random.default_rng(seed), np.linspace(-1, 1, 10)
        for start in range(0, 10**9, 100):
            steps = np.arange(start, start + 100).repeat(10)
            yield {"step": steps, "z": np.tile(z, 100), "v": np.tile(z, 100) + random.normal(size=1000)}

    result = ssa.run(shear, profile="z", replications=4)
    assert result.verdict == "steady"
    assert result.observations < 200_000
    assert holds(result.profiles[0], np.linspace(-1, 1, 10))


def test_formulas_of_many_rows_have_curves():
    random, z = np.random.default_rng(4), np.tile(np.arange(1.0, 6), 4000)
    u = random.normal(1000, z)
    data = {"step": np.arange(4000).repeat(5), "z": z, "u": u, "v": u / 2 + random.normal(size=len(z))}
    places = np.arange(1.0, 6)
    truths = {
        "var(u)": places**2,
        "cov(u,v)": places**2 / 2,
        "quantile(u,0.9)": 1000 + places * stats.norm.ppf(0.9),
        "mean(u,where=u>1000)": 1000 + places * np.sqrt(2 / np.pi),
        "std(u)/mean(z)": np.ones(5),
        "(u-1000)**2/z": places,
    }
    result = ssa.analyze(data, profile="z", derive={f"q{n}": x for n, x in enumerate(truths)}, metric="q*")
    assert result.verdict == "steady"
    for profile, truth in zip(result.profiles, truths.values(), strict=True):
        assert holds(profile, truth)
        assert (
            column(profile, "band_high") - column(profile, "band_low") < 0.25 * np.maximum(places**2, 1)
        ).all()


def test_counts_are_per_run_and_a_runs_maximum_has_no_curve():
    derive = {"calls": "count(wait)", "worst": "max(wait)"}
    result = ssa.analyze(
        known.of_runs(known.waits, 5, 40), profile="time", bin=60, terminating=True, derive=derive
    )
    assert [profile.metric for profile in result.profiles] == ["wait", "calls"]
    assert holds(
        result.profiles[1], 60 * known.arrival_rate(np.arange(240) + 0.5).reshape(4, 60).mean(axis=1)
    )
    assert "no-curve" in codes(result)


def test_dates_fold_from_midnight_and_take_units():
    times = pd.date_range("2024-03-06 07:10", periods=6 * 24 * 100, freq="10min")
    load = (
        5.0 * (times.hour == 9)
        + 3.0 * (times.day_of_week == 5)
        + np.random.default_rng(6).normal(size=len(times))
    )
    frame = pd.DataFrame({"time": times, "load": load})
    day, week = (
        ssa.analyze(frame, profile="time", period=x, bin=y) for x, y in (("24h", "1h"), ("7d", "1d"))
    )
    assert column(day.profiles[0], "at").tolist() == list(range(0, 86_400, 3600))
    assert (column(day.profiles[0]).argmax(), column(week.profiles[0]).argmax()) == (9, 5)
    assert " 09:00 " in day.table()
    assert " Sat 00:00 " in week.table()
    with pytest.raises(ssa.InputError, match="--period is in 'h', and 'time' has no unit"):
        ssa.analyze(known.periods(1, "normal", 24, 50, 0), profile="time", period="24h")


def test_runs_on_different_dates_line_up_by_the_time_of_day():
    random = np.random.default_rng(7)
    days = (pd.date_range(f"2024-05-{day:02} 08:00", periods=240, freq="min") for day in range(1, 13))
    frames = [pd.DataFrame({"time": x, "wait": x.hour + random.normal(size=240)}) for x in days]
    result = ssa.analyze(frames, profile="time", bin="1h")
    assert "terminating" in codes(result)
    assert holds(result.profiles[0], np.arange(8, 12))


def test_places_that_never_repeat_get_a_round_width():
    profile = curve(known.of_runs(known.waits, 8, 20), profile="time", terminating=True)
    assert (profile.bin, len(profile.points)) == (5, 48)


def test_a_start_up_at_a_single_point_is_cut_off():
    values = np.random.default_rng(9).normal(size=(2000, 100))
    values[:, 40] += 8 * np.exp(-np.arange(2000) / 80)
    profile = curve(known.as_table(values, "step"), profile="z")
    assert 250 * 100 < profile.warmup < 1000 * 100
    assert abs(profile.points[40].mean) < 0.08


def test_a_curve_that_tilts_under_a_steady_mean_is_not_stationary():
    values = np.random.default_rng(10).normal(size=(1000, 20))
    values[:, 3:5] += np.outer(np.linspace(0, 4, 1000), [1, -1])
    result = ssa.analyze(known.as_table(values, "step"), profile="z")
    assert result.verdict == "not-stationary"
    assert "its curve still changes, most clearly at z " in result.metrics[0].reason
    assert np.isnan(column(result.profiles[0])).all()


def test_points_with_too_little_data_are_null_and_hold_up_nothing():
    values = 5 + np.random.default_rng(11).normal(size=(1000, 20))
    values[3:, 7] = np.nan
    values[:, 12] = 5 + known.correlated(values[:, 12] - 5, 0.995, 0) / 3
    result = ssa.analyze(known.as_table(values, "step"), profile="z", precision="5%")
    assert result.verdict == "steady"
    assert np.flatnonzero(np.isnan(column(result.profiles[0]))).tolist() == [7, 12]
    assert {"thin-points", "slow-points"} <= codes(result)
    point = json.loads(result.to_json())["profiles"][0]["points"][7]
    assert [name for name, value in point.items() if value is not None] == ["at"]


def test_a_share_that_was_never_seen_still_has_a_band():
    random = np.random.default_rng(12)
    late = random.random((50, 12)) < np.array([0.002] * 6 + [0.5] * 6)
    profile = curve(known.as_table(late.astype(float), "run"), profile="z", terminating=True)
    assert column(profile)[:6].min() == 0
    assert column(profile, "band_high")[:6].min() > 3 / 50


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (
            known.steps(1, "normal", 50, 12, 0, 0),
            {"profile": "z"},
            "12 rounds along z, and a curve needs at least 20",
        ),
        (known.periods(1, "normal", 100, 7, 0), {"profile": "time", "period": 100}, "7 periods"),
    ],
)
def test_too_few_rounds_give_no_curve(data, options, words):
    result = ssa.analyze(data, **options)
    assert result.verdict == "too-short"
    assert words in result.metrics[0].reason


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"profile": "time"}, "Fold it with --period"),
        ({"profile": "time", "terminating": True}, "needs several runs"),
        ({"profile": "tme", "time": "time"}, "no column 'tme' for --profile"),
        ({"bin": 3}, "go with --profile"),
        ({"profile": "time", "period": 24, "bin": 30}, "wider than --period"),
        ({"profile": "time", "period": 2400, "bin": "soon"}, "--bin takes a number above 0"),
    ],
)
def test_what_can_give_no_curve_is_refused_with_advice(options, words):
    with pytest.raises(ssa.SsaError, match=words):
        ssa.analyze(known.periods(1, "normal", 24, 50, 0), **options)


def test_the_rows_of_arrays_can_be_the_axis():
    values = known.wave(12) + np.random.default_rng(13).normal(size=(30, 12))
    assert column(curve(values, profile="row", terminating=True)) == pytest.approx(values.mean(axis=0))


def test_a_stored_result_draws_and_lists_its_curve():
    frame = pd.DataFrame(known.runs(1, "normal", 8, 20, 0)).rename(columns={"z": "z (nm)", "y": "v (m/s)"})
    result = ssa.analyze(frame, profile="z", terminating=True)
    stored = ssa.Result.from_json(result.to_json())
    assert stored == result
    [axes] = stored.plot().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("z (nm)", "v (m/s)")
    assert axes.lines[0].get_ydata() == pytest.approx(column(result.profiles[0]))
    assert (
        stored.profiles[0].to_frame()["band_high"].tolist()
        == column(result.profiles[0], "band_high").tolist()
    )
    assert result.to_csv().count("\n") == 1 + 1 + 8


def along_z(places, values):
    """A table with 400 steps of 12 rows."""
    return pd.DataFrame({"step": np.arange(400).repeat(12), "z": places, **values})


def test_a_conserved_total_or_a_fixed_shape_has_a_curve_and_a_scalar_has_none():
    random, z = np.random.default_rng(1), np.tile(np.arange(12.0), 400)
    counts = random.multinomial(780, np.arange(1, 13) / 78, 400).ravel()
    frame = along_z(
        z, {"rho": counts / 7.3, "volume": z * z + 0.1, "heat": random.normal(size=400).repeat(12)}
    )
    result = ssa.analyze(frame, profile="z")
    assert [metric.verdict for metric in result.metrics] == ["steady"] * 3
    rho, volume = result.profiles
    assert all(x.band_low < 10 * (x.at + 1) / 7.3 < x.band_high for x in rho.points)
    assert [x.mean for x in volume.points] == pytest.approx(z[:12] ** 2 + 0.1)
    assert [[note.code for note in x.notes] for x in result.metrics] == [[], [], ["no-curve"]]


def test_places_that_jitter_from_step_to_step_are_binned():
    random = np.random.default_rng(1)
    z = np.tile(np.arange(12) + 0.5, 400) * random.normal(1, 0.004, 400).round(3).repeat(12)
    [profile] = ssa.analyze(along_z(z, {"rho": random.normal(z)}), profile="z").profiles
    assert (profile.bin, [x.at for x in profile.points if x.mean is not None]) == (1, list(range(12)))


@pytest.mark.parametrize("first", [-600, 600])
def test_night_shifts_line_up_whether_they_begin_before_midnight_or_after(first):
    random, seconds = np.random.default_rng(1), np.arange(0, 8 * 3600, 300)
    starts = 2 * 86_400 * np.arange(1, 31) + np.resize([first, -first], 30)
    runs = [
        pd.DataFrame({"time": pd.to_datetime(start + seconds, unit="s"), "y": random.normal(size=96)})
        for start in starts
    ]
    [profile] = ssa.analyze(runs, terminating=True, profile="time", bin=timedelta(hours=1)).profiles
    assert [x.mean is not None for x in profile.points] == [True] * 10


def test_rows_in_the_order_of_departure_are_folded_by_arrival():
    random = np.random.default_rng(1)
    arrived = random.exponential(100, 40_000).cumsum()
    stay = random.exponential(600 + 500 * np.sin(arrived / 86_400 * 2 * np.pi))
    moments = {"arrived": arrived, "departed": arrived + stay}
    frame = pd.DataFrame({name: pd.to_datetime(x, unit="s") for name, x in moments.items()} | {"x": stay})
    results = [ssa.analyze(frame.sort_values(x), profile="arrived", period="24h") for x in moments]
    assert results[0].profiles == results[1].profiles
    assert results[0].metrics[0].warmup < 5000
