"""The table of models."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ssa.errors import UsageError
from ssa.models import theory


@dataclass(frozen=True)
class Parameter:
    """A number from `least` to `most`; a whole one if the default is an `int`."""

    default: float
    least: float = 1e-9
    most: float = 1e9

    def check(self, name: str, value: float) -> float:
        whole = isinstance(self.default, int)
        if not self.least <= value <= self.most or (whole and value != math.floor(value)):
            kind = "whole number" if whole else "number"
            raise UsageError(f"{name} must be a {kind} from {self.least:g} to {self.most:g}, not {value:g}")
        return int(value) if whole else float(value)


@dataclass(frozen=True)
class Model:
    """`simulator` names a generator of events in this package, and `theory` gives the metrics per service.

    Both take the parameters as keywords. The services are in the order of their first events. `servers` is
    the number at each component, or the parameter that gives it; a store has none.
    """

    summary: str
    services: tuple[tuple[str, str], ...]
    parameters: dict[str, Parameter]
    simulator: str
    theory: Callable[..., list[theory.Metrics]]
    servers: float | str | None = 1

    def servers_with(self, given: Mapping[str, float]) -> dict[str, float]:
        """By component, with these parameters."""
        count = self.servers
        if isinstance(count, str):
            count = self.parameters[count].check(count, given.get(count, self.parameters[count].default))
        return {component: count for component, _ in self.services if count}

    def with_defaults(self, given: Mapping[str, float]) -> dict[str, float]:
        """Check the `given` parameters, and add the defaults of the others."""
        for name in given:
            if name not in self.parameters:
                raise UsageError(f"there is no parameter {name!r}; choose from {', '.join(self.parameters)}")
        return {key: kind.check(key, given.get(key, kind.default)) for key, kind in self.parameters.items()}


_SERVER = (("server", "request"),)
_QUEUE = {"arrival_rate": Parameter(1.0), "service_rate": Parameter(2.0), "backlog": Parameter(0, 0)}

MODELS = {
    "mm1": Model("One server with exponential service", _SERVER, _QUEUE, "queues.mg1", theory.mg1),
    "mmc": Model(
        "Several servers with one queue",
        _SERVER,
        {**_QUEUE, "service_rate": Parameter(0.5), "servers": Parameter(3, 1, 1e6)},
        "queues.mmc",
        theory.mmc,
        "servers",
    ),
    "mg1": Model(
        "One server with gamma-distributed service",
        _SERVER,
        {**_QUEUE, "service_cv": Parameter(2.0, 0, 100)},
        "queues.mg1",
        theory.mg1,
    ),
    "mginf": Model(
        "As many servers as are needed, with gamma-distributed service",
        _SERVER,
        {**_QUEUE, "service_rate": Parameter(0.2), "service_cv": Parameter(2.0, 0, 100)},
        "queues.mginf",
        theory.mginf,
        math.inf,
    ),
    "village": Model(
        "A freight village, where ever more vehicles wait at a full or empty store",
        (("store", "stock"), ("store", "vehicle")),
        {"arrival_rate": Parameter(1.0), "capacity": Parameter(50, 2, 1e6)},
        "stores.village",
        theory.village,
        None,
    ),
    "inventory": Model(
        "A store that is refilled when a review finds it low",
        (("store", "stock"),),
        {
            "arrival_rate": Parameter(1.0),
            "review_period": Parameter(20.0),
            "capacity": Parameter(100, 1, 1e6),
            "reorder_level": Parameter(50, 1, 1e6),
        },
        "stores.inventory",
        theory.inventory,
        None,
    ),
    "lu-kumar": Model(
        "Two stations with priorities, unstable although both loads are below 1",
        (("station1", "request"), ("station2", "request")),
        {"arrival_rate": Parameter(1.0), "fast_service": Parameter(0.1), "slow_service": Parameter(0.6)},
        "network.lu_kumar",
        theory.lu_kumar,
    ),
}


def find(name: str) -> Model:
    if name not in MODELS:
        raise UsageError(f"there is no model {name!r}; choose from {', '.join(MODELS)}")
    return MODELS[name]
