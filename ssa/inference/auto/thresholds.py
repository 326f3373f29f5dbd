"""The limits of the automatic procedure, tuned on the coverage study with seeds from 10,000."""

from ssa.inference.finding import Checks

FEWEST_IN_ALL, FEWEST_PER_RUN = 100, 16  # observations
BATCHES = 64  # over all replications

LIVE = Checks(memory=0.4, drift=2.3, scatter=2.6)  # strict, since failing only costs time
RECORDED = Checks(memory=0.4, drift=3.2, scatter=3.4)
CONFIRMED = Checks(memory=0.5, drift=3.7, scatter=3.9)  # for a metric that has passed LIVE twice in a row
RETRY_MEMORY = 0.6  # up to this correlation, a metric gets a second try with half as many batches

# Normal scores.
CAUGHT = 4.6  # a drift with this expected score passes a live check once in a hundred times
CLEAR = 4.2  # hardly occurs by chance, even among hundreds of stationary metrics
LASTING = 1.5  # shows that a clear drift goes on in the later half

APART_SCORE, APART_MEMORY = 5.2, 0.35  # replications differ clearly, though each forgets its own past
HEAVY_TAIL = 1.85  # below an exponent of 2, a tail has no variance
HEAVY_SKEWNESS = 0.5  # assumed for such a tail; it about triples the margin on that side


def needed_growth(memory: float) -> float:
    """By about what factor a run must grow to pass, if this correlation fades exponentially: 2 to 50."""
    return max(2.0, 1.5 / max(1 - memory, 0.03))
