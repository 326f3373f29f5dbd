"""The first release's names for what `ssa.models` returns, which its pickles and programs still use."""

import sys

from ssa.series.events.events import Events
from ssa.series.events.meter import Intervals

__all__ = ["Events", "Intervals"]

sys.modules[f"{__name__}.events"] = sys.modules[f"{__name__}.meter"] = sys.modules[__name__]
