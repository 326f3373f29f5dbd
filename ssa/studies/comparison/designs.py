"""The designs of a comparison: their names, their results, and the metrics that go together."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from ssa.analysis.offline import analyze_outcome, judged, recorded
from ssa.core.files import FilePath, read_chunks, source_name
from ssa.core.options import Settings
from ssa.core.options.settings import APART, matches
from ssa.core.units import factor
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.in_memory import UNNAMED
from ssa.readers.inputs import Inputs
from ssa.result import Metric, Note, Result, outcome_of, with_observations
from ssa.series.names import require_matches
from ssa.studies.comparison.pairwise import Side

MOST_GROUPS = 100

# Tells a result, even a damaged one, from data in JSON Lines.
_RESULT = re.compile(rb'\W*\{(?=[^{]*"format"\s*:)[^{]*"(finished|verdict|metrics)"\s*:')


def names_of(sources: Sequence[Any], given: Sequence[str]) -> list[str]:
    """Distinct names: those given, else the paths, else `design 1` and so on."""
    if given and (isinstance(given, str) or len(given) != len(sources)):
        raise UsageError(f"--name is needed once for each of the {len(sources)} results, or not at all")
    names = list(given) or [
        source_name(source) if isinstance(source, str | os.PathLike) else f"design {number}"
        for number, source in enumerate(sources, 1)
    ]
    for place in range(len(names)):
        while names[place] in names[:place]:
            names[place] += f" ({place + 1})"
    return names


def load(source: Any, design: str, settings: Settings) -> Result:
    """The finished result that a source is, holds or gives."""
    if isinstance(source, str | os.PathLike):
        result = _read(source, settings)
    else:
        result = source if isinstance(source, Result) else _analyzed(source, replace(settings, metric=()))
    if not result.finished:
        raise InputError(f"{design}: the run was stopped before it had its answer\nRun it to the end first.")
    asked = [list(settings.derive), list(settings.require)]
    if not any(asked) or asked == [result.settings.get(option, []) for option in ("derive", "require")]:
        return result
    from ssa.analysis.formulas.stored import with_formulas

    try:
        return with_observations(with_formulas(result, settings), outcome_of(result))
    except InputError as error:
        raise InputError(f"{design}: {error}") from None


def _analyzed(data: Any, settings: Settings) -> Result:
    outcome = analyze_outcome(data, settings)
    return with_observations(outcome.result, outcome)


def _read(path: FilePath, settings: Settings) -> Result:
    """The result in a file or in the folder of a report, or else that of analysing the file."""
    if Path(path).is_dir():
        partial = Path(path, "result.partial.json")  # where there is one, it is the later result
        path = next((one for one in (partial, Path(path, "result.json")) if one.exists()), path)
    with _rereadable(path) as file:
        return _of_file(file, settings)


@contextmanager
def _rereadable(source: Any) -> Iterator[Any]:
    """The source, or a copy of it if it is a pipe, which can be read only once."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path or not (source == "-" or Path(source).is_fifo() or Path(source).is_char_device()):
        yield source
        return
    with NamedTemporaryFile() as copy:
        copy.writelines(read_chunks(source))
        copy.flush()
        try:
            yield copy.name
        except InputError as error:
            raise InputError(str(error).replace(copy.name, source_name(source))) from None


def groups_of(source: Any, settings: Settings) -> dict[str, Result]:
    """The result of each group that `--by` finds in one source, in the order in which they come."""
    groups: dict[tuple[str, ...], Settings] = {}

    def settings_of(setting: str) -> Settings:
        chosen = tuple(setting.split(APART)[1:])
        taken = (*settings.by, *(one.partition("=")[0] for one in chosen))
        others = [x for x in settings.where if x.partition("=")[0].strip() not in taken]
        groups[chosen] = replace(settings, by=(), where=(*others, *chosen))
        if len(groups) > MOST_GROUPS:
            raise InputError(
                f"--by {' '.join(settings.by)} gives too many groups; it takes 2 to {MOST_GROUPS}"
            )
        return groups[chosen]

    inputs, results = Inputs(source, replace(settings, apart=True)), {}
    recordings = recorded(inputs, settings, settings_of)
    if len(groups) < 2:
        raise InputError(
            f"--by {' '.join(settings.by)} gives {len(groups)} group(s); it takes 2 to {MOST_GROUPS}"
        )
    for chosen, own in groups.items():
        some = {
            x.split(APART)[0]: one for x, one in recordings.items() if tuple(x.split(APART)[1:]) == chosen
        }
        outcome = judged(some, inputs, own)
        results[",".join(chosen)] = with_observations(outcome.result, outcome)
    return results


