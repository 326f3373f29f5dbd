"""simmer's monitors, as `get_mon_resources` and `get_mon_arrivals` give them."""

import numpy as np

from ssa.readers.columns.roles import BOUND, IDENTIFIER, OTHER_CLOCK, Derived, Roles
from ssa.readers.formats.table import guessed, has_columns, respelled
from ssa.readers.source import Parser, Source
from ssa.readers.text.layout import Kind, sniff
from ssa.series.arrays import Floats

_RESOURCES = ("queue_size", "resource", "time", "server", "queue", "capacity")
_ARRIVALS = ("activity_time", "start_time", "end_time")
_OTHERS = ("name", "finished", "system", "limit")


def recognises(head: list[str]) -> bool:
    return has_columns(head, *_RESOURCES) or has_columns(head, *_ARRIVALS)


def parser(source: Source, head: list[str]) -> Parser:
    layout = respelled(sniff(source, head), {*_RESOURCES, *_ARRIVALS, *_OTHERS})
    layout = layout.with_kinds({"resource": Kind.TEXT})
    names = set(layout.names)
    if names.issuperset(_RESOURCES):
        roles = _resources()
    elif names.issuperset(_ARRIVALS):
        roles = _arrivals(names)
    else:
        return guessed(source, head, layout, Roles())
    roles.groups = ["resource"] if "resource" in names else []
    roles.derived = {name: derived for name, derived in roles.derived.items() if name not in names}
    return guessed(source, head, layout, roles)


def _resources() -> Roles:
    """Each row is a change of state. `queue_size` and `limit` are bounds, and often infinite."""
    return Roles(
        "time",
        ignored=dict.fromkeys(["capacity", "queue_size", "limit"], BOUND),
        levels={"server", "queue", "system", "utilization"},
        derived={"utilization": Derived(_utilization, ("server", "capacity"), unbounded=("capacity",))},
    )


def _arrivals(names: set[str]) -> Roles:
    """Rows are written on leaving. An arrival that was rejected has not `finished`, and never waited."""
    return Roles(
        "start_time",
        ignored={"name": IDENTIFIER, "end_time": OTHER_CLOCK, "finished": "chooses the rows"},
        derived={
            "flow_time": Derived(np.subtract, ("end_time", "start_time")),
            "waiting_time": Derived(_waiting_time, _ARRIVALS),
        },
        usual={"finished": "TRUE"} if "finished" in names else {},
        sort=True,
    )


def _utilization(busy: Floats, capacity: Floats) -> Floats:
    return busy / np.where((capacity > 0) & (capacity < np.inf), capacity, np.nan)


def _waiting_time(activity: Floats, start: Floats, end: Floats) -> Floats:
    """The time not spent in activities. What is only the rounding of R's 15 digits becomes zero."""
    waited = end - start - activity
    return np.where(np.abs(waited) < 2e-14 * np.abs(end), 0.0, waited)
