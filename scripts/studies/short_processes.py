"""The processes of the study of short runs, each from an untypical start and with an exact mean.

A process is a function of a generator and a shape, runs by time. Only those marked "like training" belong to
a family that the network was fitted to. The HELD_OUT ones played no part in choosing anything.
"""

import math

import numpy as np
from scipy import special
from scipy.signal import lfilter


def chain(start, step, show=lambda state: state, every=1):
    """The process whose state moves by `step(random, state)`. The last axis of a state is the run."""

    def process(random, shape):
        runs, length = shape
        state, values = np.multiply.outer(np.asarray(start, float), np.ones(runs)), np.empty(shape)
        for time in range(length):
            for _ in range(every):
                state = step(random, state)
            values[:, time] = show(state)
        return values

    return process


def normal(random, like):
    return random.standard_normal(like.shape)


def autoregressive(phi, start=0.0):
    def process(random, shape):
        noise = lfilter([math.sqrt(1 - phi**2)], [1, -phi], random.standard_normal(shape))
        return noise + start * phi ** np.arange(1, shape[1] + 1)

    return process


def shaped(process, change):
    """`change(values, time, random)` of another process."""
    return lambda random, shape: change(process(random, shape), np.arange(shape[1]), random)


def waits(load, backlog=0.0):
    def step(random, wait):
        return (wait + random.exponential(1, wait.shape) - random.exponential(1 / load, wait.shape)).clip(0)

    return chain(backlog, step), load / (1 - load) if load < 1 else None


def birth_death(births, deaths, start, every, most=400):
    """A count that goes up or down with these chances in each step."""
    counts = np.arange(most)
    chances = np.cumprod([1, *(births(counts[:-1]) / deaths(counts[1:]))])

    def step(random, count):
        draw = random.random(count.shape)
        return count + (draw < births(count)) - (draw > 1 - deaths(count))

    return chain(start, step, every=every), chances @ counts / chances.sum()


def tandem(random, shape):
    """The time through two M/M/1 queues at loads 0.6 and 0.75."""
    leaving = arrivals = random.exponential(1, shape).cumsum(axis=1)
    for mean in 0.6, 0.75:
        services = random.exponential(mean, shape)
        work = services.cumsum(axis=1)
        leaving = work + np.maximum.accumulate(leaving - work + services, axis=1)
    return leaving - arrivals


def ising(shape, temperature, show):
    """Heat-bath sweeps of a periodic lattice whose spins all start up."""
    colours, axes = np.indices(shape).sum(axis=0) % 2, range(len(shape))

    def step(random, spins):
        for colour in 0, 1:
            field = sum(np.roll(spins, way, axis) for way in (1, -1) for axis in axes)[colours == colour]
            spins[colours == colour] = 2 * (random.logistic(size=field.shape) < 2 * field / temperature) - 1
        return spins

    return chain(np.ones(shape), step, lambda spins: show(spins).mean(axis=tuple(axes)))


def metropolis(energy, stride, start, show=lambda x: x):
    def step(random, x):
        tried = x + stride * normal(random, x)
        return np.where(random.standard_exponential(x.shape) > energy(tried) - energy(x), tried, x)

    grid = np.linspace(-30, 30, 600_001)
    return chain(start, step, show), np.average(show(grid), weights=np.exp(-energy(grid)))


def van_der_pol(noise):
    def step(random, state):
        x, v = state
        v = v + 0.1 * (0.3 * (1 - x * x) * v - x) + noise * normal(random, x)
        return np.stack([x + 0.1 * v, v])

    return chain([0.01, 0], step, lambda state: state[0], every=3), 0.0


def shedding(random, shape):
    """The drag behind a cylinder, after Stuart and Landau: it rises as a wave of period 11 grows in."""
    time = np.arange(shape[1])
    power = 1 / (1 + np.exp(-(time - random.uniform(40, 70, (shape[0], 1))).clip(max=500) / 8))
    wave = np.sin(0.57 * time + random.uniform(0, 7, (shape[0], 1)))
    return 1.1 + 0.25 * power + 0.03 * power * wave + 0.003 * autoregressive(0.6)(random, shape)


def lorenz(random, state):
    x, y, z = state
    return (
        state
        + 0.005 * np.stack([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])
        + 1e-3 * normal(random, x)
    )


def benchmark(random, shape):
    """Times that fall in two steps as code is compiled, with a pause for garbage now and then."""
    time, compiled = np.arange(shape[1]), random.gamma(6, 4, (shape[0], 1))
    slowness = 1 + 0.4 * (time < compiled) + 3 * (time < compiled / 4)
    pauses = (random.random(shape) < 0.03) * random.exponential(0.5, shape)
    return slowness * np.exp(0.04 * autoregressive(0.5)(random, shape) - 0.04**2 / 2) + pauses


def inventory(random, stock):
    """An (s, S) policy with unit demands: the stock goes round from 30 to 11."""
    return (stock - random.binomial(6, 0.4, stock.shape) - 11) % 20 + 11


def garch(random, state):
    variance = 0.05 + 0.1 * state[0] + 0.85 * state[1]
    return np.stack([variance * normal(random, variance) ** 2, variance])


def cache(random, state):
    """Whether a request for one of 60 pages hits a cache of 20 that evicts at random: slots, then the hit."""
    page, runs = random.integers(60, size=state.shape[1]), np.arange(state.shape[1])
    state[20] = (state[:20] == page).any(axis=0)
    slot = random.integers(20, size=len(runs))
    state[slot, runs] = np.where(state[20], state[slot, runs], page)
    return state


