"""Quantiles of correlated data, from the sampled value of each cell."""

from collections.abc import Callable

from ssa.inference.batches import BATCHES, batches_of
from ssa.inference.estimate import Estimate, Margins, student_score
from ssa.inference.estimate.batch_means import by_batch_means, share_of
from ssa.inference.estimate.deviations import Deviations
from ssa.inference.views import VALUE, views_of
from ssa.series.store import Grid

FEWEST_BEYOND = 20  # values; the share of fewer is far from normal
FEWEST_BATCHES_BEYOND = 10  # so that those values come from several episodes


def widening(grid: Grid, cut: int, mean: Estimate) -> float:
    """The width of the mean's interval, as a multiple of what its batches alone would give."""
    views = views_of(grid)
    plain = sum(by_batch_means(mean.value, batches_of(views, cut, BATCHES), views.unit).margins(0.95))
    return max(1.0, float(sum(mean.margins(0.95)) / plain)) if plain else 1.0


def quantile(
    grid: Grid, cut: int, p: float, confidence: float, stretch: float, of_share: Callable[[float], Deviations]
) -> Estimate | None:
    """The quantile after `cut` cells; None where too few values, or too few episodes, lie beyond it.

    The share of values up to the quantile is a mean, so it gets a mean's interval, and the quantiles at
    the ends of that are the bounds (Woodruff, 1952). That interval is made `stretch` times as wide.
    `of_share` gives the deviations of the share of the values up to a given one.
    """
    cells = grid.cells
    held = cells.weight[:, cut:] > 0
    values, weights = cells.sample[:, cut:][held], cells.weight[:, cut:][held]
    if len(values) * min(p, 1 - p) < FEWEST_BEYOND:
        return None
    order = values.argsort()
    reached = weights[order].cumsum()

    def at(share: float) -> float:
        place = reached.searchsorted((share - 1e-12) * reached[-1])  # 0.07 * 800 rounds to more than 56
        return float(values[order[min(int(place), len(order) - 1)]])

    value = at(p)
    # With ties, the shares below and up to the quantile differ, and each decides one bound.
    below, batches_below = share_of(grid, cut, cells.sample < value)
    up_to, batches_up_to = share_of(grid, cut, cells.sample <= value)
    upper_tail = batches_below.weights[VALUE] - batches_below.sums[VALUE]
    beyond = upper_tail if p >= 0.5 else batches_up_to.sums[VALUE]

    def shares(confidence: float) -> tuple[float, float]:
        # Runs that happen to miss the rare episodes underrate both the tail and its error: the wider margin
        # serves on both sides.
        return p - stretch * max(below.margins(confidence)), p + stretch * max(up_to.margins(confidence))

    def margins(confidence: float) -> Margins:
        least, most = shares(confidence)
        return value - at(least), at(most) - value

    least, most = shares(confidence)
    if (beyond > 1e-9).sum() < FEWEST_BATCHES_BEYOND or least < 0 or most > 1:
        return None
    width, freedom = sum(margins(confidence)), min(below.freedom, up_to.freedom)
    # Where more values lie below it, the quantile comes out lower, by the slope of the quantile function.
    deviations = of_share(value).times(-width / ((most - least) or 1))
    error = width / 2 / student_score(confidence, freedom)
    return Estimate(value, error, freedom, up_to.method, own_margins=margins, deviations=deviations)
