"""HI-SLANG, the modelling language of the simulator HIT, as far as the thesis shows it.

`syntax` parses a text. `expressions`, `statements`, `components` and `experiment` check the tree and turn
it into closures, which `simulation` runs on SimPy. No text of a model is ever evaluated as Python.
"""

from ssa.errors import SsaError

try:
    import lark  # noqa: F401
    import simpy  # noqa: F401
except ImportError:
    raise SsaError(
        "HI-SLANG models need lark and SimPy\nIn the project's checkout, run: pip install '.[hislang]'"
    ) from None
