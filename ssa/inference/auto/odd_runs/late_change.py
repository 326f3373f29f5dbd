"""A change of level near the end of a run, such as a fault or the ramp-down of a load test.

It moves too few values for the other checks, yet the old level is no longer the truth.
"""

import numpy as np

from ssa.inference.finding import Change
from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats

WINDOW_SHARES = 0.2 / 1.5 ** np.arange(11, -1, -1)  # the windows' lengths: from a 430th of the run to a fifth
# The last window is unusual if it is this far from the earlier ones of its length, by both measures:
UNUSUAL_SCORE = 4.5  # their standard deviations
FEW_WINDOWS = 5  # that score doubles where there are only so many, whose deviation is itself uncertain
UNUSUAL_FACTOR = 1.5  # times the distance of the furthest of them
EXPLAINED_BY_TREND = 0.7  # a change is no news if the earlier trend accounts for this share of it
# A change is more than one spike if this majority of the window's values has made this part of it.
MAJORITY, PART_OF_CHANGE = 0.75, 0.3
# It begins where the values leave the noise. That threshold is kept between these shares of the change.
LEAST_THRESHOLD, GREATEST_THRESHOLD = 0.01, 0.5


def late_change(views: Views, cut: int) -> Change | None:
    """Where the last values of the average run, or else of one run, leave all that came after the cut."""
    ends = (views.sizes > 0).sum(axis=1)
    rows = np.flatnonzero(2 * (ends - cut) > ends.max() - cut)
    span = int(ends[rows].min()) - cut
    deviations = views.sums[VALUE] - views.mean(cut) * views.weights[VALUE]
    runs = deviations[rows[:, None], ends[rows, None] - span + np.arange(span)]  # side by side at their ends
    if (together := _departure(runs.sum(axis=0, keepdims=True))) and together[1]:
        moves = runs[:, together[1] :].mean(axis=1) - runs[:, : together[1]].mean(axis=1)
        # The runs must share the change, and not one of them make it alone.
        if np.mean(moves / (moves.mean() or 1) > PART_OF_CHANGE) >= MAJORITY:
            return Change(cut + together[1])
    if len(rows) > 1 and (alone := _departure(runs)):
        return Change(int(ends[rows[alone[0]]]) - span + alone[1], int(rows[alone[0]]), alone=True)
    return None


def _departure(runs: Floats) -> tuple[int, int] | None:
    """The run whose last window is unlike the earlier ones of any run, and where its change begins."""
    count, length = runs.shape
    sizes = np.array(sorted({size for size in (WINDOW_SHARES * length).astype(int).tolist() if size}))
    if not len(sizes):
        return None
    # The windows overlap by half. The one next to the last is passed over, as the change may begin in it.
    strides = (sizes + 1) // 2
    counts = (length - 3 * sizes) // strides + 1
    firsts = counts.cumsum() - counts
    kinds = np.arange(len(sizes)).repeat(counts)
    starts = (np.arange(len(kinds)) - firsts[kinds]) * strides[kinds]
    sums = np.concatenate([np.zeros((count, 1)), runs.cumsum(axis=1)], axis=1)
    earlier = sums[:, starts + sizes[kinds]] - sums[:, starts]
    usual = np.add.reduceat(earlier, firsts, axis=1) / counts
    squares = (earlier - usual[:, kinds]) ** 2
    typical = np.add.reduceat(squares.sum(axis=0), firsts) / counts / count
    # A few long windows may agree by chance. They are taken to differ at least as sums of shorter ones would.
    typical = sizes * np.maximum.accumulate(typical / sizes)
    scores = UNUSUAL_SCORE * (1 + FEW_WINDOWS / (counts * count))
    limits = np.maximum(
        scores**2 * typical, UNUSUAL_FACTOR**2 * np.maximum.reduceat(squares.max(axis=0), firsts)
    )
    if count > 1:  # among many queues, one often ends in a busy spell; a fault goes well beyond any value
        furthest = np.maximum.accumulate(np.abs(runs).max(axis=0))[-2 * sizes]
        limits = np.maximum(limits, (UNUSUAL_FACTOR * sizes * furthest) ** 2)
    distances = sums[:, -1:] - sums[:, length - sizes] - usual
    for kind, run in zip(*np.nonzero((distances**2 > limits + 1e-12).T), strict=True):
        away = (runs[run] * sizes[kind] - usual[run, kind]) / distances[run, kind]
        before = away[: -2 * sizes[kind]]
        trend = np.polyval(np.polyfit(np.arange(len(before)), before, 1), length - sizes[kind] / 2)
        if (away[-sizes[kind] :] > PART_OF_CHANGE).mean() >= MAJORITY and trend < EXPLAINED_BY_TREND:
            return int(run), _beginning(away)
    return None


def _beginning(away: Floats) -> int:
    """Where values that end at about 1 begin to leave 0. For a ramp, too, this is near its foot."""
    threshold = min(GREATEST_THRESHOLD, float(away[: len(away) // 2].std()) + LEAST_THRESHOLD)
    return len(away) - 1 - int((away[::-1] - threshold).cumsum().argmax())
