"""The points of a sweep from output that is already there: by the paths of files, or by their columns."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ssa.analysis.offline import judged, recorded
from ssa.core.options import Settings
from ssa.core.text import printable
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.folders import in_natural_order
from ssa.readers.in_memory import is_frame
from ssa.readers.inputs import Inputs
from ssa.studies.parametric.engine import Attendant, Interrupted, Point
from ssa.studies.parametric.parameters import MOST_POINTS, UNKNOWN, Value, Values, described

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_PARTS = re.compile(r"\{([^\W\d]\w*)\}|(\*\*/|\*|\?|\[!?[^]/]+\])")
_RUNS = "seed", "replication"  # placeholders that tell the runs of one point apart
Labels = tuple[tuple[str, str], ...]  # the text in each placeholder
Runs = dict[str, Any]  # the inputs of a point, by what tells them apart


def points_of(
    files: Any, over: Sequence[str], settings: Settings, attend: Attendant
) -> list[tuple[Point, list[str]]]:
    """Each point in the order of its parameters, with the names of its runs where its paths give them."""
    groups = _by_labels(list(files) if isinstance(files, list | tuple) else [files])
    names = {tuple(name for name, _ in labels) for labels in groups}
    if len(names) != 1 or (names == {()} and not over):
        raise UsageError(
            "name the parameters: in the paths, as in --files 'scan/T{T}/*.csv', or as columns with --over"
            + "\nAll patterns need the same placeholders." * (len(names) > 1)
        )
    if twice := set(over).intersection(*names):
        raise UsageError(f"{twice.pop()} is a parameter both by the paths and by --over")
    if len(groups) > MOST_POINTS:
        raise UsageError(f"the sweep would have {len(groups):,} points, and the most is {MOST_POINTS:,}")
    found, all_values = [], _as_values(list(map(dict, groups)))
    for number, (values, runs) in enumerate(zip(all_values, groups.values(), strict=True)):
        if attend(f"{number:,} of {len(groups):,} points done; reading {printable(described(values))}"):
            raise Interrupted(f"stopped after {number:,} of {len(groups):,} points")
        points = _points(list(runs.values()), values, tuple(over), settings)
        found += [(point, [] if over else list(runs)) for point in points]
    # An unread file shows no settings, so each point gets those of all.
    keys = dict.fromkeys(name for point, _ in found for name in point.parameters)
    found = [
        (replace(x, parameters=dict.fromkeys(keys, "" if x.result else UNKNOWN) | x.parameters), runs)
        for x, runs in found
    ]
    return sorted(found, key=lambda pair: list(map(_rank, pair[0].parameters.values())))


def _rank(value: Value) -> tuple[bool, Any]:
    return (True, in_natural_order(Path(value))) if isinstance(value, str) else (False, value)


def _by_labels(files: list[Any]) -> dict[Labels, Runs]:
    groups: dict[Labels, Runs] = {}
    for number, given in enumerate(files):
        if isinstance(given, str | os.PathLike):
            for labels, run, path in _matches(os.fspath(given)):
                groups.setdefault(labels, {})[path if files[1:] else run] = path
        elif is_frame(given) or isinstance(given, dict):
            groups.setdefault((), {})[str(number)] = given
        else:
            raise UsageError("files takes a pattern of paths, a data frame, or a list of those")
    return groups


def _matches(pattern: str) -> Iterator[tuple[Labels, str, str]]:
    """For each path that fits: its labels, what the wildcards stand for, and the path."""
    if pattern == "-" or os.path.lexists(pattern):
        yield (), pattern, pattern
        return
    wildcards, expression = _translated(os.path.expanduser(os.path.normpath(pattern)))  # noqa: PTH111
    paths = sorted(glob.glob(wildcards, recursive=True), key=_rank)  # noqa: PTH207
    if not (found := list(filter(None, map(expression.fullmatch, paths)))):
        raise InputError(
            f"{printable(pattern)}: no path fits it\nA placeholder stands for a part of one name."
        )
    parameters = {place: name for name, place in expression.groupindex.items() if name not in _RUNS}
    for one in found:
        run = "/".join(text for place, text in enumerate(one.groups(), 1) if place not in parameters)
        yield tuple((name, one[name]) for name in parameters.values()), run, one[0]


def _translated(pattern: str) -> tuple[str, re.Pattern[str]]:
    """The pattern for `glob`, and as an expression with a group for each placeholder and wildcard."""
    wildcards, expression, names, done = "", "", set[str](), 0
    for part in _PARTS.finditer(pattern):
        plain, name, done = pattern[done : part.start()], part[1], part.end()
        if name is None:
            group = {"**/": "((?:.*/)?)", "*": "([^/]*)"}.get(part[2], "([^/])")
        else:
            group = f"(?P={name})" if name in names else f"(?P<{name}>{_NUMBER}|[^/]+?)"
            names.add(name)
        wildcards += glob.escape(plain) + (part[2] or "?*")
        expression += re.escape(plain) + group
    rest = pattern[done:]
    return wildcards.replace("?**", "?*") + glob.escape(rest), re.compile(
        expression + re.escape(rest), re.DOTALL
    )


def _as_values(labels: list[dict[str, str]]) -> list[Values]:
    """Labels become numbers, but for a parameter of which two are the same number, as 3.1 and 3.10 are."""
    values: list[Values] = [dict(one) for one in labels]
    for name in labels[0] if labels else ():
        numbers = {one[name]: _number(one[name]) for one in labels if re.fullmatch(_NUMBER, one[name])}
        if len(set(numbers.values())) == len(numbers):
            for one, texts in zip(values, labels, strict=True):
                one[name] = numbers.get(texts[name], texts[name])
    return values


def _number(text: str) -> Value:
    with suppress(ValueError):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


def _points(data: list[Any], values: Values, over: tuple[str, ...], settings: Settings) -> list[Point]:
    """Those in the inputs that have these `values` by their paths. An input that cannot be read fails one."""
    reading = replace(settings, over=over, parameters=tuple((values | dict.fromkeys(over, 1.0)).items()))

    def settings_of(setting: str) -> Settings:
        labels = _labels_in(setting, over)
        own = {name: _number(labels[name]) for name in over}
        return replace(reading, parameters=tuple((values | own).items()))

    try:
        inputs = Inputs(data if data[1:] or not isinstance(data[0], dict) else data[0], reading)
        recordings = recorded(inputs, reading, settings_of)
        if not over or not recordings:
            return [Point(values, judged(recordings, inputs, reading).result)]
    except (InputError, OSError, UsageError) as error:
        if isinstance(error, UsageError) and not any(isinstance(x, str) for x in values.values()):
            raise  # a stray path may have text where a formula takes a number; else the options are at fault
        apart = _without_unreadable(data, values, over, settings) if over and data[1:] else []
        return apart or [Point(values | dict.fromkeys(over, UNKNOWN), error=str(error))]
    are_rows = len(recordings) > 100 and all(one.observations == 1 for one in recordings.values())
    if are_rows or len(recordings) > MOST_POINTS:
        raise UsageError(
            f"--over {' '.join(over)} gives {len(recordings):,} points, nearly a row for each\n"
            "Name a column that stands still within a point, such as the value that was set."
        )
    labels = [_labels_in(setting, over) for setting in recordings]
    varying = [x for x in dict.fromkeys(chain(*labels)) if len({one.get(x) for one in labels}) > 1]
    labels = [{name: one.get(name, "") for name in (*over, *varying)} for one in labels]
    return [
        Point(values | own, judged({"": recording}, inputs, recording.settings).result)
        for own, recording in zip(_as_values(labels), recordings.values(), strict=True)
    ]


def _without_unreadable(
    data: list[Any], values: Values, over: tuple[str, ...], settings: Settings
) -> list[Point]:
    """A failed point for each input that cannot be read alone, and the points of the others."""
    alone = [_points([one], values, over, settings)[0] for one in data]
    failed = [point for point in alone if point.error]
    rest = [one for one, point in zip(data, alone, strict=True) if not point.error]
    return [*failed, *_points(rest, values, over, settings)] if failed and rest else failed


def _labels_in(setting: str, over: tuple[str, ...]) -> dict[str, str]:
    """From a setting such as `T=2.2,L=8`, or OMNeT++'s `General,$rate=2`. What has no name is "setting"."""
    names = "".join(f"{re.escape(name)}|" for name in over)
    rest, *parts = re.split(rf"(?:^|,\s*|/)\$?({names}[^,=/]+)=", setting)
    labels = dict(zip(parts[::2], parts[1::2], strict=True)) | ({"setting": rest} if rest else {})
    if lacking := [name for name in over if name not in labels]:
        known = f"it has {quoted(', '.join(labels), 200)}" if labels else "it has none"
        raise InputError(f"the data has no column or setting {quoted(lacking[0])} for --over; {known}")
    return labels
