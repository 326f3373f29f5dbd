"""The options of runs and analyses, checked and given their defaults."""

from ssa.core.options.deployment import Deployment
from ssa.core.options.parsing import parse_options
from ssa.core.options.settings import ReadOptions, RunSettings, Settings

__all__ = ["Deployment", "ReadOptions", "RunSettings", "Settings", "parse_options"]
