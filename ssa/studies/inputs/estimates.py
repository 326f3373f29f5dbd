"""Maximum likelihood for many samples at once, as the bootstrap needs it.

Each function takes sorted samples, one a row, and returns a column for each of the family's parameters.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ssa.inference.simplex import maximum
from ssa.series.arrays import Floats
from ssa.studies.inputs.ranges import GOLDEN

Columns = tuple[Floats, ...]
Profile = Callable[[Floats], Columns]  # from values between 0 and 1 to their mean log-density and the shape

SEARCH_STEPS, SHIFT_STEPS = 20, 16
WIDEST_MARGIN = 20.0  # of a bound from the values, in their ranges
_PERT_SHAPES = np.linspace(1, 5, 401)
_PERT_BALANCE = special.digamma(_PERT_SHAPES) - special.digamma(6 - _PERT_SHAPES)


def mean(x: Floats) -> Floats:
    means: Floats = x.mean(axis=1, keepdims=True)
    return means


def normal(x: Floats) -> Columns:
    return mean(x), x.std(axis=1, keepdims=True)


def gamma(x: Floats) -> Columns:
    gap = -mean(np.log(x / mean(x)))
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)  # Minka's start, within 1.5%
    for _ in range(4):
        shape = shape - (np.log(shape) - special.digamma(shape) - gap) / (1 / shape - _trigamma(shape))
    return shape, mean(x) / shape


def erlang(x: Floats) -> Columns:
    gap, below = -mean(np.log(x / mean(x))), np.floor(gamma(x)[0]).clip(1)
    lower, upper = (k * (np.log(k) - 1 - gap) - special.gammaln(k) for k in (below, below + 1))
    shape = below + (upper > lower)
    return shape, mean(x) / shape


def weibull(x: Floats) -> Columns:
    logs = np.log(x / x[:, -1:])
    shape = 1.28 / logs.std(axis=1, keepdims=True)  # the logarithms have Gumbel's distribution
    for _ in range(50):
        powers = np.exp(shape * logs)
        centre = mean(powers * logs) / mean(powers)
        slope = mean(powers * (logs - centre) ** 2) / mean(powers) + 1 / shape**2
        step = (centre - 1 / shape - mean(logs)) / slope
        shape = np.maximum(shape - step, shape / 2)
        if not (np.abs(step) > 1e-7 * shape).any():
            break
    return shape, x[:, -1:] * mean(np.exp(shape * logs)) ** (1 / shape)


def pareto(x: Floats) -> Columns:
    return 1 / mean(np.log(x / x[:, :1])), x[:, :1]


def triangular(x: Floats) -> Columns:
    low, high, mode = _within_bounds(x, _triangular_shape)
    return low, high, low + mode * (high - low)


def pert(x: Floats) -> Columns:
    low, high, a = _within_bounds(x, _pert_shape)
    return low, high, low + (a - 1) / 4 * (high - low)


def beta(x: Floats) -> Columns:
    return _within_bounds(x, _beta_shape)


def beta_of_shares(x: Floats) -> Columns:
    return np.zeros((len(x), 1)), np.ones((len(x), 1)), *_beta_shape(x.clip(1e-12, 1 - 1e-12))[1:]


def binomial(x: Floats) -> Columns:
    """The least n at which one more trial would not raise the likelihood."""
    centre, low, high = mean(x), x[:, -1:], 100 * x[:, -1:]
    while (low < high).any():
        n = (low + high) // 2
        at, after = (
            centre * np.log(centre / k) + special.xlog1py(k - centre, -centre / k) for k in (n, n + 1)
        )
        rises = (after - at - mean(np.log1p(-x / (n + 1))) > 0) & (low < high)
        low, high = np.where(rises, n + 1, low), np.where(rises, high, n)
    return low, centre / low


def negative_binomial(x: Floats) -> Columns:
    centre, log_size, reach = mean(x), np.zeros((len(x), 1)), 8.0
    while reach > 1e-6:  # bisection on the slope of the likelihood
        size = np.exp(log_size)
        slope = mean(special.digamma(x + size)) - special.digamma(size) - np.log1p(centre / size)
        log_size, reach = log_size + np.where(slope > 0, reach, -reach), reach / 2
    return np.exp(log_size), centre


def shifted(x: Floats, plain: Callable[[Floats], Columns], log_density: Callable[..., Floats]) -> Columns:
    """The `plain` estimates above a shift, and that shift. Positive values get no negative one.

    A search by golden sections finds the logarithm of its margin from the least value.
    """
    least, span = x[:, :1], x[:, -1:] - x[:, :1]
    widest = np.where(least > 0, np.minimum(least, WIDEST_MARGIN * span), WIDEST_MARGIN * span)
    # With a shape below 1 the likelihood has no limit as the shift nears a value, so a margin stays.
    low, high = np.log(np.minimum((x[:, 1:2] - least).clip(span / x.shape[1] ** 2), widest)), np.log(widest)

    def fit(log_margin: Floats) -> Floats:
        above = x - least + np.exp(log_margin)
        return mean(log_density(above, *plain(above)))

    inner = high - GOLDEN * (high - low)
    best = fit(inner)
    for _ in range(SHIFT_STEPS):
        other = low + high - inner
        better = (value := fit(other)) > best
        inner, loser, best = (
            np.where(better, other, inner),
            np.where(better, inner, other),
            np.fmax(value, best),
        )
        low, high = np.where(loser < inner, loser, low), np.where(loser < inner, high, loser)
    return *plain(x - least + np.exp(inner)), (least - np.exp(inner)).clip(np.where(least > 0, 0, -np.inf))


def truncated_normal(x: Floats, low: float | None = None, high: float | None = None) -> Columns:
    """A bound that is not given is the furthest value."""
    centre, spread = normal(x)
    ends = [x[:, [place]] if end is None else 0 * centre + end for place, end in ((0, low), (-1, high))]
    below, above = ((end - centre)[:, 0] / spread[:, 0] for end in ends)

    def fit(points: Floats) -> Floats:
        """The mean log-density, on the scale of the values' own mean and spread."""
        middle, width = points[:, 0], np.exp(points[:, 1])
        first, last = np.sort(np.where(middle < 0, -1, 1) * ([below, above] - middle) / width, axis=0)
        inside = special.log_ndtr(last) + np.log1p(-np.exp(special.log_ndtr(first) - special.log_ndtr(last)))
        return np.where(
            width < WIDEST_MARGIN, -(1 + middle**2) / width**2 / 2 - np.log(width) - inside, np.nan
        )

    middle, log_width = maximum(fit, np.zeros((len(x), 2)), np.full(2, 0.3), 100).T[..., None]
    return centre + spread * middle, spread * np.exp(log_width), *ends


