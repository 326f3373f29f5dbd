"""Where the curves of two designs differ."""

import known_curves as known
import numpy as np
import pytest

import ssa

OPTIONS = {"profile": "z", "terminating": True}


def day(seed, bump=0.0):
    random = np.random.default_rng(seed)
    shared, own = random.normal(size=12), np.random.default_rng([seed, round(100 * bump)]).normal(size=12)
    return {"z": np.arange(12.0), "y": 10 + shared + own / 20 + bump * np.repeat([0, 1, -1, 0], 3)}


def test_shared_seeds_show_a_change_of_shape_that_leaves_the_mean():
    first, second = (ssa.run(lambda seed, x=x: day(seed, x), precision=0.5, **OPTIONS) for x in (0, 0.2))
    found = ssa.compare(ssa.Result.from_json(first.to_json()), second)
    [curve] = found.profiles
    assert (found.different, found.comparisons[0].different, curve.paired) == (True, False, True)
    assert [point.different for point in curve.points] == [False] * 3 + [True] * 6 + [False] * 3
    assert [text.partition(",")[0] for text in curve.where] == ["higher from z 3 to 5", "lower from z 6 to 8"]
    assert found.headline() == "Different: the curve of y."
    assert ssa.Comparison.from_json(found.to_json()) == found
    assert [axes.get_title(loc="left") for axes in found.plot().axes[:2]] == [
        "The curves",
        "Their difference",
    ]
    assert not ssa.compare(first, second, paired=False).different
    assert [ssa.compare(first, second, tolerance=x).equivalent for x in (0.1, 0.3)] == [False, True]


@pytest.mark.parametrize("kind", ["runs", "steps"])
def test_equal_designs_seldom_differ_anywhere(kind):
    def result(seed):
        if kind == "runs":
            return ssa.analyze(known.runs(seed, "exponential", 24, 20, 0.5), **OPTIONS)
        return ssa.analyze(known.steps(seed, "exponential", 24, 600, 0.5, 0.5), profile="z", no_check=True)

    assert sum(ssa.compare(result(seed), result(seed + 100)).different for seed in range(20)) <= 2


def test_curves_with_other_bins_are_not_compared():
    data = known.runs(1, "normal", 12, 20, 0)
    found = ssa.compare(ssa.analyze(data, **OPTIONS), ssa.analyze(data, bin=2, **OPTIONS))
    assert found.profiles == []
    assert any("the same --profile and --bin" in note.text for note in found.notes)


def test_curves_are_not_equivalent_where_one_lacks_points():
    data = known.runs(1, "normal", 12, 20, 0)
    later = {name: column[data["z"] >= data["z"][3]] for name, column in data.items()}
    whole, part = ssa.analyze(data, **OPTIONS), ssa.analyze(later, **OPTIONS)
    assert ssa.compare(whole, whole, tolerance=100).equivalent
    found = ssa.compare(whole, part, tolerance=100)
    assert (found.equivalent, "could not be compared" in found.headline()) == (False, True)
    assert any("has a value at 3 points" in note.text for note in found.notes)
