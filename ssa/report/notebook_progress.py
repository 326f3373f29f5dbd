"""The progress of a live run, in the notebook cell that started it."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ssa.core.text import aligned, printable, rounded

DELAY, REDRAW = 1.0, 0.5  # seconds; a shorter run shows nothing
MOST_ROWS = 10


@contextmanager
def notebook_progress() -> Iterator[Callable[[Any], bool] | None]:
    """A watcher for an experiment, whose display is wiped when the block ends. None outside a notebook."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield None
        return
    began, handle, shown = time.monotonic(), ipython.display.DisplayHandle(), False
    due = began + DELAY

    def watch(experiment: Any) -> bool:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            text = "\n".join(_lines(experiment, now - began))
            (handle.update if shown else handle.display)({"text/plain": text}, raw=True)
            due, shown = now + REDRAW, True
        return False

    try:
        yield watch
    finally:
        if shown:
            handle.update({"text/plain": ""}, raw=True)


def _lines(experiment: Any, seconds: float) -> Iterator[str]:
    progress = experiment.progress()
    counts = f"{progress.done:,} of {progress.target:,} {experiment.mode.unit}"
    yield f"{counts} until the next look, {seconds:.0f} s"
    rows = []
    for name, look in sorted(
        progress.looks.items(), key=lambda item: (bool(item[1].interval), -item[1].shortfall)
    ):
        half = look.interval and (look.interval[1] - look.interval[0]) / 2
        estimate = ["", "not settled yet"] if half is None else [rounded(look.mean, half), f"± {half:.2g}"]
        rows.append([printable(name), *estimate])
    yield from aligned(rows[:MOST_ROWS], right=[1])
