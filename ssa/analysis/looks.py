"""The looks at all that a result reports: printed metrics, derived ones and requirements."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from ssa.analysis.look import look_at
from ssa.analysis.modes import Mode
from ssa.inference.finding import Checks
from ssa.inference.look import Look
from ssa.series.recording import Recording


def looks_at(
    recording: Recording,
    mode: Mode,
    limits: Callable[[str], Checks | None] = lambda _: None,
    confidence: float | None = None,
) -> Iterator[tuple[str, Look]]:
    """Each with its name. A live run gives the `limits` of checks, and the `confidence` of requirements."""
    if not recording.settings.profile:
        return _without_curves(recording, mode, limits, confidence)
    from ssa.analysis.profiles.looks import require_rounds, with_curve  # most runs start sooner without
    from ssa.analysis.profiles.slices import Profiles

    if not (profiles := Profiles(recording)):
        return _without_curves(recording, mode, limits, confidence)
    require_rounds(profiles, mode)
    looks = _without_curves(
        profiles.in_whole_rounds() if mode.time_series else recording, mode, limits, confidence
    )
    return ((name, with_curve(look, name, profiles, mode)) for name, look in looks)


def _without_curves(
    recording: Recording, mode: Mode, limits: Callable[[str], Checks | None], confidence: float | None
) -> Iterator[tuple[str, Look]]:
    settings, formulas = recording.settings, {}
    if settings.formulas:
        from ssa.analysis.formulas.available import formulas_in  # most runs start sooner without
        from ssa.analysis.formulas.looks import look_at_formula

        formulas = {formula.name: formula for formula in formulas_in(recording)}
    reported = [name for name in recording.names() if name not in formulas and settings.reports(name)]

    @cache
    def look_within(key: str, its_limits: Checks | None) -> Look:
        return look_at(recording, key, mode, its_limits)

    def look_at_input(formula: str, key: str) -> Look:
        return look_within(key, limits(key if key in reported else formula))

    yield from ((name, look_within(name, limits(name))) for name in reported)
    for name, formula in formulas.items():
        if formula.relation or settings.reports(name):
            level = confidence if formula.relation and confidence else settings.confidence
            yield (
                name,
                look_at_formula(formula, recording, mode, limits(name), partial(look_at_input, name), level),
            )
