"""What users stored or wrote against a release must work in all later ones. `store.sh` made the files."""

import json
from dataclasses import asdict
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import pytest
from support.released import stored, unpickled, within

import ssa
from ssa import models

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/options.json"))

# The release took any of these keywords, and None for a default.
ANALYSIS = (
    "format metric interval time replication by where time_weighted precision absolute confidence quantile "
    "warmup estimator no_check terminating all_rules"
)
RUN = (
    "replications seed seeding shell horizon max_observations timeout jobs hosts ssh launcher scheduler "
    "stall output save verbose"
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.mark.parametrize("name", ["result.json", "terminating.json", "unstable.json"])
def test_a_result_opens_whole(release, name):
    result = ssa.Result.from_json((release / name).read_text())
    assert within(json.loads(result.to_json()), stored(release / name)) == stored(release / name)


def test_a_comparison_opens_whole(release):
    comparison = ssa.Comparison.from_json((release / "comparison.json").read_text())
    assert comparison == unpickled(release / "comparison.pickle")
    with pytest.raises(ssa.InputError, match="not a comparison of ssa"):
        ssa.Comparison.from_json((release / "result.json").read_text())


@pytest.mark.parametrize("name", ["result", "comparison"])
def test_a_pickle_opens_whole(release, name):
    assert within(
        json.loads(unpickled(release / f"{name}.pickle").to_json()), stored(release / f"{name}.json")
    ) == stored(release / f"{name}.json")


def test_pickles_are_of_the_classes_that_are_returned_and_raised_today(release):
    result, comparison = unpickled(release / "result.pickle"), unpickled(release / "comparison.pickle")
    assert result == ssa.Result.from_json((release / "result.json").read_text())
    today = ssa.compare(result, release / "slower.json")
    assert (type(comparison), type(comparison.means[0])) == (type(today), type(today.means[0]))
    errors = [ssa.SsaError, ssa.UsageError, ssa.InputError, ssa.SimulatorError]
    assert list(map(type, unpickled(release / "errors.pickle"))) == errors
    np.testing.assert_equal(
        asdict(unpickled(release / "intervals.pickle")), asdict(next(models.simulate("mm1", 1))[:5])
    )


def test_stored_results_give_the_stored_comparison(release, sh):
    done = sh(f"cd '{release}' && ssa compare --json --minimize '*population' result.json slower.json")
    old = stored(release / "comparison.json")
    new = within(json.loads(done.stdout), old)
    for rows in ("comparisons", "means"):
        assert new.pop(rows) == [pytest.approx(row) for row in old.pop(rows)]
    assert new == old


def test_saved_observations_give_the_stored_samples(release):
    result, old = (
        ssa.analyze(sorted(release.glob("observations/*")), warmup=20),
        stored(release / "result.json"),
    )
    assert (result.replications, result.observations) == (old["replications"], old["observations"])
    for metric, expected in zip(result.metrics, old["metrics"], strict=True):
        assert (metric.name, metric.warmup_time) == (expected["name"], expected["warmup_time"])
        assert within(asdict(metric.sample), expected["sample"]) == pytest.approx(expected["sample"])
        assert metric.replication_means == pytest.approx(expected["replication_means"])


def test_steady_prints_and_ssa_reads_the_stored_output(release, sh):
    text = (release / "steady.txt").read_text()
    assert sh(f"steady -i 2 --header '{release}/trace.txt'").stdout == text
    rows = [line.split() for line in text.splitlines()[1:] if line]
    expected = {}
    for station in ("station1", "station2"):
        arrivals, departures, area, jobs = np.array([x[3:] for x in rows if x[1] == station], float).sum(0)
        sums = {"arrival_rate": arrivals, "departure_rate": departures, "population": jobs}
        expected |= {f"{station}/request/{name}": sums[name] / len({x[0] for x in rows}) for name in sums}
        expected[f"{station}/request/sojourn_time"] = area / (2 * departures)
    found = {metric.name: metric.raw_mean for metric in ssa.analyze(release / "steady.txt").metrics}
    assert found == pytest.approx(expected)


def test_every_option_is_still_accepted(release):
    for name, options in stored(release / "options.json").items():
        program, *subcommand = name.split()
        command = distribution("steady-state-analysis").entry_points[program].load()
        command = command.commands[subcommand[0]] if subcommand else command
        kinds = {
            word: "flag" if option.is_flag else "values" if option.multiple else "value"
            for option in command.params
            if option.param_type_name == "option"
            for word in option.opts + option.secondary_opts
        }
        for word, kind in options.items():
            assert kinds.get(word) in ({kind, "values"} if kind == "value" else {kind}), (name, word)


def test_every_keyword_is_still_accepted_and_none_stands_for_its_default():
    def model(seed):
        while True:
            yield np.random.default_rng(seed := seed + 1).normal(10, size=1000)

    values, analysis = next(model(1)), dict.fromkeys(ANALYSIS.split())
    assert ssa.analyze(data=values, output=None, **analysis) == ssa.analyze(values)
    assert ssa.run(simulator=model, **analysis, **dict.fromkeys(RUN.split())) == ssa.run(model)
    own = {"minimize": None, "maximize": None, "test": "t", "paired": None, "name": (), "plot": None}
    assert ssa.compare(values, values + 1, **own, **analysis) == ssa.compare(values, values + 1)
