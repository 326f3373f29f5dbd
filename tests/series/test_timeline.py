import numpy as np
import pytest

from ssa.analysis.offline import analyze_outcome
from ssa.core.options import Settings
from ssa.series.timeline import Timeline


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1, 1e12)])
@pytest.mark.parametrize("warmup", ["auto", 777])
def test_the_curves_are_those_of_the_raw_values(scale, offset, warmup):
    runs = np.random.default_rng(1).normal(size=(3, 20_000)) + 30 * 0.99 ** np.arange(20_000)
    outcome = analyze_outcome(runs * scale + offset, Settings(warmup=warmup))
    (metric,) = outcome.result.metrics
    line = Timeline.of(outcome.grid("value"), metric.warmup)
    assert line.edges[line.cut] == metric.warmup > 0
    for stop in (line.cut + 100, len(line)):
        seen = runs[:, : int(line.edges[stop])]
        kept, place = seen[:, metric.warmup :], stop - 1 - line.cut
        assert (line.running_mean()[stop - 1] - offset) / scale == pytest.approx(seen.mean(), abs=1e-3)
        assert (line.running_mean(line.cut)[place] - offset) / scale == pytest.approx(kept.mean(), abs=1e-3)
        assert line.running_deviation(line.cut)[place] / scale == pytest.approx(kept.std(), abs=1e-3)
