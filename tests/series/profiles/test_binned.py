"""What a run keeps for its profile."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssa.core.options import Settings
from ssa.series.blocks import Block, Column
from ssa.series.recording import Replication
from ssa.series.snapshot import restored, snapshot_of

COUNT = 12_000
RANDOM = np.random.default_rng(1)
VALUES, SPANS, PLACES = (
    1e9 + RANDOM.normal(size=COUNT),
    RANDOM.exponential(size=COUNT),
    RANDOM.normal(size=COUNT),
)
KINDS = {
    "coordinate": (Block({"x": Column(VALUES)}, places=PLACES), Settings(profile="z")),
    "level": (
        Block({"x": Column(VALUES, SPANS)}, SPANS.cumsum()),
        Settings(profile="time", period=7.0, bin=2.0),
    ),
}


def binned(kind, borders=()):
    block, options = KINDS[kind]
    run = Replication.of(options, 64)
    for start, end in zip([0, *borders], [*borders, COUNT], strict=True):
        run.add(block[start:end])
    return run


@settings(max_examples=15)
@given(st.sampled_from(list(KINDS)), st.lists(st.integers(0, COUNT), max_size=6).map(sorted))
def test_cells_do_not_depend_on_the_pieces(kind, borders):
    whole, pieces = (binned(kind, x).binner.binned["x"].whole() for x in ((), borders))
    assert whole.cells.fields.tobytes() == pieces.cells.fields.tobytes()
    assert len(whole.cells.weight) <= 512


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_lost_by_binning_or_by_storing(kind):
    run, weights = binned(kind), KINDS[kind][0].columns["x"].weights
    for one in run, restored(snapshot_of(run), KINDS[kind][1]):
        pooled = one.binner.binned["x"].whole().cells.pooled()
        mean = np.average(VALUES - 1e9, weights=weights)
        assert float(pooled.weight) == pytest.approx(COUNT if weights is None else weights.sum())
        assert float(pooled.mean) - 1e9 == pytest.approx(mean, abs=1e-6)
        assert float(pooled.spread) ** 2 == pytest.approx(
            np.average((VALUES - 1e9 - mean) ** 2, weights=weights)
        )


def test_a_period_that_the_bins_do_not_divide_ends_in_a_shorter_one():
    weights = binned("level").binner.binned["x"].whole().cells.weight.sum(axis=0)
    assert weights / weights.sum() == pytest.approx(np.array([2, 2, 2, 1]) / 7, rel=1e-2)
