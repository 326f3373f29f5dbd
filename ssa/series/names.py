"""Options and formulas that name what the data does not have."""

import os
from collections.abc import Collection, Iterable, Iterator

from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.errors import InputError, UsageError, quoted
from ssa.result import Note


def require_matches(patterns: tuple[str, ...], met: Iterable[str]) -> None:
    """Refuse a `--metric` that matches none of the names that were `met`."""
    names = list(dict.fromkeys(met))
    for pattern in patterns:
        if not any(matches(name, (pattern,)) for name in names):
            listed = ", ".join(names[:100]) + (", ..." if names[100:] else "")
            grouped = any(matches(name, (f"*/{pattern}",)) for name in names)
            hint = f"\nTo have it of every group, give {'*/' + pattern!r}." * grouped
            raise InputError(f"no metric matches {pattern!r}; the metrics are: {listed}{hint}")


def require_names(settings: Settings, met: Iterable[str]) -> None:
    """Refuse a formula or an option that names what is not among the columns that were `met`."""
    names = dict.fromkeys(met)
    for option, word in _unmatched(settings, names):
        meant = [x for x in names if x.casefold() in map(str.strip, word.casefold().split(","))]
        if meant or word == "True" or word.startswith("--") or os.path.isfile(word):  # noqa: PTH113
            example = " ".join(f"{option} {quoted(x)}" for x in meant or [next(iter(names), "queue")])
            raise UsageError(f"{option} needs the name of a metric, as in {example}, not {quoted(word)}")
    for formula in settings.formulas:
        from ssa.core.formulas.checks import refuse_options, require_columns  # most runs start sooner without

        require_columns(formula, names)
        for one in formula.in_groups(names):
            refuse_options(
                one, settings.time_weighted, [x for x in one.columns if matches(x, settings.circular)]
            )
    require_matches(settings.required, [*names, *_derived(settings, names)])


def unmatched_notes(settings: Settings, met: Iterable[str]) -> list[Note]:
    """On each `--time-weighted` or `--circular` that matches no name. One script may serve many models."""
    names = dict.fromkeys(met)
    if not names or not (unmatched := list(_unmatched(settings, names))):
        return []
    among = quoted(", ".join(names), 200)
    return [
        Note("unused-option", f"{option} {quoted(word)} had no effect, since it matches none of {among}")
        for option, word in unmatched
    ]


def _unmatched(settings: Settings, names: Collection[str]) -> Iterator[tuple[str, str]]:
    for word in settings.time_weighted:  # it names a column, in any group
        if not any(matches(name, (word, f"*/{word}")) for name in names):
            yield "--time-weighted", word
    for word in settings.circular:
        if not any(matches(name, (word,)) for name in (*names, *_derived(settings, names))):
            yield "--circular", word


def _derived(settings: Settings, names: Collection[str]) -> list[str]:
    return [one.name for formula in settings.formulas for one in formula.in_groups(names) if not one.relation]
