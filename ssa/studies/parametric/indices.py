"""Sobol's indices, from a surrogate of the means. It knows each mean's error, so the noise is no part."""

from dataclasses import dataclass

import numpy as np

from ssa.inference.estimate import Estimate
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import Point, metric_names, require_results
from ssa.studies.parametric.parameters import Space, described
from ssa.studies.parametric.surrogate import Surrogate
from ssa.studies.parametric.survey import Survey, sobol_places

WANTED_HALF_WIDTH = 0.05  # the half-width of each index
FIRST_POINTS, USUAL_MOST = 64, 1024
GROUPS = 16  # of the jackknife
DRAWS = 1024  # of Saltelli's design, which is run on the surrogate
MOST_LACKING = 0.05  # the share of the points that may have been too short
LEAST_SIGNAL = 0.5  # a mean whose variance is less than this share of the noise's does not vary


@dataclass(frozen=True)
class SobolIndex:
    """Shares of the variance of a metric's mean: by a parameter alone (`first`), and in all (`total`)."""

    metric: str
    parameter: str
    first: float
    total: float
    first_low: float
    first_high: float
    total_low: float
    total_high: float

    @property
    def half_width(self) -> float:
        return max(self.first_high - self.first_low, self.total_high - self.total_low) / 2


def sobol_indices(survey: Survey, most: int) -> tuple[list[SobolIndex], list[Note]]:
    """Add points until all indices are precise, or there are the `most`."""
    count = min(most, FIRST_POINTS)
    while True:
        survey.visit(sobol_places(count - len(survey.places), survey.space.size, len(survey.places)))
        require_results(survey.flat)
        found = [_of_metric(survey, name) for name in metric_names(survey.flat)]
        effects = [one for some in found if isinstance(some, list) for one in some]
        notes = [note for note in found if isinstance(note, Note)]
        if (widest := max((one.half_width for one in effects), default=0)) <= WANTED_HALF_WIDTH:
            return effects, notes
        if count >= most:
            text = f"after {count:,} points the indices are known to ±{widest:.2f}"
            return effects, [*notes, Note("budget", f"{text}; raise --max-points, or narrow --precision")]
        count = min(most, count * 3 // 2)


def missed_share(survey: Survey) -> float:
    """The largest share of the ranges that so many random points could all have missed, at the confidence."""
    return float(1 - (1 - survey.engine.settings.confidence) ** (1 / len(survey.places)))


def _of_metric(survey: Survey, name: str) -> list[SobolIndex] | Note:
    means, errors = survey.means(name)
    lacking = [point for point in survey.flat if not point.metric(name)]
    telling = [point for point in lacking if _may_be_unstable(point, name, means)]
    if undefined := next((point for point in lacking if point.is_nan(name)), None):
        text = f"{name} is nan at {described(undefined.parameters)}, and so has no indices"
        return Note("no-mean", f"{text}; narrow the ranges")
    if telling or len(lacking) > MOST_LACKING * len(means):
        text = f"{name} has no mean at {described((telling or lacking)[0].parameters)}, and so no indices"
        return Note("no-mean", f"{text}; narrow the ranges, or raise --max-observations")
    known = np.isfinite(means)
    means, errors = means[known], errors[known]
    if means.var() <= (1 + LEAST_SIGNAL) * np.mean(errors**2) or not np.ptp(means):
        return Note("no-effect", f"the parameters move {name} by less than its noise, so it has no indices")
    surrogate = Surrogate.fitted(np.array(survey.places)[known], means, errors)
    whole, variance = _indices(surrogate, survey.space)
    groups = np.arange(len(means)) * GROUPS // len(means)
    parts = [_indices(surrogate.without(groups == x), survey.space)[0] for x in np.unique(groups)]
    jackknife = Estimate.by_jackknife(whole, np.stack(parts, axis=-1))
    half = jackknife.interval(survey.engine.settings.confidence).half_width
    # What the surrogate fails to predict, beyond the noise, could belong to any parameter.
    unexplained = max(0.0, float(np.mean(surrogate.misses() ** 2 - errors**2)))
    # So could what lies in a region that no point has met, even if the means vary there as they do elsewhere.
    share = max(unexplained / (unexplained + variance), missed_share(survey))
    whole = whole.clip(0, 1)
    lows, highs = (whole * (1 - share) - half).clip(0, 1), (whole * (1 - share) + share + half).clip(0, 1)
    table = np.column_stack([*whole, lows[0], highs[0], lows[1], highs[1]]).tolist()
    return [SobolIndex(name, one.name, *row) for one, row in zip(survey.space.factors, table, strict=True)]


def _may_be_unstable(point: Point, name: str, means: Floats) -> bool:
    """Whether a point without a mean would change the picture, and is not only too short by chance."""
    known = means[np.isfinite(means)]
    return any(
        one.verdict == "not-stationary" or not known.min(initial=np.inf) <= one.sample.mean <= known.max()
        for one in (point.result.metrics if point.result else ())
        if one.name == name and one.sample.mean is not None
    )


def _indices(surrogate: Surrogate, space: Space) -> tuple[Floats, float]:
    """The first and the total indices as two rows, by Saltelli's and Jansen's formulas, and the variance."""
    some, others = map(space.snapped, np.hsplit(sobol_places(DRAWS, 2 * space.size), 2))
    mixed = [np.where(np.arange(space.size) == side, others, some) for side in range(space.size)]
    values = surrogate.means(np.vstack([some, others, *mixed])).reshape(-1, DRAWS)
    values -= values[:2].mean()
    moves, variance = values[2:] - values[0], float(values[:2].var()) or 1e-300
    return np.array([(values[1] * moves).mean(axis=1), (moves**2).mean(axis=1) / 2]) / variance, variance
