"""Test models with known answers. Only running one imports numpy."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING

from ssa.models.catalog import MODELS, Model, find
from ssa.models.theory import OF_SERVERS

if TYPE_CHECKING:
    from ssa.series.events.events import Events
    from ssa.series.events.meter import Intervals

__all__ = ["MODELS", "Model", "events", "exact", "find", "simulate"]


def events(name: str, seed: int, /, *, antithetic: float = 0, **parameters: float) -> "Iterator[Events]":
    """The model's events in time order, in chunks, without end. Their labels are job numbers.

    With `antithetic`, each random number is mirrored.
    """
    from ssa.models.streams import MirroredSeed

    model, seed = find(name), MirroredSeed(seed) if antithetic else seed
    module, function = model.simulator.split(".")
    simulator = getattr(import_module(f"ssa.models.{module}"), function)
    chunks: Iterator[Events] = simulator(seed, **model.with_defaults(parameters))
    return chunks


def simulate(
    name: str, seed: int, *, interval: float = 1.0, all_metrics: float = 0, **parameters: float
) -> "Iterator[Intervals]":
    """The model's intervals without end. Each lists all its services, also those with no event yet."""
    from ssa.series.events.servers import meter_for
    from ssa.series.events.time_grid import TimeGrid

    services = find(name).services
    servers = find(name).servers_with(parameters) if all_metrics else None
    meter = meter_for(TimeGrid(interval), services, [0] * len(services), servers)
    chunks = events(name, seed, **parameters)
    return (intervals for chunk in chunks for intervals in meter.add(chunk, chunk.times[-1]))


def exact(name: str, /, *, all_metrics: float = 0, **parameters: float) -> dict[str, float]:
    """The known long-run values by metric, such as `server/request/population`; none if it is unstable.

    `all_metrics` adds those of `utilization` and `waiting_time`.
    """
    model = find(name)
    answers = zip(model.services, model.theory(**model.with_defaults(parameters)), strict=False)
    return {
        f"{component}/{service}/{metric}": value
        for (component, service), metrics in answers
        for metric, value in metrics.items()
        if all_metrics or metric not in OF_SERVERS
    }