def urn(random, count):
    """Wright and Fisher's 100 genes, with mutations both ways."""
    return 1.0 * random.binomial(100, count / 100 * 0.97 + (1 - count / 100) * 0.02)


def phases(random, state):
    """A load that moves among three phases alike, each of 15 steps on average."""
    return np.where(random.random(state.shape) < 0.1, random.integers(3, size=state.shape), state)


def ricker(random, count):
    return count * np.exp(2.3 * (1 - count) + 0.1 * normal(random, count))


TUNING = {
    "M/M/1 wait, load 0.5 (like training)": waits(0.5),
    "M/M/1 wait, load 0.8 (like training)": waits(0.8),
    "M/M/1 wait, load 0.9 (like training)": waits(0.9),
    "M/M/1 wait, load 0.7, overfull (like training)": waits(0.7, 30),
    "M/M/5 population, load 0.8": birth_death(lambda n: 0.4 + 0 * n, lambda n: 0.1 * np.minimum(n, 5), 0, 5),
    "two queues in tandem (like training)": (tandem, 0.6 / 0.4 + 0.75 / 0.25),
    "Ising 8 × 8, magnetisation at T = 3.2": (ising((8, 8), 3.2, lambda spins: spins), 0.0),
    "Ising 6 × 6, magnetisation at T = 2.6": (ising((6, 6), 2.6, lambda spins: spins), 0.0),
    "Ising ring of 64, energy": (ising((64,), 1.0, lambda s: -s * np.roll(s, 1, axis=0)), -math.tanh(1)),
    "Metropolis in a double well": metropolis(lambda x: 2 * (x * x - 1) ** 2 + 0.3 * x, 0.6, 2.5),
    "Metropolis on a Laplace density, squared": metropolis(np.abs, 1.5, 12, np.square),
    "three phases of load": (shaped(chain(2, phases), lambda x, _, random: random.poisson(2 + 3 * x)), 5.0),
    "van der Pol oscillator": van_der_pol(0.02),
    "vortex shedding (like training)": (shedding, 1.35),
    "Lorenz attractor, x": (chain([1, 1, 1], lorenz, lambda state: state[0], every=20), 0.0),
    "benchmark with compilation (like training)": (benchmark, 1.015),
    "daily cycle of 24 (like training)": (
        shaped(autoregressive(0.7), lambda x, time, _: np.exp(x / 2) * (1 + 0.8 * np.sin(time * np.pi / 12))),
        math.exp(1 / 8),
    ),
    "AR(1) 0.5, 10 SD off (like training)": (autoregressive(0.5, 10), 0.0),
    "AR(1) 0.9, 10 SD off (like training)": (autoregressive(0.9, 10), 0.0),
    "AR(1) 0.98, 5 SD off (like training)": (autoregressive(0.98, 5), 0.0),
    "two time scales (like training)": (
        shaped(autoregressive(0.98), lambda x, _, random: 0.4 * x + autoregressive(0.3)(random, x.shape)),
        0.0,
    ),
    "GARCH, squared returns": (chain([4, 4], garch, lambda state: state[0]), 1.0),
}

HELD_OUT = {
    "M/M/1/15 population, load 0.95": birth_death(lambda n: 0.475 * (n < 15), lambda n: 0.5 * (n > 0), 0, 4),
    "loss system with 20 lines": birth_death(lambda n: 0.4 * (n < 20), lambda n: 0.025 * n, 0, 10),
    "call centre with impatience": birth_death(
        lambda n: 0.3 + 0 * n, lambda n: 0.06 * np.minimum(n, 5) + 0.005 * np.maximum(n - 5, 0), 40, 6
    ),
    "epidemic among 100": birth_death(
        lambda n: (0.008 * n + 0.01) * (1 - n / 100).clip(0), lambda n: 0.004 * n, 2, 30
    ),
    "Ising 4 × 4 × 4, magnetisation at T = 5.2": (ising((4, 4, 4), 5.2, lambda spins: spins), 0.0),
    "Ising ring of 32, magnetisation": (ising((32,), 1.0, lambda spins: spins), 0.0),
    "Metropolis on a washboard": metropolis(lambda x: x * x / 8 + 1.5 * np.cos(3 * x), 1.0, 8),
    "Metropolis on a log-gamma density": metropolis(lambda x: np.exp(x) - 2 * x, 0.5, -8, np.exp),
    "van der Pol oscillator, loud noise": van_der_pol(0.15),
    "Ricker's population, period 2": (chain(0.01, ricker), 1.0),
    "(s, S) inventory": (chain(30, inventory), 20.5),
    "cache hits": (chain(np.full(21, -1), cache, lambda state: state[20]), 1 / 3),
    "genetic drift": (chain(0, urn), 40.0),
    "throughput that saturates": (
        shaped(autoregressive(0.85, -6), lambda x, *_: special.ndtr(x + 1)),
        special.ndtr(0.5**0.5),
    ),
}

UNSTABLE = {
    "M/M/1 wait, load 1.2": waits(1.2),
    "M/M/1 wait, load 1": waits(1.0),
    "random walk": (lambda random, shape: random.standard_normal(shape).cumsum(axis=1), None),
    "logarithmic growth": (shaped(autoregressive(0.5), lambda x, time, _: x + 2 * np.log1p(time)), None),
}
