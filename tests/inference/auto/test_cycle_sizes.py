"""The period and the amplitude of cycles that are known."""

import numpy as np
import pytest
from known_curves import lift

import ssa


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"noise": 0},
        {"noise": 2},
        {"wander": 0.03},
        {"uneven": 0.4},
        {"count": 60_000},
        {"count": 30_000, "period": 0.173},
    ],
    ids=str,
)
def test_the_intervals_hold_the_strongest_wave(case):
    [metric] = ssa.analyze(lift(1, **case), time="time").metrics
    period, amplitude = metric.cycle
    assert period.low <= case.get("period", 2.137) <= period.high < 1.03 * period.low
    assert amplitude.low <= 0.7 <= amplitude.high < 1.6 * amplitude.low


def test_a_formula_takes_both_with_other_aggregates(tmp_path):
    derive = {"St": "0.1/period(Cl)", "swing": "amplitude(Cl)/mean(Cl)"}
    result = ssa.analyze(lift(2), time="time", derive=derive, require="period(Cl)<2.2", output=tmp_path)
    _, strouhal, swing = result.metrics
    assert strouhal.low < 0.1 / 2.137 < strouhal.high < 1.01 * strouhal.low
    assert swing.low < 0.7 < swing.high < 1.1 * swing.low
    assert result.requirements[0].holds
    assert "  period " in result.table()
    assert result.to_frame().loc["Cl", "amplitude"] == result.metrics[0].cycle[1].value


def test_noise_has_no_cycle_and_so_no_period():
    result = ssa.analyze({"x": np.random.default_rng(3).normal(size=3000)}, derive={"p": "period(x)"})
    plain, period = result.metrics
    assert (plain.verdict, plain.cycle, period.verdict) == ("steady", [], "too-short")
    assert "no clear cycle was found in x" in period.reason
    with pytest.raises(ssa.UsageError, match="leave out --terminating"):
        ssa.analyze([1, 2, 3], derive={"p": "period(value)"}, terminating=True)


def test_values_that_take_turns_have_the_period_two():
    [metric] = ssa.analyze(np.tile([1.0, 4.0], 500)).metrics
    assert [(one.value, one.unit) for one in metric.cycle] == [
        (pytest.approx(2), "observations"),
        (pytest.approx(1.5), None),
    ]


def test_a_live_run_goes_on_until_the_amplitude_is_precise():
    def model(seed):
        random = np.random.default_rng(seed)
        for start in range(0, 10**9, 1000):
            yield {
                "x": 3 * np.sin(2 * np.pi * np.arange(start, start + 1000) / 37.3) + random.normal(size=1000)
            }

    [found] = ssa.run(model, derive={"a": "amplitude(x)"}, metric="a", precision="1%", replications=4).metrics
    assert found.verdict == "steady"
    assert found.low < 3 < found.high < 1.021 * found.low


@pytest.mark.parametrize("later", [np.arange(100, 400, 0.1), np.arange(150, 400, 0.05)], ids=["step", "gap"])
def test_the_note_has_the_measured_period_where_the_clock_is_uneven(later):
    time = np.append(np.arange(0, 100, 0.05), later)
    lift = np.sin(time / 2.137 * 2 * np.pi) + np.random.default_rng(1).normal(size=len(time)) / 9
    [metric] = ssa.analyze({"time": time, "Cl": lift}, time="time").metrics
    assert metric.cycle[0].low < 2.137 < metric.cycle[0].high
    assert any("model time 2.14" in note.text for note in metric.notes)
