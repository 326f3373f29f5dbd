"""The user's side of a live run: signals, the Enter key, and the progress display on a terminal."""

import logging
import os
import select
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .printing import Printer, command_line

if TYPE_CHECKING:
    from ssa.experiment.base import Experiment, Watcher

STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
REDRAW = 0.25  # seconds


class Signals:
    """Notes the signals that arrive within a `with` block. The run acts on them between two reads."""

    def __init__(self) -> None:
        self.stopped_by: int | None = None
        self.figures_wanted = False
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> "Signals":
        for number in (*STOPPING, signal.SIGUSR1):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_IGN if number == signal.SIGUSR1 else handler)

    def _note(self, number: int, _: object) -> None:
        if number == signal.SIGUSR1:
            self.figures_wanted = True
        elif self.stopped_by is None:
            self.stopped_by = number


class Display:
    """Shows the progress on a terminal, redrawn in place, and notices the Enter key."""

    def __init__(self) -> None:
        self.on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._shown = 0  # lines
        self._began = self._next_draw = time.monotonic()

    def __enter__(self) -> "Display":
        logging.getLogger("ssa").addFilter(self.clear)  # or the next redraw would wipe out a logged line
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
        logging.getLogger("ssa").removeFilter(self.clear)

    def update(self, experiment: "Experiment") -> bool:
        """Redraw if it is time to, and return whether Enter was pressed."""
        if (now := time.monotonic()) < self._next_draw:
            return False
        if entered := _enter_pressed():
            self._shown += bool(self._shown)  # the terminal echoed the Enter
        self.draw(self._lines(experiment, now - self._began))
        # With many metrics, the display must not take the simulators' time.
        self._next_draw = time.monotonic() + max(REDRAW, 10 * (time.monotonic() - now))
        return entered

    def _lines(self, experiment: "Experiment", seconds: float) -> Iterator[str]:
        progress = experiment.progress()
        counts, *others = progress.lines(seconds)
        yield f"{counts}; Enter draws figures"
        yield from others

    def draw(self, texts: Iterable[str]) -> None:
        if not self.on_terminal or _in_background(2):
            return
        with suppress(OSError):  # the terminal may be gone
            columns, rows = os.get_terminal_size(2)
            lines = [line[: (columns or 80) - 1] for line in texts][: (rows or 24) - 2]
            self.clear()
            click.echo("\n".join(lines), err=True)
            self._shown = len(lines)

    def clear(self, *_: logging.LogRecord) -> bool:
        """Wipe the display. As a filter of the log, this lets every record pass."""
        if self._shown:
            with suppress(OSError):
                click.echo(f"\x1b[{self._shown}F\x1b[J", err=True, nl=False)
            self._shown = 0
        return True

    def say(self, text: str) -> None:
        self.clear()
        with suppress(OSError):
            click.echo(f"ssa: {text}", err=True)


def conduct(make: "Callable[[Watcher], Experiment]", printer: Printer) -> int:
    """Run the experiment under the user's eyes, print and store its result, and return the exit status."""
    with Signals() as signals, Display() as display:
        experiment = make(partial(_attend, signals, display, printer.output))
        outcome = experiment.run()
        display.clear()
        status = printer.print_and_store(outcome)
    if experiment.unsaved:
        raise experiment.unsaved
    if outcome.result.finished or signals.stopped_by is None:
        return status
    display.say(f"stopped by {signal.Signals(signals.stopped_by).name}; the result so far is unfinished")
    return 128 + signals.stopped_by


def _attend(signals: Signals, display: Display, output: str | None, experiment: "Experiment") -> bool:
    """Show the progress, write the figures so far if they are wanted, and return whether to stop."""
    if display.update(experiment) or signals.figures_wanted:
        from ssa.report.html.page import write_folder

        signals.figures_wanted, folder = False, output or "ssa-figures"
        try:
            write_folder(experiment.outcome(), folder, command_line())
            if display.on_terminal or output is None:
                display.say(f"the figures so far are in {Path(folder, 'report.html')}")
        except OSError as error:  # no reason to lose the run
            display.say(f"cannot write the figures so far: {error.filename}: {error.strerror}")
    return signals.stopped_by is not None


def _in_background(descriptor: int) -> bool:
    """Whether another job has the terminal, so that using it would suspend this process."""
    try:
        return os.tcgetpgrp(descriptor) != os.getpgrp()
    except OSError:
        return False


def _enter_pressed() -> bool:
    with suppress(OSError):
        if os.isatty(0) and not _in_background(0) and select.select([0], [], [], 0)[0]:
            return bool(os.read(0, 4096))
    return False
