"""How often intervals with `--control` or `--antithetic` miss a queue's exact mean, and what they save."""

from functools import partial

import numpy as np
from tables import heading, publish, study_parser

import ssa


def queue(seed, load, length):
    """Endless blocks of jobs of M/M/1 with an arrival rate of 1. It starts empty."""
    rng, wait = np.random.default_rng(seed), 0.0
    while True:
        gap, service = rng.exponential([[1], [load]], size=(2, length))
        walk = np.append(0, np.cumsum(service - gap))
        waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
        wait = waits[-1]
        yield {"wait": waits[:-1], "service": service, "gap": gap}


def exact_wait(load):
    return load**2 / (1 - load)


def recorded(load, runs, length, seed, control):
    blocks = [next(queue([seed, run], load, length)) for run in range(runs)]
    data = {name: [block[name] for block in blocks] for name in blocks[0]}
    return ssa.analyze(data, metric="wait", control=control)


def live(load, seed, control):
    model = partial(queue, load=load, length=4000)
    return ssa.run(model, seed=seed, replications=8, precision=0.03, metric="wait", control=control)


def day(load, seed):
    """The means of 50 jobs. The first one's wait is drawn from the steady state, so all have its mean."""
    rng = np.random.default_rng(seed)
    gap, service = rng.exponential([[1], [load]], size=(2, 50))
    first = rng.exponential(load / (1 - load)) * (rng.random() < load)
    walk = np.append(0, np.cumsum(service - gap))[:-1]
    waits = walk - np.minimum(np.minimum.accumulate(walk), -first)
    return {"wait": waits.mean(), "service": service.mean(), "gap": gap.mean()}


def days(load, runs, seed, control):
    rows = [day(load, [seed, run]) for run in range(runs)]
    data = {name: [row[name] for row in rows] for name in rows[0]}
    return ssa.analyze(data, terminating=True, metric="wait", control=control)


def live_days(load, seed, control):
    model = partial(day, load)
    return ssa.run(model, seed=seed, terminating=True, precision=0.15, metric="wait", control=control)


# The second number divides the trials of a slow case.
STUDY = {
    "Load 0.5, one run of 20,000": (partial(recorded, 0.5, 1, 20_000), 1),
    "Load 0.8, 8 runs of 10,000": (partial(recorded, 0.8, 8, 10_000), 3),
    "Load 0.5, 8 runs until ±3%": (partial(live, 0.5), 5),
    "Load 0.5, 20 terminating runs": (partial(days, 0.5, 20), 1),
    "Load 0.5, terminating runs until ±15%": (partial(live_days, 0.5), 4),
}


def trial(make, seed):
    """Whether the plain and the controlled interval miss, the saving, and the observations of each."""
    load = make.args[0]
    results = [make(seed, control) for control in ((), {"service": load, "gap": 1})]
    waits = [result.metrics[0] for result in results]
    if any(wait.mean is None for wait in waits):
        return None
    misses = [not wait.low <= exact_wait(load) <= wait.high for wait in waits]
    saving = np.nan if waits[1].saving is None else waits[1].saving
    return [*misses, saving, *(result.observations for result in results)]


def mirrored(seed, antithetic=0, *, length):
    """The waits of M/M/1 at load 0.5 by inversion, from the steady state on, in blocks without end."""
    rng = np.random.default_rng(seed)
    wait = max(0.0, -np.log(2 * (1 - abs(antithetic - rng.random()))))
    while True:
        gap, service = -np.log1p(-np.abs(antithetic - rng.random((2, length)))) * [[1], [0.5]]
        walk = np.append(0, np.cumsum(service - gap))
        waits = walk - np.minimum(np.minimum.accumulate(walk), -wait)
        wait = waits[-1]
        yield waits[:-1]


def mirrored_day(seed, antithetic=0):
    return next(mirrored(seed, antithetic, length=50))


PAIRS = {
    "Load 0.5, 8 runs until ±3%": partial(
        ssa.run, partial(mirrored, length=4000), replications=8, precision=0.03
    ),
    "Load 0.5, lean until ±3%": partial(ssa.run, partial(mirrored, length=4000), lean=True, precision=0.03),
    "Load 0.5, terminating runs until ±15%": partial(ssa.run, mirrored_day, terminating=True, precision=0.15),
}


def pairs(trials):
    for case, run in PAIRS.items():
        both = [[run(seed=seed, antithetic=x) for seed in range(trials // 4)] for x in (False, True)]
        waits = [[result.metrics[0] for result in results] for results in both]
        misses = (f"{np.mean([not x.low <= 0.5 <= x.high for x in some]):.1%}" for some in waits)
        before, after = (sum(result.observations for result in results) for results in both)
        saving = np.median([wait.saving or 0 for wait in waits[1]])
        yield "`--antithetic`", case, trials // 4, *misses, f"{saving:.0%}", f"{1 - after / before:.0%}"


def controls(trials):
    for case, (make, divisor) in STUDY.items():
        rows = np.array([row for seed in range(trials // divisor) if (row := trial(make, seed))])
        plain, narrowed, saving, before, after = rows.T
        fewer = f"{1 - after.sum() / before.sum():.0%}" if make.func in (live, live_days) else ""
        misses = f"{plain.mean():.1%}", f"{narrowed.mean():.1%}"
        yield "`--control`", case, len(rows), *misses, f"{np.nanmedian(saving):.0%}", fewer


def table(trials):
    columns = "Misses without", "Misses with", "Median saving", "Fewer observations"
    yield heading("variance-reduction", "Option", "Case", "Trials", *columns)
    yield from controls(trials)
    yield from pairs(trials)


def main():
    parser = study_parser(__doc__)
    parser.add_argument("--trials", type=int, default=600)
    given = parser.parse_args()
    publish(table(given.trials), given.save)


if __name__ == "__main__":
    main()
