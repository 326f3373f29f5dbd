"""What a study aims at: a metric, a parameter, or a formula of those."""

from collections.abc import Iterable, Sequence

from ssa.core.formulas.meaning import parse_derived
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
    names, printed = [], None
    for aim in aims:
        if _may_be_a_formula(aim, points[0]):
            printed = _probe(engine, points) if printed is None else printed
            if not any(matches(name, (aim,)) for name in (*printed, *engine.derived)):
                aim = engine.derive(aim)
        names.append(aim)
    return names


def _may_be_a_formula(aim: str, parameters: Values) -> bool:
    if aim.isidentifier():
        return aim in parameters
    try:
        parse_derived(f"aim={aim}")
    except UsageError:
        return "(" in aim  # a metric such as `T (K)`, or else a formula whose fault the user should see
    return True


def _probe(engine: Engine, points: Sequence[Values]) -> list[str]:
    names: list[str] = []
    for values in points[:MOST_PROBES]:
        [point] = engine.advance(
            [(values, PROBE)], metric=(), derive=(), require=(), precision=None, absolute=None
        )
        if names := metric_names([point]):
            break
    return names
