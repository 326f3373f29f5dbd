"""The points of a sweep from output that is already there: by the paths of files, or by their columns."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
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
Runs = dict[str, Any]  # the inputs of a point, by what tells them apart


def points_of(
    files: Any, over: Sequence[str], settings: Settings, attend: Attendant
) -> list[tuple[Point, list[str]]]:
    """Each point in the order of its parameters, with the names of its runs where its paths give them."""
    groups: dict[tuple[tuple[str, str], ...], Runs] = {}
    files = files if isinstance(files, list | tuple) else [files]
    for number, given in enumerate(files):
        if isinstance(given, str | os.PathLike):
            for labels, run, path in _matches(os.fspath(given)):
                groups.setdefault(labels, {})[path if files[1:] else run] = path
        elif is_frame(given) or isinstance(given, dict):
            groups.setdefault((), {})[str(number)] = given
        else:
            raise UsageError("files takes a pattern of paths, a data frame, or a list of those")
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
    found = []
    for number, (values, runs) in enumerate(
        zip(_as_values(list(map(dict, groups))), groups.values(), strict=True)
    ):
        if attend(f"{number:,} of {len(groups):,} points done; reading {printable(described(values))}"):
            raise Interrupted(f"stopped after {number:,} of {len(groups):,} points")
        found += [
            (point, [] if over else list(runs))
            for point in _points(list(runs.values()), values, tuple(over), settings)
        ]
    return sorted(
        found,
        key=lambda pair: [
            (isinstance(x, str), in_natural_order(Path(x)) if isinstance(x, str) else x)
            for x in pair[0].parameters.values()
        ],
    )


def _matches(pattern: str) -> Iterator[tuple[tuple[tuple[str, str], ...], str, str]]:
    """For each path that fits: the text in each placeholder, what the wildcards stand for, and the path."""
    if pattern == "-" or os.path.lexists(pattern):
        yield (), pattern, pattern
        return
    wanted, expression, names, done = "", "", list[str](), 0
    for part in _PARTS.finditer(pattern := os.path.expanduser(os.path.normpath(pattern))):  # noqa: PTH111
        plain, name, done = pattern[done : part.start()], part[1], part.end()
        wanted += glob.escape(plain) + (part[2] or "?*")
        if name is None:
            sign = {"**/": "(?:.*/)?", "*": "[^/]*", "?": "[^/]"}.get(part[2], "[^/]")
            expression += f"{re.escape(plain)}({sign})"
        else:
            expression += re.escape(plain) + (
                f"(?P={name})" if name in names else f"(?P<{name}>{_NUMBER}|[^/]+?)"
            )
            names += [name] * (name not in names)
    fits = re.compile(expression + re.escape(pattern[done:]), re.DOTALL)
    paths = glob.glob(wanted.replace("?**", "?*") + glob.escape(pattern[done:]), recursive=True)  # noqa: PTH207
    if not (
        found := list(
            filter(None, map(fits.fullmatch, sorted(paths, key=lambda x: in_natural_order(Path(x)))))
        )
    ):
        raise InputError(
            f"{printable(pattern)}: no path fits it\nA placeholder stands for a part of one name."
        )
    parameters = [name for name in names if name not in _RUNS]
    places = {fits.groupindex[name] for name in parameters}
    for one in found:
        run = "/".join(text for place, text in enumerate(one.groups(), 1) if place not in places)
        yield tuple((name, one[name]) for name in parameters), run, one[0]


def _as_values(labels: list[dict[str, str]]) -> list[Values]:
    """A parameter has numbers where all its labels are such, and no two of them are the same number."""
    values: list[Values] = [dict(one) for one in labels]
    for name in labels[0] if labels else ():
        texts = {one[name] for one in labels if name in one}
        if all(re.fullmatch(_NUMBER, x) for x in texts) and len(set(map(float, texts))) == len(texts):
            for one in values:
                one[name] = _number(str(one[name]))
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
    except (InputError, OSError) as error:
        failed = [Point(values | dict.fromkeys(over, UNKNOWN), error=str(error))]
        if not (over and data[1:]):
            return failed
        alone = [_points([one], values, over, settings) for one in data]
        rest = [one for one, its in zip(data, alone, strict=True) if not its[0].error]
        failures = [its[0] for its in alone if its[0].error]
        return [*failures, *(_points(rest, values, over, settings) if rest else ())] if failures else failed
    if len(recordings) > MOST_POINTS or (
        len(recordings) > 100 and all(x.observations == 1 for x in recordings.values())
    ):
        raise UsageError(
            f"--over {' '.join(over)} gives {len(recordings):,} points, nearly a row for each\n"
            "Name a column that stands still within a point, such as the value that was set."
        )
    labels = [_labels_in(setting, over) for setting in recordings]
    varying = [
        name
        for name in dict.fromkeys(x for one in labels for x in one)
        if len({one.get(name) for one in labels}) > 1
    ]
    labels = [{name: one.get(name, "") for name in (*over, *varying)} for one in labels]
    return [
        Point(values | own, judged({"": recording}, inputs, recording.settings).result)
        for own, recording in zip(_as_values(labels), recordings.values(), strict=True)
    ]


def _labels_in(setting: str, over: tuple[str, ...]) -> dict[str, str]:
    """From a setting such as `T=2.2,L=8`, or OMNeT++'s `General,$rate=2`. What has no name is "setting"."""
    names = "".join(f"{re.escape(name)}|" for name in over)
    rest, *parts = re.split(rf"(?:^|,\s*|/)\$?({names}[^,=/]+)=", setting)
    labels = dict(zip(parts[::2], parts[1::2], strict=True)) | ({"setting": rest} if rest else {})
    if lacking := [name for name in over if name not in labels]:
        known = f"it has {quoted(', '.join(labels), 200)}" if labels else "it has none"
        raise InputError(f"the data has no column or setting {quoted(lacking[0])} for --over; {known}")
    return labels
