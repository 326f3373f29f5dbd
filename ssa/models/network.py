"""The Lu-Kumar network, for thesis 8.6."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ssa.models.streams import Purpose, arrivals, chunk_sizes, numbered, random_stream
from ssa.series.events.events import ENTER, LEAVE, Events

_STATIONS = (0, 1, 1, 0)


def lu_kumar(seed: int, arrival_rate: float, fast_service: float, slow_service: float) -> Iterator[Events]:
    """Jobs pass classes 1 to 4 at the stations 1, 2, 2, 1. The slow classes 2 and 4 preempt the fast ones.

    Services are exponential, so the state is just the number of jobs in each class.
    """
    coming = chain.from_iterable(chunk.times.tolist() for chunk in arrivals(seed, arrival_rate))
    services, choices = random_stream(seed, Purpose.SERVICES), random_stream(seed, Purpose.CHOICES)
    fast, slow = 1 / fast_service, 1 / slow_service
    clock, arrival = 0.0, next(coming)
    jobs1 = jobs2 = jobs3 = jobs4 = 0
    counts = [0] * 5
    for size in chunk_sizes():
        moves: list[list[float]] = [[], [], [], [], []]  # the times of arrivals, and of leaving each class
        arrived, left1, left2, left3, left4 = moves
        draws = services.exponential(1, 2 * size).tolist(), choices.random(2 * size).tolist()
        for work, choice in zip(*draws, strict=True):
            first = slow if jobs4 else fast if jobs1 else 0.0
            both = first + (slow if jobs2 else fast if jobs3 else 0.0)
            if not both or (clock := clock + work / both) >= arrival:
                clock, arrival, jobs1 = arrival, next(coming), jobs1 + 1
                arrived.append(clock)
            elif choice * both < first:
                if jobs4:
                    jobs4 -= 1
                    left4.append(clock)
                else:
                    jobs1, jobs2 = jobs1 - 1, jobs2 + 1
                    left1.append(clock)
            elif jobs2:
                jobs2, jobs3 = jobs2 - 1, jobs3 + 1
                left2.append(clock)
            else:
                jobs3, jobs4 = jobs3 - 1, jobs4 + 1
                left3.append(clock)
        times = [np.array(move) for move in moves]
        yield Events.join(
            numbered(station, step, times[move], counts[move])
            for visit, station in enumerate(_STATIONS)
            for step, move in ((ENTER, visit), (LEAVE, visit + 1))
        ).in_time_order()
        counts = [count + len(move) for count, move in zip(counts, moves, strict=True)]
