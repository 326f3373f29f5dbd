"""The period and the amplitude of a metric's strongest cycle, by complex demodulation.

A sine wave is fitted in windows that overlap by half. Its heights give the amplitude, and the turn of its
phase from one window to the next gives the period. So a cycle may keep time exactly, or drift in phase.
"""

import math
from dataclasses import dataclass

import numpy as np

from ssa.inference.auto import cycles
from ssa.inference.auto.swings import swing
from ssa.inference.estimate import BATCH_MEANS, Estimate
from ssa.inference.estimate.deviations import Deviations
from ssa.inference.look import Look
from ssa.series.arrays import Floats, Ints, median
from ssa.series.store import Grid, Series

STEP_BATCHES, FEWEST_STEPS = 8, 4  # of the steps from one window to the next
MOST_TURN = 0.8  # radians in a step, on average; with more, whole cycles may be miscounted
FEWEST_CELLS = 3  # in a period, where the cells are means of several values
FEWEST_SAMPLES = 8  # from one window to the next
MOST_FITTED_RUNS = 32


@dataclass(frozen=True)
class _Samples:
    """Values of the `runs`, of which each sums up so many `rows_each`, about the row of this number."""

    runs: Ints
    rows: Floats
    times: Floats
    values: Floats
    weights: Floats
    rows_each: int


