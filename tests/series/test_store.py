import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssa.series.blocks import Column
from ssa.series.store import Grid, Series


def filled(values, weights=None, borders=(), skip=0, ratio=False):
    series = Series(16, skip, ratio=ratio)
    column, times = Column(values, weights, ratio), np.arange(len(values), dtype=float)
    for start, end in zip([0, *borders], [*borders, len(values)], strict=True):
        series.extend(column[start:end], times[start:end])
        if start % 2:
            series.cells()  # looking on must change nothing
    return series


@given(st.lists(st.integers(0, 3000), max_size=12).map(sorted), st.booleans(), st.integers(0, 50))
def test_cells_do_not_depend_on_the_pieces(borders, weighted, skip):
    random = np.random.default_rng(1)
    values, weights = random.normal(size=3000), random.random(3000) if weighted else None
    values[40::97] = np.nan
    whole, pieces = filled(values, weights, skip=skip), filled(values, weights, borders, skip)
    assert whole.cells().fields.tobytes() == pieces.cells().fields.tobytes()
    assert whole.recent().tobytes() == pieces.recent().tobytes()
    assert len(pieces.cells()) <= 16
    for one, other in [(whole.by_row, pieces.by_row), (whole.by_row.head, pieces.by_row.head)][
        : 1 + bool(skip)
    ]:
        assert one.cells().fields.tobytes() == other.cells().fields.tobytes()


@pytest.mark.parametrize("length", [1, 16, 17, 1000, 4097])
@pytest.mark.parametrize("weighted", [False, True])
def test_pooled_cells_agree_with_numpy(length, weighted):
    random = np.random.default_rng(length)
    values, weights = random.exponential(size=length), random.random(length) if weighted else None
    cells = filled(values, weights).cells()
    mean, merged = np.average(values, weights=weights), cells.merged(len(cells))
    for pooled in cells.pooled(), merged:
        assert pooled.mean == pytest.approx(mean, rel=1e-13)
        assert pooled.spread**2 == pytest.approx(np.average((values - mean) ** 2, weights=weights), abs=1e-13)
        assert (pooled.low, pooled.high) == (values.min(), values.max())
    assert merged.time == length - 1 and merged.sample in values


def test_a_ratio_keeps_what_came_without_weight():
    area, departures = np.tile([3.0, 1.0, 2.0], 100), np.tile([0.0, 2.0, 0.0], 100)
    assert filled(area, departures, ratio=True).cells().pooled().average == pytest.approx(3)


def test_samples_see_both_phases_of_a_period_of_two():
    series = Series(1024)
    series.extend(Column(np.arange(200_000) % 2.0))
    assert 0.4 < series.cells().sample.mean() < 0.6


def test_a_grid_cut_after_a_rule_loses_nothing():
    values = np.arange(1000.0)
    series = Series(2048)
    series.extend(Column(values))
    grid = Grid.of([series], 2048).after(123, 64)
    assert (grid.start, len(grid.cells) <= 64) == (123, True)
    assert grid.cells.pooled().mean == pytest.approx(values[123:].mean())
    assert grid.head.cells.pooled().mean == pytest.approx(values[:123].mean())
