"""`--antithetic`: the error of a mean whose replications come in pairs that mirror each other."""

import math
from dataclasses import replace

import numpy as np

from ssa.analysis.modes import Mode
from ssa.inference.control_variates import GROUPS
from ssa.inference.finding import Finding
from ssa.inference.interval import Uncertainty
from ssa.inference.look import Look
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import FINE

FEWEST = 10  # pairs of groups, from which their correlation may narrow an interval
LEAST_RATIO = 0.01  # of the plain variance, since no pairing takes out a trace of the warm-up
IGNORED = Note(
    "antithetic-unused", "the runs of a pair are the same, unless {antithetic} or SSA_ANTITHETIC is used"
)


def paired(look: Look, recording: Recording, name: str, mode: Mode) -> Look:
    """The look, which took all replications for independent, with the error that the pairs show."""
    found, plain = look.assessment, look.assessment.uncertainty
    if plain is None or found.finding is Finding.CONSTANT:
        return look
    if mode.time_series and not any(row + 1 in look.used for row in look.used if row % 2 == 0):
        return replace(look, notes=(IGNORED,))
    scores = _scores_of_series(look) if mode.time_series else _scores_of_runs(recording, name)
    total = float(np.square(scores).sum())
    # The variance of the mean over that of independent runs. At worst, a pair is worth one run.
    ratio = max(LEAST_RATIO, float(np.square(scores.sum(axis=0)).sum()) / total) if total else 2.0
    count = scores.shape[1]
    if type(plain) is not Uncertainty or count < FEWEST or found.period or found.heavy_tail:
        text = "--antithetic saved nothing, since the data is too scarce or odd to show what pairs are worth"
        stretch = math.sqrt(max(1, ratio) if count >= FEWEST else 2)
        return replace(look, stretch=stretch, notes=(Note("antithetic-unused", text),))
    error = replace(
        plain, standard_error=plain.standard_error * math.sqrt(ratio), freedom=min(plain.freedom, count - 1)
    )
    return look.narrowed(error, "antithetic", recording.settings.confidence)


def _scores_of_series(look: Look) -> Floats:
    """The weighted deviations of long stretches: a row for the pairs' first runs, and one for the second."""
    firsts = [row for row in look.used if row % 2 == 0 and row + 1 in look.used]
    sides = [look.grid.only([row + side for row in firsts]).cells[look.assessment.cut :] for side in (0, 1)]
    length, mean = max(map(len, sides)), float(look.kept.average)
    starts = np.unique(np.linspace(0, length, math.ceil(GROUPS / len(firsts)), endpoint=False).astype(int))

    def scores(cells: Cells) -> Floats:
        deviations = cells.deviations(mean) / (float(look.kept.spread) or 1)
        return np.add.reduceat(np.pad(deviations, ((0, 0), (0, length - len(cells)))), starts, axis=1).ravel()

    return np.array(list(map(scores, sides)))


def _scores_of_runs(recording: Recording, name: str) -> Floats:
    """The like for terminating runs. Where one lacks the metric, the pairs are lost."""
    values = recording.grid(name, FINE).cells.average[0]
    if recording.series(name)[0].missing or not np.ptp(values):
        return np.zeros((2, 0))
    scores: Floats = ((values - values.mean()) / np.ptp(values))[: len(values) // 2 * 2].reshape(-1, 2).T
    return scores