def _within_bounds(x: Floats, profile: Profile) -> Columns:
    """The bounds and the shape, by a compass search in the logarithms of the bounds' margins."""
    span, count = x[:, -1:] - x[:, :1], x.shape[1]
    unit = (x - x[:, :1]) / span

    def fitted(logs: Floats) -> Columns:
        below, above = np.exp(logs)
        density, *shape = profile((unit + below) / (1 + below + above))
        return density - np.log1p(below + above), x[:, :1] - below * span, x[:, -1:] + above * span, *shape

    logs, steps = np.full((2, len(x), 1), -np.log(count) / 2), np.ones((2, len(x), 1))
    best = fitted(logs)[0]
    for side in (0, 1) * SEARCH_STEPS:
        trial = logs.copy()
        # The likelihood of a beta has no limit as a bound nears a value, so the margin has a least size.
        trial[side] = (logs[side] + steps[side]).clip(np.log(0.1 / count), np.log(WIDEST_MARGIN))
        better = (value := fitted(trial)[0]) > best
        logs, best = np.where(better, trial, logs), np.where(better, value, best)
        steps[side] *= np.where(better, 1.2, -0.5)
    return fitted(logs)[1:]


def _triangular_shape(x: Floats) -> Columns:
    """The mode is one of the values."""
    rising, falling, count = np.log(x), np.log1p(-x), x.shape[1]
    below = np.arange(1, count + 1)
    sums = (rising - falling).cumsum(axis=1) - below * rising - (count - below) * falling
    place = sums.argmax(axis=1, keepdims=True)
    return np.take_along_axis(sums, place, 1) / count + mean(falling), np.take_along_axis(x, place, 1)


def _pert_shape(x: Floats) -> Columns:
    rising, falling = mean(np.log(x)), mean(np.log1p(-x))
    a = np.interp(rising - falling, _PERT_BALANCE, _PERT_SHAPES)
    return (a - 1) * rising + (5 - a) * falling - special.betaln(a, 6 - a), a


def _beta_shape(x: Floats) -> Columns:
    rising, falling = mean(np.log(x)), mean(np.log1p(-x))
    a, b = (0.5 + np.exp(one) / 2 / (1 - np.exp(rising) - np.exp(falling)) for one in (rising, falling))
    for _ in range(8):  # Newton's steps
        both, shared = special.digamma(a + b), _trigamma(a + b)
        slope_a, slope_b = rising - special.digamma(a) + both, falling - special.digamma(b) + both
        bend_a, bend_b = _trigamma(a) - shared, _trigamma(b) - shared
        scale = bend_a * bend_b - shared**2
        a = np.maximum(a + (bend_b * slope_a + shared * slope_b) / scale, a / 2)
        b = np.maximum(b + (bend_a * slope_b + shared * slope_a) / scale, b / 2)
    return (a - 1) * rising + (b - 1) * falling - special.betaln(a, b), a, b


def _trigamma(x: Floats) -> Floats:
    values: Floats = special.zeta(2, x)
    return values
