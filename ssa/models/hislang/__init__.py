"""HI-SLANG, the modelling language of the simulator HIT, as far as the thesis shows it.

`parsing` makes a syntax tree of a text. `compiler` checks the tree and turns it into closures, which
`runtime` runs on SimPy. No text of a model is ever evaluated as Python.
"""

from ssa.errors import SsaError

try:
    import lark  # noqa: F401
    import simpy  # noqa: F401
except ImportError:
    raise SsaError(
        "HI-SLANG models need lark and SimPy\nIn the project's checkout, run: pip install '.[hislang]'"
    ) from None
