"""What the numbers in the paths of some files mean. Only one that counts runs or seeds makes replications."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from ssa.core.patterns import lazy
from ssa.readers.text.column_names import REPLICATION, SETTING

_UUID, _DATE = (
    r"[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}",
    r"\d{4}-\d\d-\d\d(?:[T_ -]\d\d(?:[-:_.]?\d\d){1,2})?",
)
_NUMBER = lazy(rf"({_UUID}|{_DATE}|\d+(?:\.\d+)*(?:e-?\d+)?)")
_STAMP = lazy(rf"{_UUID}|{_DATE}|\d{{9}}.*|\d{{3,}}(?!00)\d\d")  # as are seeds and the numbers of jobs
_WORD_BEFORE = lazy(r"([A-Z]?[a-z]+|[A-Z]+|)([-_=. #]*)$")
_OF_RUNS = lazy(rf"{REPLICATION.pattern}|part|job|task|slurm")
_OF_SETTINGS = lazy(
    rf"{SETTING.pattern}|temp(erature)?|lam(bda)?|beta|rho|load|rate|size|window|state"
    r"|servers|staff|threads|nodes|workers|users|clients|agents"
)


class PathNumber(IntEnum):
    """Of a number that varies between the paths, from runs for sure to a setting for sure."""

    RUN = 0
    LIKELY_RUN = 1
    LIKELY_SETTING = 2
    SETTING = 3


@dataclass(frozen=True)
class Paths:
    """`labels` tell apart the files that are no replications of each other; all are empty if all are.

    `pattern` is the first path with placeholders for the settings, and `guessed` tells whether some number
    was taken to count runs without being called so.
    """

    labels: list[str]
    pattern: str | None
    guessed: bool


def shape_of(name: str) -> str:
    """The name without its numbers. GROMACS's `md.part0002.log` has the shape of `md.log`."""
    return _NUMBER.sub("#", re.sub(r"\.part\d+(?=\.)", "", name))


def _meaning(before: str, numbers: set[str]) -> PathNumber:
    word, sign = _WORD_BEFORE.search(before).groups()  # type: ignore[union-attr]
    if len(numbers) == 1 or _OF_RUNS.fullmatch(word.lower()):
        return PathNumber.RUN
    if all(map(_STAMP.fullmatch, numbers)):
        return PathNumber.LIKELY_RUN
    are_whole = all(number.isdecimal() and len(number) < 20 for number in numbers)
    is_symbol = len(word) == 1 and word.isupper() and word not in "RS"
    if word and (not are_whole or is_symbol or "=" in sign or _OF_SETTINGS.fullmatch(word.lower())):
        return PathNumber.SETTING
    # A count begins at 0 or 1, or has leading zeros, and few of its runs are lost.
    counts = are_whole and max(map(int, numbers)) <= 2 * len(numbers) + 1
    return (
        PathNumber.LIKELY_RUN if counts or (are_whole and min(numbers) < "1") else PathNumber.LIKELY_SETTING
    )


def read_paths(paths: Sequence[str], apart_from: PathNumber, *, by_words: bool) -> Paths:
    """Numbers of at least this meaning keep files apart, and `by_words` so do differences in other text."""
    pieces = [
        _NUMBER.split(re.sub(r"\.part\d+(?=\.)", "", path)) for path in paths
    ]  # text, number, text, ...
    alike: dict[tuple[str, ...], list[list[str]]] = {}
    for one in pieces:
        alike.setdefault(tuple(one[::2]), []).append(one)
    meanings = {
        texts: [_meaning(text, {one[2 * i + 1] for one in some}) for i, text in enumerate(texts[:-1])]
        for texts, some in alike.items()
    }
    shapes, pattern = [], None
    for one in pieces:
        kept = [meaning >= apart_from for meaning in meanings[tuple(one[::2])]]
        numbers = [number if keep else "#" for number, keep in zip(one[1::2], kept, strict=True)]
        if by_words or any(kept):
            shapes.append("".join(map(str.__add__, one[::2], [*numbers, ""])))
        else:
            shapes.append("")
        pattern = pattern or (_pattern(one, kept, alike[tuple(one[::2])]) if any(kept) else None)
    found = {meaning for some in meanings.values() for meaning in some}
    guessed = any(PathNumber.RUN < meaning < apart_from for meaning in found)
    return Paths(_labels(paths, shapes) if len(set(shapes)) > 1 else [""] * len(paths), pattern, guessed)


def _pattern(pieces: list[str], kept: list[bool], alike: list[list[str]]) -> str:
    parts, names = pieces.copy(), list[str]()
    for place, keep in zip(range(1, len(pieces), 2), kept, strict=True):
        name = _WORD_BEFORE.search(pieces[place - 1])[1] or "x"  # type: ignore[index]
        if keep:
            parts[place] = f"{{{name}{len(names) if name in names else ''}}}"
            names.append(name)
        elif any(other[place] != pieces[place] for other in alike):
            parts[place] = "*"
    return "".join(parts)


def _labels(paths: Sequence[str], shapes: list[str]) -> list[str]:
    """The parts of each shape that not all have. A file that is alone in its shape keeps its numbers."""
    counts = Counter(shapes)
    shared = set.intersection(*(set(shape.split("/")) for shape in shapes))
    labels = [
        "/".join(
            part if counts[shape] == 1 else masked
            for part, masked in zip(path.split("/"), shape.split("/"), strict=False)
            if masked not in shared and masked != "#"
        )
        for path, shape in zip(paths, shapes, strict=True)
    ]
    short = [re.sub(r"(?<=[^/])\.[^\W\d]\w*$", "", label) for label in labels]
    return short if len(set(short)) == len(set(labels)) else labels


def partitions_of(path: str | os.PathLike[str]) -> dict[str, str]:
    """The columns that Parquet keeps in the names of folders, such as `servers=1`."""
    from urllib.parse import unquote

    *folders, name = os.fspath(path).split("/")
    pairs = (folder.partition("=") for folder in folders if name.endswith((".parquet", ".pq")))
    return {unquote(column): unquote(value) for column, equals, value in pairs if equals}
