"""How often `ssa compare` finds a difference between runs of one model, or errs in a validation."""

from dataclasses import replace
from itertools import chain, count

import numpy as np
from scipy import signal
from tables import heading, publish, share, study_parser

import ssa


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def seeded(data, first=1, **options):
    """The result of recorded runs, as if they had been started with the seeds from `first` on."""
    result = ssa.analyze(data, **options)
    runs = len(result.metrics[0].replication_means)
    return replace(result, seeds=list(range(first, first + runs)))


def waits(arrivals, services, runs, length, backlog=0.0):
    """Waiting times of M/M/1 at load 0.7, from two seeds. A longer run begins as the shorter one does."""
    gaps, work = (
        np.random.default_rng(seed).exponential(size=(length, runs)).T for seed in (arrivals, services)
    )
    walk = np.cumsum(0.7 * work - gaps, axis=1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=1), -backlog)


def independent(seeds, *shapes):
    return [ssa.analyze(waits(next(seeds), next(seeds), *shape)) for shape in shapes]


def common_arrivals(seeds, runs, length):
    arrivals = next(seeds)
    return [seeded(waits(arrivals, next(seeds), runs, length)) for _ in range(2)]


def common_everything(seeds, runs, length, other_length, backlog=0.0):
    both = next(seeds), next(seeds), runs
    return [seeded(waits(*both, length)), seeded(waits(*both, other_length, backlog))]


def four_metrics(seeds):
    return [
        ssa.analyze({name: waits(next(seeds), next(seeds), 8, 2000) for name in "abcd"}) for _ in range(2)
    ]


def overlapping_seeds(seeds):
    values = noise(next(seeds), 60)
    return [seeded(values[:runs] + noise(next(seeds), runs) / 2, terminating=True) for runs in (40, 60)]


def live(seeds, *, paired):
    """Two experiments that each stop as soon as they are precise enough."""

    def run(seed, own):
        def model(seed):
            rngs, state = [np.random.default_rng(key) for key in (seed, [seed, own])], [0.0]
            while True:
                shocks = rngs[0].exponential(size=1000) + rngs[1].exponential(size=1000) / 3
                values, state = signal.lfilter([1], [1, -0.8], shocks, zi=state)
                yield values

        return ssa.run(model, seed=seed, replications=8, precision=0.012)

    first = next(seeds)
    return [run(first, 1), run(first if paired else next(seeds), 2)]


STUDY = {
    "unpaired, 32 runs": (lambda seeds: independent(seeds, (32, 1000), (32, 1000)), "t"),
    "unpaired, single runs": (lambda seeds: independent(seeds, (1, 20_000), (1, 20_000)), "t"),
    "unpaired, 32 runs against one": (lambda seeds: independent(seeds, (32, 1000), (1, 20_000)), "t"),
    "five designs": (lambda seeds: independent(seeds, *[(8, 2000)] * 5), "t"),
    "four metrics": (four_metrics, "t"),
    "paired, 32 runs": (lambda seeds: common_arrivals(seeds, 32, 1000), "t"),
    "paired, 4 runs": (lambda seeds: common_arrivals(seeds, 4, 5000), "t"),
    "paired, 4 runs, other length": (lambda seeds: common_everything(seeds, 4, 5000, 5500), "t"),
    "paired, 32 runs, other start and cut": (lambda seeds: common_everything(seeds, 32, 1000, 1000, 30), "t"),
    "paired, 40 of 60 seeds": (overlapping_seeds, "t"),
    "stopped by precision, unpaired": (lambda seeds: live(seeds, paired=False), "t"),
    "stopped by precision, paired": (lambda seeds: live(seeds, paired=True), "t"),
    "Wilcoxon, 32 runs": (lambda seeds: common_arrivals(seeds, 32, 1000), "wilcoxon"),
    "Mann-Whitney, single runs": (lambda seeds: independent(seeds, (1, 20_000), (1, 20_000)), "mann-whitney"),
    "Mann-Whitney, 32 runs against one": (
        lambda seeds: independent(seeds, (32, 1000), (1, 20_000)),
        "mann-whitney",
    ),
}


