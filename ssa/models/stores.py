"""Stores of goods. Each good is a job of the service `stock`, and the oldest leaves first."""

from collections.abc import Iterator

import numpy as np

from ssa.models.streams import Purpose, arrivals, numbered, random_stream
from ssa.models.theory import LARGEST_DEMAND
from ssa.series.arrays import Bools, Floats, Ints
from ssa.series.events.events import ENTER, LEAVE, Events

_STOCK, _VEHICLE = 0, 1


def village(seed: int, arrival_rate: float, capacity: int) -> Iterator[Events]:
    """The freight village of thesis 1.1, half full at first.

    Each vehicle brings one load or fetches one, with equal chances and in no time. It waits while the store
    is full or empty. Vehicles that bring have even numbers, and those that fetch have odd ones.
    """
    random = random_stream(seed, Purpose.CHOICES)
    initial = capacity // 2
    yield numbered(_STOCK, ENTER, np.zeros(initial), 0)
    brought, wanted = np.zeros((2, 1), np.int64)
    for vehicles in arrivals(seed, arrival_rate):
        brings = random.random(len(vehicles)) < 0.5
        brought, wanted = _running(brought[-1], brings), _running(wanted[-1], ~brings)
        unloaded = _counted(vehicles.times, np.minimum(brought, wanted + capacity - initial))
        loaded = _counted(vehicles.times, np.minimum(wanted, brought + initial))
        parts = [
            Events.of(_VEHICLE, ENTER, vehicles.times, np.where(brings, 2 * brought[1:], 2 * wanted[1:] - 1)),
            Events.of(_STOCK, ENTER, unloaded[0], initial + unloaded[1]),
            Events.of(_STOCK, LEAVE, *loaded),
            Events.of(_VEHICLE, LEAVE, unloaded[0], 2 * unloaded[1]),
            Events.of(_VEHICLE, LEAVE, loaded[0], 2 * loaded[1] - 1),
        ]
        yield Events.join(parts).in_time_order()


def inventory(
    seed: int, arrival_rate: float, review_period: float, capacity: int, reorder_level: int
) -> Iterator[Events]:
    """The store of thesis 8.5, full at first.

    Trucks take 1 to 3 goods, or what is left. Reviews come at exponential distances, and fill the store at
    once if it holds less than `reorder_level`.
    """
    demands, reviews = random_stream(seed, Purpose.CHOICES), random_stream(seed, Purpose.SERVICES)
    yield numbered(_STOCK, ENTER, np.zeros(capacity), 0)
    clock, supplied, sold = 0.0, capacity, 0
    for trucks in arrivals(seed, arrival_rate):
        # Only the first review before each truck can matter, and the wait for it has no memory.
        review_times = np.append(clock, trucks.times[:-1]) + reviews.exponential(review_period, len(trucks))
        wanted = _running(sold, demands.whole(1, LARGEST_DEMAND, len(trucks)))
        refills, losses = np.zeros((2, len(trucks)), np.int64)
        supply, lost = supplied, 0
        reviewed = np.flatnonzero(review_times < trucks.times)
        for truck, demand in zip(reviewed.tolist(), wanted[reviewed].tolist(), strict=True):
            stock = supply - (demand - lost)
            if stock < reorder_level:
                losses[truck] = shortage = max(-stock, 0)
                refills[truck] = refill = capacity - max(stock, 0)
                supply, lost = supply + refill, lost + shortage
        supplies = _running(supplied, refills)
        sales = np.minimum(wanted - _running(0, losses), supplies)
        parts = [
            Events.of(_STOCK, ENTER, *_counted(review_times, supplies)),
            Events.of(_STOCK, LEAVE, *_counted(trucks.times, sales)),
        ]
        if len(events := Events.join(parts)):
            yield events.in_time_order()
        clock, supplied, sold = trucks.times[-1], supply, int(sales[-1])


def _running(before: int, amounts: Ints | Bools) -> Ints:
    """`before`, followed by the running totals."""
    return np.concatenate([[before], amounts]).cumsum()


def _counted(times: Floats, totals: Ints) -> tuple[Floats, Ints]:
    """The time and number of each unit by which a running total grows."""
    return np.repeat(times, np.diff(totals)), np.arange(totals[0], totals[-1]) + 1
