"""The user's side of a live run: signals, the Enter key, and the progress display on a terminal."""

import logging
import os
import select
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ssa.core.text import rounded
from ssa.report.table import aligned, printable

from .printing import command_line

if TYPE_CHECKING:
    from ssa.experiment.base import Experiment, Progress

STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
REDRAW = 0.25  # seconds
SILENCE = 15.0


class Watch:
    """A watcher of an experiment. Signals only leave a mark, which is acted on between two reads."""

    def __init__(self, folder: str | None) -> None:
        self.stopped_by: int | None = None
        self._folder = folder
        self._figures_wanted = False
        self._display = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._shown = 0
        self._began = self._next_draw = time.monotonic()
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> "Watch":
        for number in (*STOPPING, signal.SIGUSR1):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                self._handlers[number] = signal.signal(number, self._mark)
        logging.getLogger("ssa").addFilter(self._make_room)
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
        logging.getLogger("ssa").removeFilter(self._make_room)
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_IGN if number == signal.SIGUSR1 else handler)

    def _make_room(self, _: logging.LogRecord) -> bool:
        """The next redraw would wipe out a line that is logged below the display."""
        self.clear()
        return True

    def _mark(self, number: int, _: object) -> None:
        if number == signal.SIGUSR1:
            self._figures_wanted = True
        elif self.stopped_by is None:
            self.stopped_by = number

    def __call__(self, experiment: "Experiment") -> bool:
        now = time.monotonic()
        if now >= self._next_draw:
            if _enter_pressed():
                self._figures_wanted = True
                self._shown += bool(self._shown)  # the terminal echoed the Enter
            if self._display and not _in_background(2):
                self._draw(list(self._lines(experiment.progress(), now - self._began)))
            # With many metrics, the display must not take the simulators' time.
            self._next_draw = time.monotonic() + max(REDRAW, 10 * (time.monotonic() - now))
        if self._figures_wanted:
            self._figures_wanted = False
            self._write_figures(experiment)
        return self.stopped_by is not None

    def _write_figures(self, experiment: "Experiment") -> None:
        from ssa.core.folder import write_folder

        folder = self._folder or "ssa-figures"
        try:
            write_folder(experiment.outcome(), folder, command_line())
        except OSError as error:  # no reason to lose the run
            self.say(f"cannot write the figures so far: {error.filename}: {error.strerror}")
        else:
            if self._display or self._folder is None:
                self.say(f"the figures so far are in {Path(folder, 'report.html')}")

    def _lines(self, progress: "Progress", seconds: float) -> Iterator[str]:
        counts = f"{progress.done:,} of {progress.target:,}"
        yield f"{counts} until the next look, {seconds:.0f} s; Enter draws figures"
        if not progress.done and seconds > SILENCE:
            yield "No observation yet. Does the simulator buffer its output? Try python -u or stdbuf -oL."
        rows = []
        for name, look in progress.looks.items():
            half = look.interval and (look.interval[1] - look.interval[0]) / 2
            margin = f"± {half:.2g}" if half is not None else "not settled yet"
            rows.append([printable(name), rounded(look.mean, half), margin])
        yield from aligned(rows, right=[1])

    def _draw(self, lines: list[str]) -> None:
        with suppress(OSError):  # the terminal may be gone
            columns, rows = os.get_terminal_size(2)
            lines = [line[: (columns or 80) - 1] for line in lines[: (rows or 24) - 2]]
            self.clear()
            click.echo("\n".join(lines), err=True)
            self._shown = len(lines)

    def clear(self) -> None:
        if self._shown:
            with suppress(OSError):
                click.echo(f"\x1b[{self._shown}F\x1b[J", err=True, nl=False)
            self._shown = 0

    def say(self, text: str) -> None:
        self.clear()
        with suppress(OSError):
            click.echo(f"ssa: {text}", err=True)


def _in_background(descriptor: int) -> bool:
    """Whether another job has the terminal. Reading it then would stop us."""
    try:
        return os.tcgetpgrp(descriptor) != os.getpgrp()
    except OSError:
        return False


def _enter_pressed() -> bool:
    with suppress(OSError):
        if os.isatty(0) and not _in_background(0) and select.select([0], [], [], 0)[0]:
            return bool(os.read(0, 4096))
    return False