def false_alarms(case, trials):
    """How many trials were answered, how many of them differ, and in how many a best design was named."""
    (make, test), seeds = STUDY[case], count()
    made = (make(seeds) for _ in range(trials))
    answered = (results for results in made if all(result.verdict == "steady" for result in results))
    found = [ssa.compare(*results, test=test, minimize=results[0].metrics[0].name) for results in answered]
    return len(found), sum(one.different for one in found), sum(one.best is not None for one in found)


WAIT = 0.7**2 / 0.3  # the exact mean of `waits`, after Pollaczek and Khinchine


def queue(seeds, runs, length):
    return independent(seeds, (runs, length))[0]


def smooth(seeds, spread=1.0):
    """One run of a normal autoregressive process with a correlation of 0.9."""
    return ssa.analyze(spread * signal.lfilter([1], [1, -0.9], noise(next(seeds), 2200))[200:])


def days(seeds):
    return ssa.analyze(waits(next(seeds), next(seeds), 20, 200), terminating=True)


def scaled(seeds, factor, runs, length):
    return ssa.analyze(factor * waits(next(seeds), next(seeds), runs, length))


EXACT, KS = {"expect": {"value": WAIT}}, {"test": "ks"}
# With a tolerance, the true difference is just that large, so each `equivalent` is a false claim.
VALIDATION = {
    "`--expect`, 32 runs of 1,000": (lambda seeds: [queue(seeds, 32, 1000)], EXACT),
    "`--expect`, one run of 20,000": (lambda seeds: [queue(seeds, 1, 20_000)], EXACT),
    "`--expect`, one run of 2,000": (lambda seeds: [queue(seeds, 1, 2000)], EXACT),
    "`--tolerance 20%`, 20% above the exact value": (
        lambda seeds: [scaled(seeds, 1.2, 1, 20_000)],
        EXACT | {"tolerance": "20%"},
    ),
    "`--tolerance 20%`, 20% above another run": (
        lambda seeds: [scaled(seeds, factor, 1, 20_000) for factor in (1, 1.2)],
        {"tolerance": "20%"},
    ),
    "`--tolerance 0.4`, 0.4 below another run": (
        lambda seeds: [scaled(seeds, factor, 1, 20_000) for factor in (1, 1 - 0.4 / WAIT)],
        {"tolerance": 0.4},
    ),
    "`--test ks`, 8 runs of 2,000 against one of 20,000": (
        lambda seeds: independent(seeds, (8, 2000), (1, 20_000)),
        KS,
    ),
    "`--test ks`, single runs of 2,000": (lambda seeds: independent(seeds, (1, 2000), (1, 2000)), KS),
    "`--test ks`, autoregressive": (lambda seeds: [smooth(seeds), smooth(seeds)], KS),
    "`--test ks`, means of 20 terminating runs": (lambda seeds: [days(seeds), days(seeds)], KS),
}
# Here the claim is true, so the share is the test's power.
POWER = {
    "`--test ks`, waits 1.5 times as long": (
        lambda seeds: [scaled(seeds, factor, 1, 20_000) for factor in (1, 1.5)],
        KS,
    ),
    "`--test ks`, autoregressive, twice the spread": (lambda seeds: [smooth(seeds), smooth(seeds, 2)], KS),
}


def claims(case, trials):
    """How many trials were answered, and how many of them differ or, with a tolerance, are equivalent."""
    (make, options), seeds = (VALIDATION | POWER)[case], count()
    made = (make(seeds) for _ in range(trials))
    answered = (results for results in made if all(result.verdict == "steady" for result in results))
    found = [ssa.compare(*results, **options) for results in answered]
    return len(found), sum(one.equivalent if "tolerance" in options else one.different for one in found)


def validation(trials):
    yield heading("compare-validation", "Case", "Trials", "The claim is", "Claimed")
    for truth, cases, divisor in (("false", VALIDATION, 1), ("true", POWER, 3)):
        for case in cases:
            answered, claimed = claims(case, trials // divisor)
            yield case, answered, truth, share(claimed, answered)


def designs(trials):
    yield heading("compare-designs", "Case", "Trials", "Differ", "A best one is named")
    for case in STUDY:
        answered, different, named = false_alarms(case, trials)
        yield case, answered, share(different, answered), share(named, answered)


def main():
    parser = study_parser(__doc__)
    parser.add_argument("--trials", type=int, default=600)
    given = parser.parse_args()
    publish(chain(designs(given.trials), validation(given.trials)), given.save)


if __name__ == "__main__":
    main()
