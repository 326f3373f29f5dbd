"""The record beside the network's weights of what has made them. A test checks it, without PyTorch."""

import ast
import hashlib
from pathlib import Path

from ssa.inference.auto import network, summaries
from ssa.series.store import capacity

HERE = Path(__file__).parent
SOURCES = HERE / "random_processes.py", HERE / "fit_network.py", Path(summaries.__file__)


def meaning(node):
    """The kinds, names and values in a syntax tree. Comments, docstrings and layout do not count."""
    if isinstance(node, list):
        return [part for one in node for part in meaning(one)]
    if not isinstance(node, ast.AST):
        return [] if node is None else [repr(node)]
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return []
    return [type(node).__name__, *meaning([value for _, value in ast.iter_fields(node)]), "end"]


def code_hash(sources=SOURCES):
    """Of the code that makes the weights, and of the limits that it takes from the package."""
    limits = (
        network.LINEAR,
        network.COMPONENTS,
        network.SHORTEST,
        network.MOST_RUNS,
        capacity(1),
        capacity(32),
    )
    parts = meaning([*limits, *(ast.parse(path.read_text()) for path in sources)])
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


def hashes(weights):
    return {"code_sha256": code_hash(), "weights_sha256": hashlib.sha256(weights.read_bytes()).hexdigest()}


def allowance_hash():
    return code_hash([*SOURCES, HERE / "fit_allowance.py"])