def _of_file(path: FilePath, settings: Settings) -> Result:
    if not Path(path).is_dir() and _RESULT.match(next(read_chunks(path), b"")):
        content = b"".join(read_chunks(path))
        try:
            return Result.from_json(content)
        except InputError as error:
            raise InputError(f"{source_name(path)}: {error}") from None
    try:
        return _analyzed(path, settings)
    except InputError:
        if not settings.metric:  # which may name only the metric of another source
            raise
        return _analyzed(path, replace(settings, metric=()))


def sides_by_metric(results: dict[str, Result], patterns: tuple[str, ...]) -> dict[str, list[Side]]:
    """The sides of each metric that all results have.

    Where there is none, single metrics go together if the user chose them or they have no name.
    """
    chosen = [
        {metric.name: Side(design, result, metric) for metric in result.metrics if _wanted(metric, patterns)}
        for design, result in results.items()
    ]
    table = {name: [one[name] for one in chosen] for name in chosen[0] if all(name in one for one in chosen)}
    require_matches(patterns, (metric.name for result in results.values() for metric in result.metrics))
    if table:
        return {name: _in_one_unit(sides) for name, sides in table.items()}
    singles = [next(iter(one.values())) for one in chosen if len(one) == 1]
    named = list(dict.fromkeys(side.metric.name for side in singles if side.metric.name != UNNAMED))
    if len(singles) == len(chosen) and (patterns or len(named) == 1):
        return {named[0]: _in_one_unit(singles)}
    lists = (
        f"{design} has {quoted(', '.join(m.name for m in r.metrics), 200)}" for design, r in results.items()
    )
    raise InputError(f"no metric is in all results: {'; '.join(lists)}\nChoose one of each with --metric.")


def _in_one_unit(sides: list[Side]) -> list[Side]:
    unit = _first_unit(sides)
    return [replace(side, scale=factor(str(side.metric.unit or unit), unit) or 1.0) for side in sides]


def _first_unit(sides: list[Side]) -> str:
    return next((str(side.metric.unit) for side in sides if side.metric.unit), "")


def _wanted(metric: Metric, patterns: tuple[str, ...]) -> bool:
    return not patterns or metric.name == UNNAMED or matches(metric.name, patterns)


def gone_metrics(
    results: dict[str, Result], table: dict[str, list[Side]], patterns: tuple[str, ...]
) -> list[str]:
    """The wanted metrics of the first result that were not compared, since another lacks them."""
    compared, first = {sides[0].metric.name for sides in table.values()}, next(iter(results.values()))
    return [one.name for one in first.metrics if one.name not in compared and _wanted(one, patterns)]


def matching_notes(
    results: dict[str, Result], table: dict[str, list[Side]], patterns: tuple[str, ...]
) -> Iterator[Note]:
    """What was left out, and the results' own notes on what went in."""
    for place, (design, result) in enumerate(results.items()):
        used = {name: sides[place].metric for name, sides in table.items()}
        names = [metric.name for metric in used.values()]
        if left := [m.name for m in result.metrics if m.name not in names and _wanted(m, patterns)]:
            text = f"not compared, since another result lacks it: {', '.join(left)}"
            yield Note("unmatched", f"{design}: {text}")
        if place and all(sides[place].metric == sides[0].metric for sides in table.values()):
            text = "gave the very same values as the first; if they were to differ, the change had no effect"
            yield Note("identical-results", f"{design} {text}")
        yield from (Note(note.code, f"{design}: {note.text}") for note in result.notes)
        for name, metric in used.items():
            if metric.unit and metric.unit != (unit := _first_unit(table[name])):
                done = "was converted" if factor(str(metric.unit), unit) else "cannot be converted"
                yield Note("units", f"{design}, {name}: {quoted(str(metric.unit))} {done} to {quoted(unit)}")
            first = table[name][0].metric.formula
            if metric.formula and first and metric.formula.replace(" ", "") != first.replace(" ", ""):
                yield Note(
                    "formulas", f"{design}, {name}: it is {metric.formula}, and in the first design {first}"
                )
            if metric.name != name:
                yield Note(
                    "renamed", f"{design}: {quoted(metric.name, 200)} was taken for {quoted(name, 200)}"
                )
            yield from (Note(note.code, f"{design}, {name}: {note.text}") for note in metric.notes)
