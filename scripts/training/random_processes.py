"""Random processes with known long-run means, and others without one. The network is fitted to these alone.

Their mixture is what the procedure expects of a simulation before it has seen any output.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from random import Random

import numpy as np
from scipy.signal import lfilter

# The shorter a run is, the more often it ends before its model has shown all that it does. In a run of
# USUAL_LENGTH values, a process has no steady state with these odds, or a memory of up to this share of it.
USUAL_LENGTH, UNSTABLE_ODDS, LONGEST_MEMORY = 300, 0.34, 0.25
LONG_RUN = 1000  # beyond this, the odds fall faster: few unstable models look calm for so long
GRID = np.linspace(-9, 9, 1441)  # for means of functions of a normal variable
DENSITY = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()


@dataclass(frozen=True)
class Runs:
    """`values` is run by time. `spread` and `memory` (in observations) are rough; `mean` is exact, or nan."""

    values: np.ndarray
    mean: float
    spread: float
    memory: float


class Drawer:
    """Draws processes of one shape.

    `slowest` is the longest memory that a stable one may have. `hiding` is the chance that a faint part of
    it may be slower than its main part.
    """

    def __init__(self, random: np.random.Generator, runs: int, length: int) -> None:
        self.random, self.runs, self.length = random, runs, length
        self.chooser = Random(int(random.integers(2**62)))  # far quicker for single numbers
        self.shape, self.time, shortness = (runs, length), np.arange(length), USUAL_LENGTH / length
        self.slowest = LONGEST_MEMORY * length * max(1, shortness) ** 0.45
        self.unstable_odds = UNSTABLE_ODDS * shortness**0.5 * min(1, LONG_RUN / length) ** 0.4
        self.hiding = min(1, 0.65 * shortness ** (0.4 if shortness > 1 else 0.3))
        # Whoever runs a model for long often has a slow part in it.
        self.slow_parts = min(8, 2.8 * max(1, length / 800) ** 0.75)

    def chance(self, probability: float) -> bool:
        return self.chooser.random() < probability

    def between(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return low * (max(high, low) / low) ** self.chooser.random()

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def pick(self, **weights: float) -> str:
        [name] = self.chooser.choices(list(weights), list(weights.values()))
        return name

    @contextmanager
    def remembering(self, memory: float) -> Iterator[None]:
        """Draw processes of at most this memory for a while."""
        slowest, self.slowest = self.slowest, max(1, min(memory, self.slowest))
        yield
        self.slowest = slowest

    def process(self) -> Runs:
        if self.chance(self.unstable_odds / (1 + self.unstable_odds)):
            kind = self.pick(
                walk=6,
                clipped=1.5,
                overload=5,
                trend=6,
                swelling=1.5,
                late_step=1.2,
                running_mean=0.7,
                apart=3 * (self.runs > 1),
            )
            found = replace(getattr(self, kind)(), mean=math.nan)
            found = self.spiked(found) if self.chance(0.04) else found
            return self.started(found, huge=0.5) if self.chance(0.22) else found
        kind = self.pick(stable=87, stations=9, faint_and_slow=self.slow_parts)
        found = getattr(self, kind)()
        return self.started(found, huge=0.2) if self.chance(0.45 if kind == "stable" else 0.15) else found

    # Noise of variance 1

    def white(self, length: int = 0) -> np.ndarray:
        return self.random.standard_normal((self.runs, length or self.length))

    def fading(self, memory: float, length: int = 0) -> np.ndarray:
        kept, noise = math.exp(-1 / memory), self.white(length)
        noise[:, 1:] *= math.sqrt(1 - kept**2)
        return lfilter([1], [1, -kept], noise)

    def smooth(self, memory: float) -> np.ndarray:
        lead = int(3 * memory) + 2
        if self.chance(0.3):
            width = max(2, int(2 * memory))
            sums = self.white(self.length + width).cumsum(axis=1)
            return (sums[:, width:] - sums[:, :-width]) / math.sqrt(width)
        first = memory * self.random.uniform(0.5, 0.95)
        a, b = math.exp(-1 / first), math.exp(-1 / (memory - first))
        values = lfilter([1 - b], [1, -b], self.fading(first, self.length + lead))[:, lead:]
        return values / math.sqrt((1 - b) * (1 + a * b) / (1 + b) / (1 - a * b))

    def resonant(self, memory: float) -> np.ndarray:
        period = self.between(2, min(4 * memory + 3, self.length / 2))
        kept, noise = math.exp(-1 / memory), self.white() + 1j * self.white()
        noise[:, 1:] *= math.sqrt(1 - kept**2)
        waves = lfilter([1], [1, -kept * np.exp(2j * np.pi / period)], noise).real
        if self.chance(0.6):
            return waves
        # Changes of a resonance, like a temperature under a thermostat, have no slow power at all.
        lag = kept * math.cos(2 * math.pi / period)
        return np.diff(waves, prepend=lag * waves[:, :1]) / math.sqrt(2 - 2 * lag)

    def normal(self) -> tuple[np.ndarray, float]:
        """A sum of one to four components, or a whole ladder of time scales; and its longest memory."""
        if self.chance(0.13 * self.hiding):
            slowest = self.between(self.slowest / 10, 2 * self.slowest)
            memories = np.geomspace(
                self.between(min(1, slowest), slowest / 4), slowest, self.chooser.randint(2, 4)
            )
            weights = memories ** self.random.uniform(-0.4, 0.1)
            total = sum(
                weight * self.fading(memory) for weight, memory in zip(weights, memories, strict=True)
            )
            return total / np.linalg.norm(weights), slowest / 2
        total, variance, longest, may_hide = 0.0, 0.0, 0.3, self.chance(self.hiding)
        for place in range(self.chooser.choices([1, 2, 3, 4], [6, 4, 1.3, 0.3])[0]):
            kind = self.pick(white=1 + (place == 1), fading=4, smooth=1.2, resonant=1.2)
            memory = (
                0.3
                if kind == "white"
                else self.between(0.5, self.slowest if may_hide or not place else longest)
            )
            weight = self.between(0.12, 2) if place else 1.0
            total = total + weight * (self.white() if kind == "white" else getattr(self, kind)(memory))
            variance, longest = variance + weight**2, max(longest, memory)
        return total / math.sqrt(variance), longest

    # Stable processes

    def stable(self) -> Runs:
        found = self.family()
        if self.chance(0.15):
            found = self.ringing(found)
        if self.chance(0.16):
            with self.remembering(self.slowest if self.chance(self.hiding) else found.memory):
                other = self.family()
            weight = self.between(0.15, 2) * found.spread / other.spread * (1 if self.chance(0.75) else -1)
            spread, memory = math.hypot(found.spread, weight * other.spread), max(found.memory, other.memory)
            found = Runs(
                found.values + weight * other.values, found.mean + weight * other.mean, spread, memory
            )
        return found

    def ringing(self, found: Runs) -> Runs:
        """The process under a control that takes back all or part of each slow swing.

        Its mean is known far better than its spread suggests, like a temperature's in an isolated system.
        """
        values = found.values - found.mean
        for _ in range(1 + self.chance(0.25)):
            kept = math.exp(-1 / self.between(0.5, min(self.length / 25, 6 * found.memory + 3)))
            left = self.between(0.05, 0.6) * self.chance(0.6)
            values = values - (1 - left) * lfilter([0, 1 - kept], [1, -kept], values)
        if self.chance(0.4):  # inertia, which rounds off the quickest changes
            kept = math.exp(-1 / self.between(0.3, -1 / math.log(kept)))
            values = lfilter([1 - kept], [1, -kept], values)
        return replace(found, values=found.mean + values, spread=values.std() + 1e-9)

    def family(self) -> Runs:
        kind = self.pick(
            gaussian=30,
            bent=17,
            queue=25,
            switching=8,
            cycle=10,
            spikes=5,
            independent=17,
            penned=2,
        )
        return getattr(self, kind)()

    def gaussian(self) -> Runs:
        values, memory = self.normal()
        if self.chance(0.1):  # calm and wild spells
            volatility = self.random.uniform(0.2, 0.7)
            values = values * np.exp(volatility * self.fading(self.between(1, self.slowest)) - volatility**2)
        elif self.chance(0.15):
            step = self.between(0.1, 1.2)
            origin = self.random.random() * step
            values = np.round((values + origin) / step) * step - origin
        return Runs(values, 0.0, 1.0, memory)

    def bent(self) -> Runs:
        """A function of a normal process, which may itself start far from its mean."""
        values, memory = self.normal()
        if self.chance(0.2):
            values = values + self.random.uniform(-4, 4) * np.exp(-self.time / memory)
        a, b = self.between(0.15, 1.3), self.random.uniform(-1.2, 1.2)
        kind = self.pick(exp=5, sinh=1, floor=2, threshold=1.5, square=2, tanh=2, counts=2.5)
        bend = {
            "exp": lambda x: np.exp(a * x),
            "sinh": lambda x: np.sinh(a * x),
            "floor": lambda x: np.maximum(x, b),
            "threshold": lambda x: 1.0 * (x > 1.4 * b),
            "square": lambda x: np.abs(x + 2 * b) ** (1 + (a > 0.45)),
            "tanh": lambda x: np.tanh(2.5 * a * (x + b)),
            "counts": lambda x: 10**b * np.exp(a * x),
        }[kind]
        on_grid, values = bend(GRID), bend(values)
        mean = on_grid @ DENSITY
        variance = (on_grid - mean) ** 2 @ DENSITY
        if kind == "counts":
            values, variance = 1.0 * self.random.poisson(values), variance + mean
        return Runs(values, mean, math.sqrt(variance), memory)

    def waits(self, load: float, variation: float, stride: int, backlog: float, lead: int = 0) -> Runs:
        """Every `stride`th wait of a queue with Poisson arrivals and services of mean 1, or its length.

        `variation` is the variance of a service. The first `lead` observations are dropped.
        """
        shape = self.runs, (self.length + lead) * stride
        slack = max(1 - load, 1e-9)
        if self.chance(0.3):  # jobs come and go one at a time
            moves = self.random.random(shape)
            busy = self.random.uniform(0.4, 1)
            steps = 1.0 * (moves < busy * load / (1 + load)) - (moves > 1 - busy / (1 + load))
            mean, backlog, service = load / slack, round(backlog), 0.0
        else:
            if self.chance(0.75):
                service = self.random.gamma(1 / variation, variation, shape)
            else:
                sigma = math.sqrt(math.log1p(variation))
                service = self.random.lognormal(-(sigma**2) / 2, sigma, shape)
            steps = service - self.random.standard_exponential(shape) / load
            mean = load * (1 + variation) / 2 / slack
        steps[:, 0] = 0
        walk = steps.cumsum(axis=1)
        waits = walk - np.minimum(np.minimum.accumulate(walk, axis=1), -backlog)
        if np.ndim(service) and self.chance(0.3):  # the time in the system
            waits, mean = waits + np.roll(service, -1, axis=1), mean + 1
        waits = waits.reshape(self.runs, -1, stride)[:, lead:]
        values = waits.mean(axis=2) if self.chance(0.3) else waits[..., 0]
        return Runs(values, mean, mean + 0.5, (1 + variation) / slack**2 / stride)

    def queue(self) -> Runs:
        stride = 1 if self.chance(0.6) else int(self.between(2, 9))
        variation = 1.0 if self.chance(0.3) else self.between(0.1, 5)
        relaxation = self.between(2, 2.5 * self.slowest * stride / (1 + variation))
        load = max(0.25, 1 - relaxation**-0.5)
        start = self.pick(empty=4, typical=4, backlog=2)
        backlog = self.between(0.03, 0.5) * self.length * stride * (1 - load) * (start == "backlog")
        lead = int(min(self.length, 3 * relaxation * (1 + variation) / stride)) * (start == "typical")
        return self.waits(load, variation, stride, backlog, lead)

    def stations(self) -> Runs:
        """The time through a line of queues and delays, or the jobs in it. One job arrives per unit of time.

        Services are exponential, so by Burke's theorem each station has the mean that it would have alone.
        """
        stride = 1 if self.chance(0.55) else int(self.between(2, 7))
        busiest = max(0.3, 1 - self.between(2, 0.8 * self.slowest * stride) ** -0.5)
        busiest = self.between(1, 1.2) if self.chance(0.12) else busiest
        lead = min(self.length, int(6 / stride / (1 - busiest) ** 2)) * self.chance(0.5)
        span = (self.length + lead) * stride
        shape = self.runs, span + int(5 * math.sqrt(span)) + 60
        leaving = arrivals = self.random.standard_exponential(shape).cumsum(axis=1)
        mean, loads = 0.0, [busiest, *self.random.uniform(0.2, min(busiest, 0.9), self.chooser.randint(1, 3))]
        for load in self.random.permutation(loads):
            if load != busiest and self.chance(0.4):
                delay, regularity = self.between(0.5, 15), self.between(1, 20)
                leaving, mean = (
                    leaving + self.random.gamma(regularity, delay / regularity, shape),
                    mean + delay,
                )
                continue
            order, services = leaving.argsort(axis=1, kind="stable"), self.random.exponential(load, shape)
            work, come = services.cumsum(axis=1), np.take_along_axis(leaving, order, 1)
            leaving = np.empty(shape)
            np.put_along_axis(leaving, order, work + np.maximum.accumulate(come - work + services, axis=1), 1)
            mean += load / (1 - load) if load < 1 else math.nan
        moments = (self.time + lead) * stride
        if self.chance(0.5):
            values = (leaving - arrivals)[:, moments]
        else:
            pairs = zip(arrivals, np.sort(leaving), strict=True)
            values = 1.0 * np.array(
                [come.searchsorted(moments) - gone.searchsorted(moments) for come, gone in pairs]
            )
        return Runs(values, mean, values.std() + 0.5, min(self.length, 2 / stride / (1 - busiest) ** 2))

    def faint_and_slow(self) -> Runs:
        """Loud noise over a component that changes only a few times in the run, or that never comes back."""
        memory = self.between(self.length / 12, self.length / 2)
        quick = self.between(0.3, memory / 10)
        size = math.sqrt(quick / memory) * self.between(1.5, 8)
        if self.chance(0.12):
            slow, mean = self.white().cumsum(axis=1) * math.sqrt(2 / memory), math.nan
        else:
            slow, mean = self.fading(memory), 0.0
        return Runs(self.fading(quick) + size * slow, mean, math.hypot(1, size), quick)

    def switching(self) -> Runs:
        """Levels that take turns, each for a random time, under noise."""
        count = 2 if self.chance(0.75) else 3
        longest = self.between(2, self.slowest)
        stays = np.array([longest] + [max(1, longest * self.between(0.08, 1)) for _ in range(count - 1)])
        levels = np.array([0.0, 1.0, self.random.uniform(-1, 2)])[:count]
        regularity = 1.0 if self.chance(0.7) else self.between(0.6, 5)
        lead = int(2 * longest) * self.chance(0.6)
        spells = count * (int(2 * (self.length + lead) / stays.sum()) + 12)
        states = (np.arange(spells) + self.random.integers(count)) % count
        ends = self.random.gamma(regularity, stays[states] / regularity, (self.runs, spells)).cumsum(axis=1)
        values = levels[states[[row.searchsorted(self.time + lead).clip(0, spells - 1) for row in ends]]]
        mean = levels @ stays / stays.sum()
        spread = math.sqrt((levels - mean) ** 2 @ stays / stays.sum())
        if self.chance(0.4):
            kept = math.exp(-1 / self.between(0.4, stays.min() / 2))
            values = lfilter([1 - kept], [1, -kept], values, zi=kept * values[:, :1])[0]
        noise = self.between(0.04, 1) * self.chance(0.93)
        values = values + noise * self.fading(self.between(0.2, longest / 6)) * (
            1 + values * self.chance(0.3)
        )
        return Runs(values, mean, math.hypot(spread, noise), stays.min())

    def cycle(self) -> Runs:
        """A periodic wave whose phase may wander, that may grow in, and that may scale the noise."""
        period = self.between(2, self.length / 2.5)
        period = max(2, round(period)) if self.chance(0.4) else period
        phase = self.time / period + self.random.random((self.runs if self.chance(0.5) else 1, 1))
        if self.chance(0.45):
            phase = phase + self.white().cumsum(axis=1) * self.between(0.005, 0.2) / math.sqrt(period)
        angle = 2 * np.pi * phase
        wave = np.cos(angle)
        for harmonic in range(2, min(int(self.between(1, 7)) + 1, int(period / 2) + 1)):
            wave = wave + self.random.normal() / harmonic * np.cos(
                harmonic * angle + 7 * self.random.random()
            )
        if self.chance(0.3):
            middle = self.between(0.02, 0.45) * self.length
            grown = 1 / (1 + np.exp(((middle - self.time) / middle * self.between(2.5, 9)).clip(-50, 50)))
            wave = wave * grown + self.random.normal() * self.chance(0.6) * 2 * (grown**2 - 1)
        if self.chance(0.25):  # busy hours
            other = self.queue() if self.chance(0.5) else self.bent()
            scale = 1 + wave * self.random.uniform(0.3, 1) / max(1, np.abs(wave).max())
            return replace(other, values=other.values * scale, spread=1.3 * other.spread)
        size = self.between(0.1, 3) if self.chance(0.7) else self.between(0.001, 0.1)
        noise, memory = self.normal() if self.chance(0.5) else (self.fading(self.between(0.2, 3)), 1.0)
        return Runs(wave + size * noise, 0.0, math.hypot(0.8, size), memory)

    def spikes(self) -> Runs:
        rate, memory = self.between(min(0.3, 3 / self.length), 0.3), self.between(0.1, self.slowest / 8)
        shape, kept = self.between(0.5, 30), math.exp(-1 / memory)
        kicks = np.zeros(self.shape)
        hit = self.random.random(self.shape) < rate
        kicks[hit] = self.random.gamma(shape, 1 / shape, hit.sum())
        noise = self.between(0.01, 0.4)
        values = lfilter([1], [1, -kept], kicks) + noise * self.fading(self.between(0.2, 4))
        return Runs(values, rate / (1 - kept), math.sqrt(noise**2 + rate / (1 - kept**2)), memory)

    def independent(self) -> Runs:
        random, shape = self.random, self.shape
        match self.pick(normal=5, gamma=3, pareto=1, beta=1.5, events=1.2, student=1):
            case "normal":
                return Runs(self.white(), 0.0, 1.0, 0.3)
            case "gamma":
                k = self.between(0.3, 10)
                return Runs(random.gamma(k, 1, shape), k, math.sqrt(k), 0.3)
            case "pareto":
                index = self.between(1.5, 5)
                return Runs(random.pareto(index, shape), 1 / (index - 1), 2 / (index - 1), 0.3)
            case "beta":
                a, b = self.between(0.4, 3), self.between(0.4, 3)
                return Runs(random.beta(a, b, shape), a / (a + b), 0.25, 0.3)
            case "events":
                p = self.between(min(0.5, 6 / self.length), 0.5)
                return Runs(1.0 * (random.random(shape) < p), p, math.sqrt(p * (1 - p)), 0.3)
        return Runs(random.standard_t(self.between(2.2, 8), shape), 0.0, 1.5, 0.3)

    def penned(self) -> Runs:
        """A random walk between two walls, which it meets often."""
        memory = self.between(1, self.slowest / 2)
        start = self.random.random() * self.chance(0.6)
        walk = start + self.white().cumsum(axis=1) * math.sqrt(2 / memory) / math.pi
        return Runs(np.abs((walk + 1) % 2 - 1), 0.5, 0.29, memory)

    def spiked(self, found: Runs) -> Runs:
        """The process with a few values that lie far outside the others."""
        values, count = found.values.copy(), int(self.between(1, 6))
        places = self.random.integers(values.size, size=count)
        values.flat[places] += self.sign() * values.std() * self.between(3, 100)
        return replace(found, values=values)

    def started(self, found: Runs, huge: float) -> Runs:
        """The process after a start-up, which mostly sinks into the noise by the middle of the run.

        `huge` is the chance of one that dwarfs all that follows.
        """
        size = (
            self.between(30, 1e4 if self.chance(0.7) else 1e7) if self.chance(huge) else self.between(0.7, 30)
        )
        jitter = np.exp(self.white(1) * self.between(0.02, 0.4)) if self.chance(0.5) else 1.0
        lasts = (
            self.between(1, 0.55 * self.length)
            if self.chance(0.5)
            else self.length * self.between(0.04, 0.55)
        )
        lasts = self.length * self.random.uniform(0.55, 0.75) if self.chance(0.06) else lasts
        place, folds = self.time / (lasts * jitter), math.log(size) + 1.5
        kind = self.pick(
            relaxing=3, fading=4, line=1.5, steps=2, ringing=1.2, sigmoid=1.2, two=1.5, power=0.7, spread=1
        )
        match kind:
            case "relaxing":
                shape = np.exp(-self.time / min(found.memory + 0.3, 0.6 * self.length / folds))
            case "fading":
                shape = np.exp(-folds * place)
            case "line":
                shape = (1 - place).clip(0)
            case "steps":
                shape = 1.0 * (place < 1) + (place < self.random.random()) * self.between(
                    0.1, 10
                ) * self.chance(0.6)
            case "ringing":
                shape = np.exp(-folds * place) * np.cos(place * self.between(3, 40) + self.random.normal())
            case "sigmoid":
                middle = self.random.uniform(0.3, 0.85)
                shape = 1 / (1 + np.exp((folds * (place - middle) / (1 - middle)).clip(-50, 50)))
            case "two":
                fast = np.exp(-folds * place * self.between(2, 20))
                shape = np.exp(-folds * place) + self.sign() * self.between(0.7, 20) * fast
            case "power":
                exponent = self.random.uniform(1, 2.5)
                shape = (1 + place * math.expm1((folds + 1) / exponent)) ** -exponent
            case _:
                shape = np.exp(-4 * place)
        values = found.values
        if kind == "spread" or self.chance(0.2):  # a start-up is often calmer or wilder than what follows
            centre = values[:, self.length // 2 :].mean() if math.isnan(found.mean) else found.mean
            factor = self.between(0.02, 12) ** np.abs(shape / np.abs(shape).max())
            values = centre + (values - centre) * factor
        if kind != "spread":
            scattered = (
                self.white(1) if self.chance(0.12) else self.sign()
            )  # each run from a start of its own
            values = values + scattered * size * found.spread * shape
        return replace(found, values=values)

    # Unstable processes

    def noticeable(self, found: Runs) -> float:
        """About the least change of level that would show over the length of these runs."""
        size = max(1, self.length // 16)
        parts = found.values[:, -min(12 * size, self.length) :].reshape(self.runs, -1, size).mean(axis=2)
        return (2.5 * parts.std() + 0.02 * found.spread) / self.runs**0.3

    def calm(self) -> Runs:
        """A stable process of short memory, in which a change can be seen."""
        with self.remembering(self.length / 40):
            return self.stable()

    def walk(self) -> Runs:
        steps = self.white()
        match self.pick(normal=6, smooth=1.5, heavy=1, lattice=1):
            case "smooth":
                steps = self.fading(self.between(0.5, self.length / 20))
            case "heavy":
                steps = self.random.standard_t(3, self.shape)
            case "lattice":
                steps = np.round(steps * self.between(0.4, 2))
        values = steps.cumsum(axis=1)
        spread = values.std() + 1e-9
        if self.chance(0.1):
            values = np.exp(values / spread * self.between(0.2, 1))
        elif self.chance(0.3):
            noise = self.calm()
            values = values + noise.values * spread / self.noticeable(noise) / self.between(1.1, 10)
        return Runs(values, math.nan, spread, self.length)

    def clipped(self) -> Runs:
        """A random walk that shows only within bounds, such as a stock with a backlog behind it."""
        walk = self.white().cumsum(axis=1) / math.sqrt(self.length)
        low = -self.between(0.02, 0.5)
        values = walk.clip(low, low + self.between(0.15, 1) if self.chance(0.5) else None)
        if self.chance(0.5):
            step = self.between(0.3, 2) / math.sqrt(self.length)
            values = np.round(values / step)
        return Runs(values, math.nan, values.std() + 1e-9, self.length)

    def overload(self) -> Runs:
        stride = 1 if self.chance(0.6) else int(self.between(2, 9))
        load = 1.0 if self.chance(0.55) else 1 + self.between(0.005, 0.6)
        variation = 1.0 if self.chance(0.4) else self.between(0.1, 5)
        return replace(self.waits(load, variation, stride, 0), spread=math.sqrt(self.length * stride))

    def trend(self) -> Runs:
        found, place = self.calm(), (self.time + 1) / self.length
        match self.pick(line=3, logarithm=3, root=1.5, faster=1):
            case "line":
                shape = place
            case "logarithm":
                shape = np.log(place + self.between(0.1, 10) / self.length) / 2.5
            case "root":
                shape = 1.3 * place ** self.random.uniform(0.25, 0.7)
            case _:
                shape = place ** self.random.uniform(1.5, 4)
        clear = self.between(8, 300) if self.chance(0.65) else self.between(300, 1e7)
        size = self.noticeable(found) * (self.between(1.2, 8) if self.chance(0.7) else clear)
        return replace(found, values=found.values + self.sign() * size * shape)

    def swelling(self) -> Runs:
        """A spread that keeps growing, or swings that grow in height and length."""
        found, place = self.calm(), (self.time + 1) / self.length
        if self.chance(0.35):
            turns = np.log(place + self.between(0.003, 0.1)) * self.between(0.7, 5) + self.random.random(
                (self.runs, 1)
            )
            swings = place * (np.abs(2 * (turns % 1) - 1) - self.random.uniform(0, 0.6)).clip(0)
            return replace(found, values=swings + found.values / found.spread * self.between(0.001, 0.05))
        centre = found.mean * self.chance(0.7)
        growth = 1 + self.between(1.5 + 20 / math.sqrt(self.length), 30) * place ** self.between(0.5, 2)
        return replace(found, values=(found.values - centre) * growth)

    def late_step(self) -> Runs:
        found, share = self.calm(), self.between(0.03, 0.3)
        after = (self.time + 1) / self.length - (1 - share)
        shape = 1.0 * (after > 0) if self.chance(0.6) else 2 * after.clip(0) / share
        size = self.noticeable(found) / math.sqrt(4 * share) * self.between(1, 20)
        return replace(found, values=found.values + self.sign() * size * shape)

    def running_mean(self) -> Runs:
        """The mean of all values so far, which is calm however far it lies from its limit."""
        found = self.calm()
        before = self.length * self.between(0.03, 3) * self.chance(0.4)  # values that are not in the file
        start = self.white(1) * self.noticeable(found) * math.sqrt(before * self.length) / 10
        values = (start + (found.values - found.mean).cumsum(axis=1)) / (before + self.time + 1)
        return replace(found, values=values, spread=values.std() + 1e-9)

    def apart(self) -> Runs:
        """Runs that keep to levels, or to spreads, of their own."""
        found = self.calm()
        own = self.white(1) if self.chance(0.5) else 1.0 * (np.arange(self.runs) <= self.runs // 4)[:, None]
        own = (own - own.mean()) / own.std()
        if self.chance(0.25):
            factor = self.between(1.3 + 4 / math.sqrt(self.length), 3)
            return replace(found, values=(found.values - found.mean) * factor**own)
        return replace(found, values=found.values + own * self.noticeable(found) * self.between(0.55, 10))