@dataclass(frozen=True)
class Steps:
    """For each step from one window to the next: its run and row, the phase's turn, and what it shows."""

    runs: Ints
    rows: Floats
    turns: Floats
    frequencies: Floats
    amplitudes: Floats

    @property
    def scatter(self) -> float:
        return float(np.sqrt(np.square(self.turns).mean())) if len(self.turns) >= FEWEST_STEPS else math.inf

    def value(self, function: str, start: float, stop: float) -> float:
        """The "period" or the "amplitude" between these rows of each run, or NaN."""
        if not (kept := (start <= self.rows) & (self.rows < stop)).any():
            return math.nan
        return float(
            1 / self.frequencies[kept].mean() if function == "period" else self.amplitudes[kept].mean()
        )

    def estimate(self, function: str, look: Look, seeds: tuple[int, ...]) -> Estimate:
        """By batch means. They are correlated where steps share a window, or the cycle still grows."""
        value, count = self.value(function, 0, math.inf), len(self.rows)
        own = -self.frequencies * value**2 if function == "period" else self.amplitudes
        added = (own - own.mean()) / count
        batches = np.add.reduceat(
            added, np.arange(min(STEP_BATCHES, count)) * count // min(STEP_BATCHES, count)
        )
        size, number = float(np.hypot.reduce(batches)), len(batches)
        memory = 1 - (np.hypot.reduce(np.diff(batches)) / (size or 1)) ** 2 / 2 * number / (number - 1)
        memory = min(max(memory, 0.4 * number / count), 0.9)
        error = max(size * math.sqrt(number / (number - 1) * (1 + memory) / (1 - memory)), 1e-12 * value)
        grid = look.grid
        cells = np.zeros(grid.sizes.shape)
        np.add.at(
            cells,
            (np.array(look.used)[self.runs], ((self.rows - grid.start) // grid.width).astype(int)),
            added,
        )
        cells[~np.isin(np.arange(len(cells)), look.used)] = np.nan
        rows = grid.start, grid.start + len(grid.cells) * grid.width
        # Noise adds to the height of a fitted wave, by what it scatters the phase.
        bias = value * self.scatter**2 / 4 * (function == "amplitude")
        deviations = Deviations(cells, seeds if len(seeds) == len(cells) else (), rows)
        return Estimate(value, error, number - 1, BATCH_MEANS, bias=bias, floor=0.0, deviations=deviations)


def strongest_cycle(look: Look, series: list[Series]) -> Steps | None:
    """In model time where there is a clock, and else in observations. None if no cycle is clear enough."""
    grid, cut = look.grid.only(look.used[:MOST_FITTED_RUNS]), look.assessment.cut
    cells, is_level = _of_cells(grid, cut), series[0].is_level
    pace = (
        float(np.diff(cells.times)[np.diff(cells.runs) == 0].mean())
        if len(cells.runs) > len(grid.lengths)
        else 0
    )
    periods = []
    if look.assessment.period and not (is_level and grid.width == 1):  # a level's steps are no cycle
        longest = grid.cells.mean[grid.lengths >= grid.typical * grid.width - grid.width][: cycles.MOST_RUNS]
        lines = cycles.lines(longest[:, cut : grid.typical - 1])
        periods = [pace * period for period in (1 / lines if len(lines) else [look.assessment.period])]
    shortest = FEWEST_CELLS * pace * (grid.width > 1)
    best = _strongest(cells, [period for period in periods if period >= shortest])
    if not best and (found := swing(grid.cells[cut:])):  # it heeds the clock, whose steps may be uneven
        period = found[0] * (1 if found[1] else pace)
        best = _strongest(cells, [period] * (period >= shortest))
    if grid.width == 1 or is_level or series[0].ratio:
        return best
    # A cycle that is shorter than a few cells shows only in the last values, which are kept singly.
    last, periods = _of_last_values(grid, cut, [series[row] for row in look.used[:MOST_FITTED_RUNS]])
    other = _strongest(last, [x for x in periods if x < 2 * FEWEST_CELLS * pace])
    return other if other and (not best or other.amplitudes.mean() > 1.1 * best.amplitudes.mean()) else best


def _times_at(grid: Grid, run: int, rows: Floats) -> Floats:
    """The clock at these rows, counted from 1. Without one that advances, it is their number."""
    ends, times = grid.sizes[run].cumsum(), grid.cells.time[run]
    known = np.isfinite(times) & (grid.sizes[run] > 0)
    if known.sum() < 2 or not times[known][-1] > times[known][0]:
        return rows
    ends, times = ends[known], times[known]
    before = times[0] - (times[1] - times[0]) / (ends[1] - ends[0]) * ends[0]
    return np.asarray(np.interp(rows, np.append(0, ends), np.append(before, times)))


def _of_cells(grid: Grid, cut: int) -> _Samples:
    is_whole = (grid.sizes == grid.width) & (grid.cells.weight > 0) & (np.arange(len(grid.cells)) >= cut)
    runs, cells = np.nonzero(is_whole)
    rows = cells * grid.width + (grid.width + 1) / 2
    times = np.concatenate([_times_at(grid, run, rows[runs == run]) for run in range(len(grid.lengths))])
    return _Samples(
        runs,
        grid.start + rows - 1,
        times,
        grid.cells.average[is_whole],
        grid.cells.weight[is_whole],
        grid.width,
    )


def _of_last_values(grid: Grid, cut: int, series: list[Series]) -> tuple[_Samples, list[float]]:
    """The last values of the longer runs, and the periods of the lines in them."""
    runs = np.flatnonzero(2 * grid.lengths > grid.lengths.max())
    recent = [series[run].recent() for run in runs]
    span = max(0, min(int(grid.lengths[runs].min()) - cut * grid.width, *map(len, recent)))
    values = np.array([one[len(one) - span :] for one in recent])
    rows = grid.lengths[runs, None] - np.arange(span, dtype=float)[::-1]
    times = np.array([_times_at(grid, int(run), own) for run, own in zip(runs, rows, strict=True)])
    periods = [float(np.diff(times).mean() / line) for line in cycles.lines(values[: cycles.MOST_RUNS])]
    return _Samples(
        runs.repeat(span),
        grid.start + rows.ravel() - 1,
        times.ravel(),
        values.ravel(),
        np.ones(values.size),
        1,
    ), periods


def _strongest(samples: _Samples, periods: list[float]) -> Steps | None:
    """Of the period with the highest wave, in the windows in which its phase is the steadiest."""
    if not (periods := [period for period in periods if period > 0]):
        return None
    shortest = FEWEST_SAMPLES * median(np.abs(np.diff(samples.times)))
    if periods[1:]:  # in windows of one length, so that noise adds the same to each
        heights = [_steps(samples, x, round(max(*periods, 2 * shortest) / x)).amplitudes for x in periods]
        periods = [periods[int(np.argmax([one.sum() / max(1, len(one)) for one in heights]))]]
    found, hop = list[tuple[int, Steps]](), max(1, round(shortest / periods[0]))
    while len((steps := _steps(samples, periods[0], hop)).turns) >= (
        2 * STEP_BATCHES if found else FEWEST_STEPS
    ):
        found.append((hop, steps))
        hop *= 2
    hop, best = min(found, key=lambda pair: float(pair[1].turns.std()), default=(0, None))
    for _ in range(2):  # with the better period, the windows hold whole cycles
        if best is None or not best.scatter < 2 * MOST_TURN:
            return None
        best = _steps(samples, 1 / float(best.frequencies.mean()), hop)
    return best if best and best.scatter < MOST_TURN else None


def _steps(samples: _Samples, period: float, hop: int) -> Steps:
    """Fit a level and a wave by least squares, in Hann's windows that are `hop` periods apart."""
    runs, count = samples.runs, int(samples.runs.max(initial=0)) + 1
    starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(starts, runs, samples.times)
    np.maximum.at(ends, runs, samples.times)
    hops = np.floor((ends - starts).clip(0) / period / hop).clip(max=len(runs)).astype(int)
    places = (
        (ends[runs] - samples.times) / period / hop
    )  # from the end, where the least of a start-up is left
    inside = places < hops[runs]
    runs, places, values = runs[inside], places[inside], samples.values[inside]
    # Each value lies in the rising half of one window, and the falling half of the next.
    numbers = ((hops + 1).cumsum() - hops - 1)[runs] + places.astype(int)
    falling = np.cos(np.pi / 2 * (places % 1)) ** 2
    total, angles = int((hops + 1).sum()), -2 * np.pi * hop * places

    def summed(terms: Floats) -> Floats:
        terms = terms * samples.weights[inside]
        return np.asarray(
            np.bincount(numbers, terms * falling, total)
            + np.bincount(numbers + 1, terms * (1 - falling), total),
            float,
        )

    waves = [np.ones(len(angles)), np.cos(angles), np.sin(angles)]
    products = np.array([[summed(a * b) for a in waves] for b in waves]).T
    moments = np.array([summed(wave * (values - values[:1].sum())) for wave in waves]).T
    _, cosine, sine = (np.linalg.pinv(products, 1e-3) @ moments[..., None])[..., 0].T
    owners = np.arange(count).repeat(hops + 1)
    within = np.arange(total) - ((hops + 1).cumsum() - hops - 1)[owners]
    is_whole = (within > 0) & (within < hops[owners]) & (products[:, 0, 0] > 0)
    [later] = np.nonzero(is_whole[:-1] & is_whole[1:])
    later, wave = later[::-1], cosine - 1j * sine
    turns = np.angle(wave[later] * wave[later + 1].conj())
    # The mean over a cell is flatter than the wave.
    share = np.sum((ends - starts).clip(0)) / max(1, len(samples.runs) - count) / period
    flatter = np.sinc(share) / np.sinc(share / samples.rows_each)
    amplitudes = (np.abs(wave[later]) + np.abs(wave[later + 1])) / 2 / flatter
    rows = summed(samples.rows[inside])[later] / products[later, 0, 0]
    return Steps(owners[later], rows, turns, (1 + turns / (2 * np.pi * hop)) / period, amplitudes)
