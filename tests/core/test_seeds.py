import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ssa.core.seeds import Congruential, replication_seeds
from ssa.errors import UsageError

THESIS_STARTS = [13, -536870899, -1073741811, -1610612723, -2147483635, 1610612749, 1073741837, 536870925]


@given(st.integers(), st.integers(0, 50))
def test_a_longer_list_of_hashed_seeds_extends_a_shorter_one(seed, count):
    seeds = replication_seeds(seed, 50)
    assert seeds[:count] == replication_seeds(seed, count)
    assert all(1 <= each < 2**31 for each in seeds)


def test_hashed_seeds_are_distinct_and_uniform():
    seeds = replication_seeds(13, 150_000)  # so many that about five hashes collide
    assert len(set(seeds)) == 150_000
    assert stats.kstest(seeds, stats.uniform(0, 2**31).cdf).pvalue > 0.001


def test_neighbouring_seeds_share_no_replication():
    assert len({each for seed in (-1, 0, 1, 2) for each in replication_seeds(seed, 100)}) == 400


def test_spaced_seeds_are_the_table_of_the_thesis_without_its_signs():
    assert replication_seeds(13, 8, "spaced") == list(map(abs, THESIS_STARTS))


@pytest.mark.parametrize("seed", [0, 2**31])
def test_spaced_seeds_never_repeat(seed):
    with pytest.raises(UsageError, match="odd seed"):
        replication_seeds(seed, 8, "spaced")


@given(st.integers(), st.integers(), st.integers(2, 2**64), st.integers(), st.integers(0, 200))
def test_skipping_equals_stepping(multiplier, increment, modulus, start, steps):
    state = start % modulus
    for _ in range(steps):
        state = (multiplier * state + increment) % modulus
    assert Congruential(multiplier, increment, modulus).skip(start, steps) == state


@pytest.mark.parametrize(
    "generator", [Congruential(), Congruential(16807, 0, 2**31 - 1), Congruential(1664525, 1013904223)]
)
def test_good_generators_have_the_longest_period(generator):
    assert generator.skip(1, generator.longest_period) == 1
    assert generator.skip(1, generator.longest_period // 2) != 1


@pytest.mark.parametrize("count", [1, 2, 7, 32, 1024])
@pytest.mark.parametrize("seed", [1, 13, -5, 2**31 + 1])
def test_spaced_seeds_are_distinct_and_positive(seed, count):
    seeds = replication_seeds(seed, count, "spaced")
    assert len(set(seeds)) == count and 0 < min(seeds) <= max(seeds) < 2**31
