"""The progress of a live run, in the notebook cell that started it."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ssa.experiment.base import Watcher

DELAY, REDRAW = 1.0, 0.5  # seconds; a shorter run shows nothing
MOST_LINES = 12
Lines = Callable[[float], list[str]]  # given the seconds so far


@contextmanager
def notebook_progress() -> Iterator[Watcher | None]:
    """A watcher for an experiment. None outside a notebook."""
    with notebook_display() as show:
        yield show and (lambda experiment: show(lambda seconds: experiment.progress().lines(seconds)))


@contextmanager
def notebook_display() -> Iterator[Callable[[Lines], bool] | None]:
    """A function that shows lines now and then, and returns False. They are wiped when the block ends."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield None
        return
    began, handle, shown = time.monotonic(), ipython.display.DisplayHandle(), False
    due = began + DELAY

    def show(lines: Lines) -> bool:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            text = "\n".join(lines(now - began)[:MOST_LINES])
            (handle.update if shown else handle.display)({"text/plain": text}, raw=True)
            due, shown = now + REDRAW, True
        return False

    try:
        yield show
    finally:
        if shown:
            handle.update({"text/plain": ""}, raw=True)
