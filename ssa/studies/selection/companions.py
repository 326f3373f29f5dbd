"""Further metrics that a selection derives, to learn more of its aim and its requirements."""

from contextlib import suppress
from dataclasses import replace

from ssa.core.formulas.meaning import parse_requirement
from ssa.core.formulas.tree import Call, Name, text_of
from ssa.core.options.settings import matches
from ssa.errors import UsageError
from ssa.studies.parametric.engine import (
    Engine,
    Point,
)
from ssa.studies.parametric.parameters import Values


def companions_of(engine: Engine, values: Values, aim: str) -> dict[str, str]:
    """By the text of each requirement, a metric for the side that it measures.

    It shows whether that side is stable, or for terminating runs how it varies from run to run. An aim that
    is a long-run formula gets one for the latter too.
    """
    formulas, runs_end = (
        replace(engine.settings, parameters=tuple(values.items())).formulas,
        engine.settings.runs_end,
    )
    columns = {one.name for one in formulas if one.is_column}
    own = [one for one in formulas if one.columns and not one.is_column]
    texts = {one.name: one.text for one in own if runs_end and not one.relation and matches(one.name, (aim,))}
    for one in (one for one in own if one.relation):
        left, right = parse_requirement(one.typed.text)[0].arguments
        side = {"left": left, "right": right}.get(one.side or "", Call("-", (left, right)))
        is_column = isinstance(side, Name) and (side.name in columns or side.name not in engine.derived)
        texts[one.text] = f"mean({text_of(side)})" if is_column else text_of(side)
    found = {}
    for key, text in texts.items():
        with suppress(UsageError):  # not every formula has a value in a single run
            whole = f"per_run({text})" if runs_end else text if text.endswith(")") else f"({text})"
            found[key] = engine.derive(whole, values)
    return found


def by_group(companions: dict[str, str], aim: str, points: list[Point]) -> dict[str, str]:
    """The same for the aim and the requirements as the points have them, with their groups in front."""
    texts = [aim, *(one.text for point in points for one in point.requirements)]
    found = {
        x: x.removesuffix(key) + name
        for x in texts
        for key, name in companions.items()
        if f"/{x}".endswith(f"/{key}")
    }
    return {aim: aim} | found
