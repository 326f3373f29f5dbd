"""Jobs that enter and leave services: what traces, job records and models have in common."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Bools, Floats, Ints

Service = tuple[str, str]
"""The names of a component and of one of its services."""

ENTER, LEAVE, START = 1, -1, 0
UNNAMED = "-"


@dataclass(frozen=True)
class Events:
    """Equally long arrays with one entry for each event.

    `services` are positions in a list of services, and `steps` are `ENTER` or `LEAVE`. Only job records
    also tell the `START` of a service.
    `labels` identify the events to the user: lines of a file, or the job numbers of a model.
    """

    times: Floats
    services: Ints
    steps: Ints
    labels: Ints

    @classmethod
    def of(cls, service: int, step: int, times: Floats, labels: Ints) -> "Events":
        """Events that differ only in time and label."""
        return cls(times, np.full(len(times), service), np.full(len(times), step), labels)

    @classmethod
    def none(cls) -> "Events":
        return cls.of(0, ENTER, np.empty(0), np.empty(0, np.int64))

    @classmethod
    def join(cls, parts: Iterable["Events"]) -> "Events":
        columns = zip(*((part.times, part.services, part.steps, part.labels) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Events":
        return Events(self.times[rows], self.services[rows], self.steps[rows], self.labels[rows])

    def in_time_order(self) -> "Events":
        return self[np.argsort(self.times, kind="stable")]

    def split(self, time: float) -> tuple["Events", "Events"]:
        """Of events in time order, those up to and including `time`, and the later ones."""
        cut = np.searchsorted(self.times, time, "right")
        return self[:cut], self[cut:]

    def by_service(self, levels: Ints) -> tuple[Ints, Ints]:
        """The order that groups the events by service, and in that order the population after each.

        `levels` holds the population of every service before the first event.
        """
        # Narrow integers are sorted by radix, in linear time.
        order = np.argsort(self.services.astype(np.min_scalar_type(len(levels))), kind="stable")
        running = np.concatenate([[0], self.steps[order]]).cumsum()
        counts = np.bincount(self.services, minlength=len(levels))
        return order, running[1:] + np.repeat(levels - running[counts.cumsum() - counts], counts)
