"""Models with parameters, whose long-run means are known."""

import numpy as np

ISHIGAMI = {"a": (0.3139, 0.5576), "b": (0.4424, 0.4424), "c": (0.0, 0.2437)}  # first and total indices
ANGLES = dict.fromkeys(ISHIGAMI, (-np.pi, np.pi))


def queue(seed, rate=2.0, arrival=1.0):
    """M/M/1 by Lindley's recursion. A stay lasts 1 / (rate - arrival), and the cost is least at rate 3."""
    gaps, services = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    wait = 0.0
    while True:
        work = services.exponential(1 / rate, 1024)
        sums = np.cumsum(work - gaps.exponential(1 / arrival, 1024))
        waits = sums - np.minimum(-wait, np.minimum.accumulate(sums))
        stays, wait = np.append(wait, waits[:-1]) + work, waits[-1]
        yield {"stay": stays, "population": arrival * stays, "cost": 4 * stays + rate}


def ishigami(a, b, c):
    return 20 + np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def noisy_ishigami(seed, a, b, c):
    """The noise of one observation has seven times the variance of the means."""
    random = np.random.default_rng(seed)
    while True:
        yield ishigami(a, b, c) + random.normal(0, 10, 256)


def newsvendor(seed, stock):
    """Each day's demand is Poisson with the mean 40. An item too many costs 1, and one too few 4."""
    random = np.random.default_rng(seed)
    while True:
        left = stock - random.poisson(40, 256)
        yield np.maximum(left, -4 * left)
