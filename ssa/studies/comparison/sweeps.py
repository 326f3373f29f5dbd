"""The points of a sweep or a selection, as the designs of a comparison."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ssa.core.formulas.meaning import parse_derived
from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.core.reportable import read_json
from ssa.errors import InputError
from ssa.inference.estimate import CONSTANT
from ssa.report.remarks import listed
from ssa.result import Note, Result
from ssa.studies.comparison.designs import load
from ssa.studies.parametric.engine import Point, metric_names
from ssa.studies.parametric.sources.scenarios import names_of

FILES = "sweep.json", "select.json"


@dataclass(frozen=True)
class _Stored:
    points: list[Point]


def points_in(source: Any) -> list[Point] | None:
    """Those of a study, of its folder or of the JSON in that. None for any other source."""
    if not isinstance(source, str | os.PathLike):
        points = vars(source).get("points") if hasattr(source, "headline") else None
        return points if isinstance(points, list) else None
    given = Path(source)
    paths = [given] if given.name in FILES else [given / name for name in FILES]
    if (path := next(filter(os.path.isfile, paths), None)) is None or (given / "result.json").exists():
        return None
    try:
        stored: _Stored = read_json(path.read_bytes(), "sweep", _Stored)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return stored.points


def designs_of(
    points: list[Point], settings: Settings, aim: str | None
) -> tuple[dict[str, Result], list[Note]]:
    """The points that have a mean of the aim, or else of anything, with the metrics of which all have one."""
    results, notes, known = {}, [], [*metric_names(points), *(parse_derived(x)[0] for x in settings.derive)]
    is_unknown = aim and not any(matches(name, (aim,)) for name in known)
    if aim and is_unknown and (aim in points[0].parameters or "(" in aim):  # a parameter, or a formula
        formula = f"`{aim}`" if aim in points[0].parameters else aim
        settings = replace(settings, derive=(*settings.derive, f"`{aim.replace('`', '')}`={formula}"))
    for name, point in zip(names_of([point.parameters for point in points]), points, strict=True):
        if point.result is None:
            notes.append(Note("left-out", f"{name} was left out, since it failed"))
            continue
        result = load(point.result, name, replace(settings, parameters=tuple(point.parameters.items())))
        varying = [one for one in result.metrics if not (one.formula and one.method == CONSTANT)]
        needed = [one for one in varying if aim and matches(one.name, (aim,))] or varying
        if any(one.mean is not None for one in needed) or not needed:
            results[name] = result
        else:
            doubt = ", and may yet be the best" * bool(aim and needed[0].verdict == "too-short")
            notes.append(
                Note("left-out", f"{name} was left out, since {needed[0].name} is {needed[0].verdict}{doubt}")
            )
    if len(results) < 2:
        raise InputError(
            f"only {len(results)} of the study's points can be compared"
            + "".join(f"\n{x.text}" for x in notes[:1])
        )
    lacking = list(dict.fromkeys(_without_mean(results)))
    if lacking and not any(matches(name, settings.metric) for name in lacking):
        notes.append(Note("left-out", f"not compared, since some points have no mean: {listed(lacking, 5)}"))
        results = {
            name: replace(one, metrics=[x for x in one.metrics if x.name not in lacking])
            for name, one in results.items()
        }
    return results, notes


def _without_mean(results: dict[str, Result]) -> Iterator[str]:
    return (one.name for result in results.values() for one in result.metrics if one.mean is None)
