"""Ways to find the first place at which a rule's condition holds, and a line to judge it by."""

from collections.abc import Callable

import numpy as np

from ssa.inference.classic.reduce import candidates
from ssa.series.arrays import Bools, Floats


def first(holds: Bools) -> int | None:
    return int(holds.argmax()) if holds.any() else None


def first_stretch(holds: Bools, length: int) -> int | None:
    """The first place in the earlier half from which it holds `length` times in a row, or to the end."""
    failures = np.append(0, (~holds).cumsum())
    starts = np.arange(len(holds) // 2 + 1)
    return first(failures[np.minimum(starts + length, len(holds))] == failures[starts])


def first_passing(rows: Floats, passes: Callable[[Floats], bool], size: int) -> int | None:
    """The least cut, up to half, whose rest passes. Each of the `rows` stands for `size` observations."""
    return next((cut * size for cut in candidates(0, len(rows) // 2) if passes(rows[cut:])), None)


def line(values: Floats) -> tuple[float, float]:
    """The rise of the least-squares line and the scatter about it, for three or more values.

    The rise is scaled so that, for independent values, the scatter is its standard error.
    """
    ramp = np.arange(len(values)) - (len(values) - 1) / 2
    ramp /= np.linalg.norm(ramp)
    centred = values - values.mean()
    rise = float(ramp @ centred)
    return rise, float((centred - rise * ramp).std(ddof=2))
