"""Where the curves of two designs differ."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ssa.analysis.profiles.results import curve_estimate
from ssa.analysis.stored import can_be_paired, with_seeds
from ssa.core.text import counted, place_text, rounded
from ssa.errors import InputError, quoted
from ssa.inference.estimate import PAIRED, Estimate
from ssa.inference.estimate.band import band_confidence, of_curve
from ssa.inference.estimate.sums import FEWEST_PAIRS, sum_of_results
from ssa.result import Note, Profile
from ssa.studies.comparison.pairwise import PairwiseTest, Side
from ssa.studies.comparison.result import UNMATCHED, CurveDifference, PointDifference


def profile_of(side: Side) -> Profile | None:
    return next((one for one in side.result.profiles if one.metric == side.metric.name), None)


def curve_difference(metric: str, first: Side, second: Side, test: PairwiseTest) -> CurveDifference | None:
    """At the points where both have a value, with a band for all of them. None, with a note, without any."""
    profiles = [one for one in map(profile_of, (first, second)) if one]
    places = [{x.at: i for i, x in enumerate(one.points) if x.mean is not None} for one in profiles]
    shared = sorted(set(places[0]).intersection(*places)) if profiles[1:] else []
    if not shared or len({(x.bin, x.period, x.axis_unit) for x in profiles}) > 1:
        text = f"the curves of {first.design} and {second.design} lack common points, and were not compared"
        test.notes.append(Note(UNMATCHED, f"{metric}: {text}; give both the same --profile and --bin"))
        return None
    if alone := sorted(set(places[0]) ^ set(places[1])):
        text = f"only one of {first.design} and {second.design} has a value at {counted(len(alone), 'point')}"
        place = place_text(alone[0], profiles[0].dates, profiles[0].period)
        test.notes.append(Note(UNMATCHED, f"{metric}: {text}, the first at {profiles[0].axis} {place}"))
    a, b = (
        _estimate(side, profile, [own[at] for at in shared], test.paired)
        for side, profile, own in zip((first, second), profiles, places, strict=True)
    )
    confidence = 1 - test.alpha
    change = sum_of_results(
        [(-first.scale, a), (second.scale, b)], confidence, 2 if test.paired else FEWEST_PAIRS
    )
    assert a.deviations
    assert b.deviations
    parts = (
        (change.deviations,)
        if change.deviations
        else (a.deviations.times(-first.scale), b.deviations.times(second.scale))
    )
    deviations = np.hstack([one.values.reshape(len(shared), -1) for one in parts])
    # Values that have not varied at all differ by rounding, or by events that are yet to come.
    still = [x.standard_error * ~x.deviations.values.any(axis=(1, 2)) for x in (a, b) if x.deviations]
    error = np.hypot(
        change.standard_error,
        np.hypot(first.scale * still[0], second.scale * still[1]) * (change.method == PAIRED),
    )
    error += 4 * np.spacing(np.abs(a.value * first.scale))
    estimate = of_curve(change.value, error, change.freedom + 0 * error, deviations, change.method)
    band = estimate.interval(band_confidence(deviations, confidence))
    columns = np.array(
        [shared, first.scale * a.value, second.scale * b.value, band.low, band.high]
    ).T.tolist()
    points = [
        PointDifference(at, x, y, y - x, low, high, not low <= 0 <= high) for at, x, y, low, high in columns
    ]
    return CurveDifference(
        metric=metric,
        baseline=first.design,
        design=second.design,
        paired=change.method == PAIRED,
        different=any(point.different for point in points),
        where=_in_words(points, profiles[0]),
        points=points,
        profile=replace(profiles[0], points=[], deviations=[], groups=0),
    )


def _estimate(side: Side, profile: Profile, places: list[int], paired: bool | None) -> Estimate:
    try:
        estimate = curve_estimate(side.result, profile, places)
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(f"{side.design}: the curve of {quoted(profile.metric, 200)} is damaged") from None
    assert estimate.deviations
    seeds = tuple(range(profile.groups)) if paired and not side.result.seeds else estimate.deviations.seeds
    is_apart = paired is False or not can_be_paired(side.result, side.metric)
    return with_seeds(estimate, () if is_apart else seeds)


def _in_words(points: list[PointDifference], profile: Profile) -> list[str]:
    """Each stretch of neighbouring points that differ in one direction."""
    texts = []
    for sign, group in groupby(points, lambda point: np.sign(point.difference) * point.different):
        stretch = list(group)
        start, end = (
            place_text(x, profile.dates, profile.period)
            for x in (stretch[0].at, stretch[-1].at + (profile.bin or 0))
        )
        most = max(stretch, key=lambda point: abs(point.difference))
        size = rounded(abs(most.difference), (most.high - most.low) / 2)
        place = f"at {profile.axis} {start}" if start == end else f"from {profile.axis} {start} to {end}"
        texts += [
            f"{'higher' if sign > 0 else 'lower'} {place}, by {'up to ' * bool(stretch[1:])}{size}"
        ] * bool(sign)
    return texts
