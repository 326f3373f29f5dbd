"""`ssa fit --arrivals`."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ssa


def poisson(seed, days=20):
    """In hours: 2 an hour until noon, and then 8."""
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, 24 * days, random.poisson(8 * 24 * days)))
    return times[(times % 24 >= 12) | (random.random(len(times)) < 0.25)]


def test_a_constant_rate_has_garwoods_interval():
    times = np.random.default_rng(1).exponential(2, 30).cumsum()
    [rate] = ssa.fit(times, arrivals=True).rates
    bounds = stats.chi2.ppf([0.025, 0.975], [60, 62]) / 2
    assert np.array([rate.rate, rate.low, rate.high]) * np.ptp(times) == pytest.approx([30, *bounds])


def test_the_intervals_hold_the_rates_and_a_poisson_process_passes():
    fits = [ssa.fit(poisson(seed), arrivals=True, period=24) for seed in range(40)]
    held = [one.low <= (2 if one.start < 12 else 8) <= one.high for fit in fits for one in fit.rates]
    assert 0.93 < np.mean(held) < 0.99 and sum(fit.poisson for fit in fits) >= 38 and len(fits[0].rates) == 24


@pytest.mark.parametrize(
    ("times", "code"),
    [
        (poisson(1).repeat(2), "groups"),
        (poisson(1).repeat(2).round(3), "groups"),
        (np.random.default_rng(1).gamma(3, 0.1, 1000).cumsum(), "regular"),
        (np.append(poisson(1), poisson(2)[poisson(2) // 24 % 3 == 0]), "cycles-differ"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_poisson(times, code):
    found = ssa.fit(times, arrivals=True, period=24)
    assert not found.poisson and [note.code for note in found.notes] == [code]


@pytest.mark.parametrize("form", ["{when}", "{i},{when},{kind}", "{when},{kind},{i}.5"])
def test_dates_in_any_table_give_the_rate_by_the_hour_of_the_day(sh, tmp_path, form):
    dates = np.datetime64("2024-03-04") + (poisson(1) * 60).astype("timedelta64[m]")
    rows = (form.format(i=i * 37 % 2411, when=when, kind="ab"[i % 3 % 2]) for i, when in enumerate(dates))
    header = form.format(i="id", when="called", kind="kind").replace("id.5", "took")
    (tmp_path / "calls.csv").write_text("\n".join([header, *rows, ""]))
    found = json.loads(sh("ssa fit --arrivals --period 24h --bins 2 --json -o out calls.csv").stdout)
    assert [(x["start"], x["end"]) for x in found["rates"]] == [(0, 43_200), (43_200, 86_400)]
    assert [3600 * x["rate"] for x in found["rates"]] == pytest.approx([2, 8], rel=0.1) and found["poisson"]
    assert "12:00" in (tmp_path / "out/fit.html").read_text()


@pytest.mark.parametrize(
    ("options", "error"),
    [({"period": "soon"}, "takes a length of time"), ({"period": 9999}, "do not cover the whole period")],
)
def test_errors(options, error):
    with pytest.raises(ssa.SsaError, match=error):
        ssa.fit(poisson(1), arrivals=True, **options)


def test_stretches_follow_the_opening_hours_or_a_note_says_that_they_do_not():
    times = ssa.draw("rates", {"0": 0, "9": 10, "17": 0, "period": 24}, count=480)
    found = ssa.fit(times, arrivals=True, period=24)
    hours = ssa.draw(found, count=2000) % 24
    assert hours.min() >= 9 and hours.max() <= 17 and found.notes == []
    assert "uneven" in [note.code for note in ssa.fit(times, arrivals=True, period=24, bins=4).notes]


def test_a_series_of_dates_or_durations_is_read():
    gaps = pd.Series(pd.to_timedelta(np.random.default_rng(1).exponential(60, 300), "s"), name="gap")
    assert ssa.fit(gaps, family="exponential").fits[0].parameters["mean"] == pytest.approx(
        gaps.mean().total_seconds()
    )
    found = ssa.fit(pd.Timestamp("2024-05-06") + gaps.cumsum(), arrivals=True, bins=1)
    assert found.dates and found.rates[0].low < 1 / 60 < found.rates[0].high


def dates():
    seconds = np.random.default_rng(1).exponential(600, 600).cumsum()
    return np.datetime64("2024-05-01") + seconds.astype("timedelta64[s]")


def test_dates_may_be_an_array_or_a_list_and_the_period_a_duration():
    pandas = pytest.importorskip("pandas")
    expected = ssa.fit(pandas.Series(dates()), arrivals=True, period="24h").rates
    for data in dates(), dates().tolist(), list(pandas.Series(dates())):
        assert ssa.fit(data, arrivals=True, period=timedelta(days=1)).rates == expected


@pytest.mark.parametrize(
    ("ending", "period", "remark"),
    [("", 24, "for hours, write 24h"), ("-04:00", "24h", "converted to UTC"), ("+00:00", "24h", None)],
)
def test_a_likely_misreading_of_dates_gets_a_note(ending, period, remark, tmp_path):
    (tmp_path / "x.csv").write_text("when\n" + "".join(f"{date}{ending}\n" for date in dates()))
    notes = ssa.fit(tmp_path / "x.csv", arrivals=True, period=period).notes
    assert [remark in note.text for note in notes if note.code == "notation"] == [True] * bool(remark)


def test_gaps_that_are_given_as_times_get_a_note():
    gaps = np.random.default_rng(1).exponential(size=300)
    assert ssa.fit(gaps, arrivals=True).notes[0].code == "unordered"
    assert "unordered" not in [note.code for note in ssa.fit(gaps.cumsum(), arrivals=True).notes]


def test_groups_of_arrivals_are_not_pooled_against_by(tmp_path):
    (tmp_path / "x.csv").write_text(
        "when,door\n" + "".join(f"{x},{'aab'[i % 3]}\n" for i, x in enumerate(dates()))
    )
    with pytest.raises(ssa.InputError, match="Choose one with --where"):
        ssa.fit(tmp_path / "x.csv", arrivals=True, by="door")
    assert ssa.fit(tmp_path / "x.csv", arrivals=True, by="door", where="door=b").count == 200


def test_short_stretches_show_their_seconds():
    seconds = np.random.default_rng(0).exponential(0.5, 600).cumsum()
    dates = pd.Series(pd.Timestamp("2024-01-01 08:00") + pd.to_timedelta(seconds, "s"))
    assert "00:00:20  00:00:40" in ssa.fit(dates, arrivals=True, period="60s", bins=3).table()


def test_runs_with_a_gap_between_them_need_a_period():
    runs = [np.linspace(0, 10, 200), np.linspace(100, 110, 200)]
    with pytest.raises(ssa.InputError, match="Fold them"):
        ssa.fit(runs, arrivals=True, bins=10)
