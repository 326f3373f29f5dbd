"""`--antithetic`: the error of a mean whose replications come in pairs that mirror each other."""

import math
from dataclasses import replace

import numpy as np

from ssa.analysis.modes import Mode
from ssa.inference.estimate import CALIBRATED, CONVERGED, WARMUP_TRACE
from ssa.inference.estimate.deviations import GROUPS, Deviations
from ssa.inference.finding import Finding
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.arrays import Floats

FEWEST_PAIRED_STRETCHES = 10  # from which their correlation may narrow an interval
IGNORED = Note(
    "antithetic-unused", "the runs of a pair are the same, unless {antithetic} or SSA_ANTITHETIC is used"
)


def paired(look: Look, mode: Mode, confidence: float) -> Look:
    """The look, which took all replications for independent, with the error that the pairs show."""
    found, plain = look.assessment, look.estimate
    if plain is None or plain.deviations is None or found.finding is Finding.CONSTANT:
        return look
    pairs = _in_pairs(plain.deviations)
    if mode.time_series and not pairs.size:
        return replace(look, notes=(IGNORED,))
    count, total = len(pairs), float(np.square(pairs).sum())
    # The variance of the mean over that of independent runs. At worst, a pair is worth one run.
    ratio = max(WARMUP_TRACE**2, float(np.square(pairs.sum(axis=1)).sum()) / total) if total else 2.0
    are_few = count < FEWEST_PAIRED_STRETCHES
    if plain.method in (CALIBRATED, CONVERGED) or are_few or found.period or found.heavy_tail:
        text = "--antithetic saved nothing, since the data is too scarce or odd to show what pairs are worth"
        widened = plain.stretched(math.sqrt(2 if are_few else max(1, ratio)))
        return replace(look, estimate=widened, notes=(Note("antithetic-unused", text),))
    error, freedom = plain.standard_error * math.sqrt(ratio), min(plain.freedom, count - 1)
    return look.narrowed(replace(plain, standard_error=error, freedom=freedom), "antithetic", confidence)


def _in_pairs(deviations: Deviations) -> Floats:
    """A row for each long stretch of each whole pair, with the deviations of its two runs in any unit."""
    runs, cells = deviations.values.shape
    present = ~np.isnan(deviations.values[:, 0])
    firsts = 2 * np.flatnonzero(present[: runs - 1 : 2] & present[1::2])
    stretches = deviations.in_stretches(min(math.ceil(GROUPS / max(1, len(firsts))), cells))
    pairs = np.column_stack([stretches[firsts].ravel(), stretches[firsts + 1].ravel()])
    scaled: Floats = pairs / (np.abs(pairs).max(initial=0) or 1)
    return scaled
