"""`ssa fit --arrivals`."""

import json

import numpy as np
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
