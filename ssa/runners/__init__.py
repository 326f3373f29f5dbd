"""Runners start replications and bring in their observations."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from ssa.errors import SimulatorError

if TYPE_CHECKING:  # the supervisor imports this package, and must not load numpy
    from ssa.series.recording import Replication


class NoMoreStarts(SimulatorError):
    """The launcher will start no further replication, through no fault of the simulator."""


class Runner(Protocol):
    """Runs replications. What one of them holds at a given count must not depend on timing."""

    slots: int  # how many simulators its machines can run at full speed; 1 where that is not known

    @property
    def names(self) -> Iterable[str]:
        """Every metric seen so far, wanted or not."""

    def start(self, index: int, seed: int, replication: "Replication") -> None:
        """Begin a run that fills `replication`."""

    def poll(self, count: int) -> bool:
        """Work for a moment. Return True once every run has `count` observations or has ended."""

    def glimpse(self) -> list["Replication"]:
        """Before any observation counts: the few that have come, if they can be had, to show progress."""

    def stop(self, index: int) -> None:
        """End one run, unless it has ended."""

    def flush(self) -> None:
        """Put what has arrived in the backlogs, at the price of a result that depends on timing."""

    def close(self, counted: int | None = None) -> None:
        """End all runs. Only the first `counted` are in the result, so only they stay saved."""
