"""What does my simulation do in the long run, and can I trust that number?

`run` starts a simulator and stops it once the answer is known. `analyze` takes output that you already have.
Both return a `Result`, and `compare` makes a `Comparison` of several. `fit`, `draw` and `randomness` serve a
model's inputs, and `ssa.models` has test models with exact answers.

    result = ssa.run("./my-model --seed {seed}", precision="1%")
    for metric in result.metrics:
        print(metric.name, metric.verdict, metric.mean, metric.low, metric.high)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ssa.core import __version__ as __version__
from ssa.errors import InputError, SimulatorError, SsaError, UsageError

__all__ = ["InputError", "SimulatorError", "SsaError", "UsageError"]
__all__ += ["Comparison", "Metric", "Result", "analyze", "compare", "draw", "fit", "randomness", "run"]
__all__ += ["calibrate", "optimize", "select", "sensitivity", "sweep"]

# These are imported on first use, so that `--help` and `seed` never load numpy.
_HOMES = {"analyze": "api", "run": "api", "Result": "result", "Metric": "result"}
_HOMES |= {"compare": "studies.comparison", "Comparison": "studies.comparison"}
_HOMES |= {"fit": "studies.inputs.fitting", "draw": "studies.inputs.variates"}
_HOMES |= {"randomness": "studies.inputs.uniformity"}
_HOMES |= {"sweep": "studies.parametric.sweeping", "sensitivity": "studies.parametric.effects"}
_HOMES |= {"calibrate": "studies.parametric.calibration", "optimize": "studies.parametric.optimization"}
_HOMES |= {"select": "studies.selection.selecting"}

if TYPE_CHECKING:
    from ssa.api import analyze, run
    from ssa.result import Metric, Result
    from ssa.studies.comparison import compare
    from ssa.studies.comparison.result import Comparison
    from ssa.studies.inputs.fitting import fit
    from ssa.studies.inputs.uniformity import randomness
    from ssa.studies.inputs.variates import draw
    from ssa.studies.parametric.calibration import calibrate
    from ssa.studies.parametric.effects import sensitivity
    from ssa.studies.parametric.optimization import optimize
    from ssa.studies.parametric.sweeping import sweep
    from ssa.studies.selection.selecting import select
else:

    def __getattr__(name: str) -> object:
        if name == "models":
            return import_module("ssa.models")
        if name not in _HOMES:
            raise AttributeError(f"module 'ssa' has no attribute {name!r}")
        return getattr(import_module(f"ssa.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "models", *(name for name in globals() if name.startswith("__"))]
