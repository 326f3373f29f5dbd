"""The limits of the automatic procedure, chosen on the tuning parts of the studies with seeds from 10,000."""

from ssa.inference.finding import Checks

FEWEST_IN_ALL, FEWEST_PER_RUN = 20, 10  # observations
PLENTY_OF_VALUES = 500  # batch means are sound once the cells are worth so many independent values
# From so many independent values on, among so many cells, the interval moves towards that of the batch means.
SOME_VALUES, SOME_CELLS = 60, 1500
LATEST_EARLY_CUT = 1 / 3  # of the run; a later one leaves too little to tell a warm-up from a drift
# Of 64 independent batches, one set in 50 has so low a correlation, or long stretches with so small a share
# of their variance.
RINGING_MEMORY, RINGING_SHARE = -0.27, 0.2

LIVE = Checks(memory=0.4, drift=2.3, scatter=2.6, doubt=0.15)  # strict, since failing only costs time
RECORDED = Checks(memory=0.4, drift=3.2, scatter=3.4, doubt=0.15)
CONFIRMED = Checks(memory=0.5, drift=3.7, scatter=3.9, doubt=0.5)  # once LIVE was passed twice in a row
SURE_DOUBT = 0.9  # below this, the network can imagine a steady state, so nothing is called unstable
LONG_START, DOUBT_OF_REST = 0.1, 0.2  # after a cut beyond this share, the rest may have at most this doubt
MOSTLY_SEEN = 0.9  # if the network sees less than this share of runs of unequal length, the checks count too
SHORT_RUN = 3000  # observations in all; up to here the network alone judges the memory
LONG_MEMORY = 0.6  # the most that a very long run may have, for the network to answer
DOUBLINGS, SWELLING = 4, 1.35  # a range that grew by this factor in each of so many doublings keeps growing

# Normal scores.
DETECTABLE_SCORE = 4.6  # a drift with this expected score passes a live check once in 100 times
CLEAR_SCORE = 4.2  # hardly occurs by chance, even among hundreds of stationary metrics
LASTING_SCORE = 1.5  # shows that a clear drift goes on in the later half
GUARDED = Checks(memory=0.5, drift=CLEAR_SCORE, scatter=3.4, doubt=0.3)  # for a long run, all at once

APART_SCORE, APART_MEMORY = 5.2, 0.35  # replications differ clearly, though each forgets its own past
DISAGREE_SCORE = 2.3  # they differ by more than chance explains once in a hundred times
HEAVY_TAIL = 1.85  # below an exponent of 2, a tail has no variance
HEAVY_SKEWNESS = 0.5  # assumed for such a tail; it about triples the margin on that side


def needed_growth(memory: float) -> float:
    """By about what factor a run must grow to pass, if this correlation fades exponentially: 2 to 50."""
    return max(2.0, 1.5 / max(1 - memory, 0.03))


def most_doubt(cells: int) -> float:
    """The highest doubt at which the network may answer alone, for runs of this length.

    It expects fewer unstable processes among long runs, and so doubts a random walk less the longer that is.
    The limit falls alike, so that a longer walk is not answered more often.
    """
    return float(RECORDED.doubt * (500 / cells) ** (2 / 3))


def most_memory(observations: int) -> float:
    """The highest correlation of neighbouring batches at which the network may answer.

    Few stable models remember hundreds of observations, and many unstable ones do. The limit falls more
    slowly than a stable model's correlation, so that a longer run does not lose its answer.
    """
    return float(max(LONG_MEMORY, (SHORT_RUN / observations) ** 0.25))
