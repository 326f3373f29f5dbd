"""The requirements of a result, as rows and in words."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ssa.core.text import counted
from ssa.report.entries import ANSWERS, with_interval
from ssa.report.remarks import listed
from ssa.report.rows import Row, Table
from ssa.result import Requirement, Result

FAILS, OPEN = 3, 4  # exit statuses


def status(requirements: Sequence[Requirement]) -> int:
    """The exit status: 0 if all hold, FAILS if one does, and else OPEN."""
    answers = {one.holds for one in requirements}
    return FAILS if False in answers else OPEN if None in answers else 0


def measured(one: Requirement) -> Requirement:
    """The requirement with the interval of the side that it measures, in place of that of the difference."""
    if one.low is None or one.high is None:
        return one
    low, high = (-one.high, -one.low) if one.side == "right" else (one.low, one.high)
    return replace(one, low=one.limit + low, high=one.limit + high)


def is_upper_limit(one: Requirement) -> bool:
    """Whether it holds where its `value` lies below its `limit`."""
    text = re.sub(r"`[^`]*`", "", one.text)
    while (outer := re.sub(r"\([^()]*\)", "", text)) != text and re.search("[<>]", outer):
        text = outer
    return (text.rfind("<") > text.rfind(">")) == (one.side != "right")


def requirement_entries(one: Requirement, *, errors: bool) -> list[str]:
    """Four entries of a table: its text, its answer, and the value and interval of what it measures."""
    value, interval = with_interval(one.value, measured(one), one.standard_error if errors else None)
    if interval and one.confidence:
        level = math.floor(1000 * one.confidence + 1e-9) / 10  # never rounded up to 100%
        interval += f" ({level:g}%{', left less right' * (not one.side)})"
    return [one.text, ANSWERS[one.holds], value, interval]


def requirement_fields(one: Requirement, name: str) -> dict[str, Any]:
    """Its row among the metrics' in a CSV, whose first column has this `name`."""
    numbers = {"mean": one.value, "low": measured(one).low, "high": measured(one).high}
    words = {name: one.text, "verdict": ANSWERS[one.holds], "reason": one.reason}
    return words | numbers | {"standard_error": one.standard_error}


def requirement_table(requirements: Sequence[Requirement], *, errors: bool = False) -> Table:
    rows = [
        Row(requirement_fields(one, "name"), [requirement_entries(one, errors=errors)])
        for one in requirements
    ]
    return Table(["requirement", "verdict", "value", "interval"], rows, ["value"])


def requirement_remarks(result: Result, one: Requirement) -> list[str]:
    """Its reason and its notes, but for what is said of its metric already."""
    own = (metric for metric in result.metrics if metric.name == one.metric)
    said = {text for metric in own for text in (metric.reason, *(note.text for note in metric.notes))}
    return [text for text in (one.reason, *(note.text for note in one.notes)) if text and text not in said]


def sentence(requirements: Sequence[Requirement]) -> str:
    """Whether they hold, and if not, which do not."""
    for holds, lead in (False, "Not met"), (None, "Still open"):
        if texts := [one.text for one in requirements if one.holds is holds]:
            return f"{lead}: {listed(texts, 3)}"
    if len(requirements) == 1:
        return f"The requirement {requirements[0].text} holds"
    return f"All {counted(len(requirements), 'requirement')} hold"


def trouble(requirements: Sequence[Requirement]) -> str:
    """Why their `status` is not 0."""
    one = min(requirements, key=lambda one: (False, None, True).index(one.holds))
    value, interval = with_interval(one.value, measured(one))
    subject = "it" if one.side else "the left side less the right"
    seen = f"{subject} is {value}" + f" ({interval})" * bool(interval)
    return f"{ANSWERS[one.holds]}: {one.text}: {one.reason or seen}"
