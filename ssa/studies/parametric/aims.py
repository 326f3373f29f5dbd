"""What a study aims at: a metric, a parameter, or a formula of those."""

import glob
import re
from collections.abc import Iterable, Sequence
from functools import cache

from ssa.core.formulas.meaning import parse_derived
from ssa.core.formulas.tree import Name
from ssa.core.options.settings import matches
from ssa.errors import UsageError
from ssa.studies.parametric.engine import Engine, metric_names
from ssa.studies.parametric.parameters import Values

PROBE = 1, 400  # a stage that shows the names of the metrics: one run, or the start of one
MOST_PROBES = 4


def aim_of(minimize: str | None, maximize: str | None) -> str:
    if bool(minimize) == bool(maximize):
        raise UsageError("name a metric or a formula with either --minimize or --maximize")
    return str(minimize or maximize).strip()


def as_metrics(engine: Engine, aims: Iterable[str], points: Sequence[Values]) -> list[str]:
    """The name or glob of each aim's metric. A formula becomes a derived metric that is named like it.

    Text such as `nurse/wait` may be either, so a short run at one of the `points` tells.
    """
    printed = cache(lambda: (*_probe(engine, points), *engine.derived))

    def metric_of(aim: str) -> str:
        aim = aim[1:-1] if re.fullmatch("`[^`]+`", aim) else aim
        is_parameter = aim in points[0]
        if not (is_parameter or _may_be_a_formula(aim)) or any(matches(x, (aim,)) for x in printed()):
            return aim
        return engine.derive(f"`{aim}`") if is_parameter else in_any_group(engine.derive(aim))

    return list(map(metric_of, aims))


def in_any_group(name: str) -> str:
    """The glob for a metric that is named like its formula, with or without a group in front."""
    return f"*{glob.escape(name)}"


def _may_be_a_formula(aim: str) -> bool:
    try:
        return not isinstance(parse_derived(f"aim={aim}")[1], Name)
    except UsageError:
        return "(" in aim  # a metric such as `T (K)`, or else a formula whose fault the user should see


def _probe(engine: Engine, points: Sequence[Values]) -> list[str]:
    names: list[str] = []
    for values in points[:MOST_PROBES]:
        [point] = engine.advance(
            [(values, PROBE)], metric=(), derive=(), require=(), precision=None, absolute=None
        )
        if names := metric_names([point]):
            break
    return names
