"""Flow balance (Eickhoff 2002, section 7.1.5): in a steady state, jobs leave as fast as they arrive."""

import math
from dataclasses import dataclass

import numpy as np

from ssa.analysis.outcome import Outcome
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.series.timeline import Timeline

FEWEST_OBSERVATIONS = 64  # per replication after the cut; before that every queue is still filling
CLEAR_SCORE, LASTING_SCORE = 4.0, 2.0  # t statistics of the gap after the cut, and of its later half


@dataclass(frozen=True)
class Flow:
    """The arrival and departure rates of one service, both cut at the latest warm-up of its metrics."""

    service: str
    arrivals: Timeline
    departures: Timeline

    @classmethod
    def of(cls, outcome: Outcome, service: str) -> "Flow | None":
        """The service's flow, or None where its two rates were not observed side by side."""
        rates = f"{service}/arrival_rate", f"{service}/departure_rate"
        warmup = max(
            metric.warmup
            for metric in outcome.result.metrics
            if metric.name in rates or (metric.name.startswith(f"{service}/") and metric.mean is not None)
        )
        arrivals, departures = (Timeline.of(outcome.grid(rate), warmup) for rate in rates)
        weights = arrivals.cells.weight
        if not np.array_equal(weights, departures.cells.weight) or not weights[:, arrivals.cut :].any():
            return None
        return cls(service, arrivals, departures)

    @property
    def cut(self) -> int:
        return self.arrivals.cut

    @property
    def rates(self) -> tuple[float, float]:
        """The mean rates of arrivals and of departures after the cut."""
        arriving, leaving = (line.running_mean(self.cut)[-1] for line in (self.arrivals, self.departures))
        return float(arriving), float(leaving)

    @property
    def gap_persists(self) -> bool:
        """Whether arrivals and departures differ clearly after the cut, and still in the later half.

        In a stable service the gaps of successive batches cancel, since they sum to a change of the
        population. A t test that takes them for independent then hardly ever errs.
        """
        edges, (arriving, leaving) = self.arrivals.edges, self.rates
        if edges[-1] - edges[self.cut] < FEWEST_OBSERVATIONS or math.isclose(arriving, leaving, rel_tol=1e-6):
            return False
        sign = math.copysign(1, arriving - leaving)
        middle = (self.cut + len(self.arrivals)) // 2
        return _exceeds(sign * self._gaps(self.cut), CLEAR_SCORE) and _exceeds(
            sign * self._gaps(middle), LASTING_SCORE
        )

    def _gaps(self, start: int) -> Floats:
        """Batch means of the arrival rate less the departure rate: 16 in all, or 4 per replication."""
        arrivals, departures = self.arrivals.cells[start:], self.departures.cells[start:]
        batches = max(4, 16 // len(arrivals.weight))
        size = math.ceil(len(arrivals) / batches)
        gaps = arrivals.merged(size).average - departures.merged(size).average
        return gaps[~np.isnan(gaps)]


def services(outcome: Outcome) -> list[str]:
    """The services of which both rates are among the metrics."""
    metrics = outcome.result.metrics if outcome.mode.time_series else []
    names = [metric.name for metric in metrics if metric.sample.count]
    found = [name.removesuffix("/arrival_rate") for name in names if name.endswith("/arrival_rate")]
    return [service for service in found if f"{service}/departure_rate" in names]


def flow_notes(outcome: Outcome) -> list[Note]:
    """A note for each service whose arrivals and departures stay apart after the warm-up."""
    flows = (Flow.of(outcome, service) for service in services(outcome))
    return [_note(flow) for flow in flows if flow and flow.gap_persists]


def _note(flow: Flow) -> Note:
    arriving, leaving = flow.rates
    seen = f"after the warm-up, jobs still arrive at rate {arriving:.4g} and leave at {leaving:.4g}"
    if arriving > leaving:
        cause = "it is overloaded, is still filling, or loses jobs without an exit event"
    else:
        cause = "a backlog is still draining, or jobs come in without an entry event"
    return Note("flow-imbalance", f"{flow.service}: {seen}; {cause}. A longer run shows if that ends")


def _exceeds(gaps: Floats, limit: float) -> bool:
    """Whether the t statistic of the gaps is above the limit."""
    return len(gaps) >= 8 and bool(gaps.mean() * math.sqrt(len(gaps)) > limit * gaps.std(ddof=1))
