"""The first release's names for `ssa.studies.comparison`, which its pickles and programs still use."""

import sys

from ssa.studies.comparison import compare
from ssa.studies.comparison.result import Comparison, DesignMean, Difference

__all__ = ["Comparison", "Difference", "Estimate", "compare"]

Estimate = DesignMean
sys.modules[f"{__name__}.result"] = sys.modules[__name__]
