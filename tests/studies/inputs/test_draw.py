"""`ssa draw` and `ssa randomness`."""

import numpy as np
import pytest
from scipy import stats

import ssa

UNIFORM = "uniform", {"min": 0, "max": 1}


def numbers(done):
    return np.array(done.stdout.split(), float)


def test_variates_are_quantiles_of_the_uniforms_and_antithetic_ones_their_mirror(sh):
    shares = ssa.draw(*UNIFORM, count=5000, seed=7)
    gamma, line = stats.gamma(2, 0, 3), "ssa draw gamma shape=2 scale=3"
    assert numbers(sh(f"{line} -n 5000 --seed 7")) == pytest.approx(gamma.ppf(shares))
    endless = sh(f"SSA_SEED=7 SSA_ANTITHETIC=1 {line} | head -5000", status=141)
    assert numbers(endless) == pytest.approx(gamma.isf(shares)) and endless.stderr == ""
    assert abs(np.corrcoef(shares, ssa.draw(*UNIFORM, count=5000, seed=7, stream=1))[0, 1]) < 0.05


def test_perts_guesses_give_its_mean():
    assert ssa.draw("pert", {"min": 2, "mode": 3, "max": 10}, count=50_000).mean() == pytest.approx(
        4, abs=0.02
    )


def test_the_empirical_distribution_of_the_handbooks_waits():
    values = ssa.draw([2.3, 3.4, 2.2, 2.8, 5.6, 3.2, 6.8, 3.2, 5.3, 2.1], count=200_000)
    assert values.mean() == pytest.approx(3.60556, abs=0.01) and 2.1 <= values.min() < values.max() <= 6.8
    assert set(ssa.draw([0, 0, 3, 7], count=100)) == {0, 3, 7}


def test_a_stored_fit_is_drawn_from(sh, tmp_path):
    sh("ssa draw poisson mean=3 -n 500 > counts; ssa fit --quiet -o out counts")
    counts, drawn = np.loadtxt(tmp_path / "counts"), sh("ssa draw out/fit.json -n 500")
    assert (
        "." not in drawn.stdout
        and (numbers(drawn) == ssa.draw("poisson", {"mean": counts.mean()}, count=500)).all()
    )
    assert (ssa.draw(tmp_path / "out", family="empirical", count=99) == ssa.draw(counts, count=99)).all()


def test_a_rate_profile_gives_arrivals_from_which_it_is_fitted_again():
    times = ssa.draw("rates", {"0": 2, "8": 10, "16": 0, "period": 24}, count=20_000)
    found = ssa.fit(times, arrivals=True, period=24, bins=3)
    assert [one.rate for one in found.rates] == pytest.approx([2, 10, 0], rel=0.05) and found.poisson
    assert ssa.draw(found, count=20_000)[-1] == pytest.approx(times[-1], rel=0.03)
    assert len(list(ssa.draw("rates", {"5": 100, "15": 0}))) == pytest.approx(1000, abs=100)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gama shape=2", "there is no family 'gama'"),
        ("gamma shape=2", "gamma takes shape=... scale=..."),
        ("erlang shape=2.5 scale=1", "there is no erlang distribution with shape=2.5"),
        ("pert min=1 mode=5 max=4", "there is no pert distribution"),
        ("normal mean=a std=1", "as NAME=NUMBER"),
        ("rates 0=-1", "rates takes the rate from each time on"),
    ],
)
def test_wrong_usage(sh, words, message):
    assert message in sh(f"ssa draw -n 1 {words}", status=2).stderr


def test_a_good_generator_passes_also_with_few_decimals():
    streams = [np.random.default_rng(seed).random(2000) for seed in range(200)]
    assert sum(not ssa.randomness(values).passed for values in streams) <= 4
    assert ssa.randomness(np.random.default_rng(1).random(200_000).round(6)).passed


def test_randu_fails_on_its_triples_and_the_logistic_map_on_more(sh):
    randu = "awk 'BEGIN { z = 1; while (1) { z = z * 65539 % 2147483648; print z / 2147483648 } }'"
    assert (
        "serial, triples"
        in sh(f"({randu} || true) | ssa randomness -n 100000 | grep failed", status=3).stdout
    )
    logistic = [0.3]
    while len(logistic) < 2000:
        logistic.append(4 * logistic[-1] * (1 - logistic[-1]))
    assert {"frequency", "serial, pairs", "gap"} <= set(ssa.randomness(logistic).failed)


def test_values_that_are_no_shares_are_an_error():
    with pytest.raises(ssa.InputError, match="value 3 is 2, which is not between 0 and 1"):
        ssa.randomness(np.arange(2000))


@pytest.mark.parametrize(
    ("test", "spoil"),
    [
        ("runs", lambda u: np.sort(u.reshape(-1, 3)).ravel()),
        ("poker", lambda u: np.where(np.arange(len(u)) % 25 == 4, np.roll(u, 4), u)),
        ("correlation", lambda u: np.where(np.arange(len(u)) % 20 == 0, np.roll(u, 7), u)),
    ],
)
def test_each_test_finds_its_own_kind_of_fault(test, spoil):
    assert test in ssa.randomness(spoil(np.random.default_rng(1).random(30_000))).failed


def test_numbers_may_be_numpy_integers_or_whole_floats():
    drawn = ssa.draw("uniform", {"min": 0, "max": 1}, count=1e3, seed=np.int64(3), stream=np.int32(1))
    assert drawn.tolist() == ssa.draw("uniform", {"min": 0, "max": 1}, count=1000, seed=3, stream=1).tolist()
    assert ssa.randomness(drawn, count=1e6).count == 1000


def test_nothing_is_drawn_from_missing_values():
    with pytest.raises(ssa.InputError, match="no observations"):
        ssa.draw([np.nan, np.nan], count=2)


@pytest.mark.parametrize("count", [40, 3000, 200_000])
def test_the_empirical_distribution_keeps_the_mean_of_a_long_tail(count):
    values = np.random.default_rng(1).lognormal(0, 2, count)
    values[0] = 2 * values.max()
    for source in values, ssa.fit(values, family=["normal", "uniform"]):
        assert ssa.draw(source, count=4_000_000).mean() == pytest.approx(values.mean(), rel=0.05)


def test_a_metric_and_rows_of_a_table_can_be_chosen(sh, tmp_path):
    (tmp_path / "x.csv").write_text("kind,wait,size\n" + "a,1,5\nb,2,7\nb,3,7\na,4,6\n" * 5)
    assert set(sh("ssa draw x.csv -m wait --where kind=b -n 50").stdout.split()) == {"2", "3"}


def test_randomness_reads_several_values_to_a_line_in_their_order(tmp_path):
    values = np.random.default_rng(1).random(5000)
    np.savetxt(tmp_path / "x", values.reshape(-1, 5))
    assert ssa.randomness(tmp_path / "x") == ssa.randomness(values)
