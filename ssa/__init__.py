"""Steady-state analysis of simulation output.

The public names are imported on first use, so that `--help` and `seed` never load numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ssa.core import __version__ as __version__
from ssa.errors import InputError, SimulatorError, SsaError, UsageError

if TYPE_CHECKING:
    from ssa.api import analyze, run
    from ssa.result import Result
    from ssa.studies.comparison import compare

__all__ = ["InputError", "Result", "SimulatorError", "SsaError", "UsageError", "analyze", "compare", "run"]

_HOMES = {"analyze": "api", "run": "api", "compare": "studies.comparison", "Result": "result"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ssa' has no attribute {name!r}")
    return getattr(import_module(f"ssa.{_HOMES[name]}"), name)
