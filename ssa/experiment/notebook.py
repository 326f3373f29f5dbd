"""The progress of a live run, in the notebook cell that started it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ssa.experiment.base import Experiment, Watcher

DELAY, REDRAW = 1.0, 0.5  # seconds; a shorter run shows nothing
MOST_LINES = 12


@contextmanager
def notebook_progress() -> Iterator[Watcher | None]:
    """A watcher for an experiment, whose display is wiped when the block ends. None outside a notebook."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield None
        return
    began, handle, shown = time.monotonic(), ipython.display.DisplayHandle(), False
    due = began + DELAY

    def watch(experiment: Experiment) -> bool:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            text = "\n".join(experiment.progress().lines(now - began)[:MOST_LINES])
            (handle.update if shown else handle.display)({"text/plain": text}, raw=True)
            due, shown = now + REDRAW, True
        return False

    try:
        yield watch
    finally:
        if shown:
            handle.update({"text/plain": ""}, raw=True)
