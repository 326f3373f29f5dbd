"""The habits that all commands share: errors without a traceback, exit statuses, quiet closed pipes."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import click

from ssa.core import __version__
from ssa.errors import SsaError, UsageError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def option(*names: str, **details: Any) -> Decorator:
    """`option("-p", "--precision P", help=...)`: a flag, or with a word after its name, an option's value."""
    long, _, metavar = names[-1].partition(" ")
    kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
    return click.option(*names[:-1], long, **kind, **details)


class _ClosedPipe(Exception):
    """Stands in for BrokenPipeError on the way through click, which would exit with status 1."""


@contextmanager
def _own_closed_pipe() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise _ClosedPipe from None


def _reopen_closed_streams() -> None:
    """Fill the place of a closed standard stream, which the next file would take.

    Input and output are opened the wrong way round, so that only their use is an error.
    """
    for name, mode, flags in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            os.set_inheritable(file := os.open(os.devnull, flags), True)  # it gets the lowest free number
            setattr(sys, name, os.fdopen(file, mode))


class Command(click.Command):
    """A command with `--version`, whose `--help` ends with `examples`, one a line.

    `groups` has the long options below each title of the help. Those in no group come first.
    """

    def __init__(
        self, *args: Any, examples: str, groups: dict[str, str] | None = None, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.examples = [line.strip() for line in examples.strip().splitlines()]
        self.groups = groups or {}
        self.context_settings.setdefault("help_option_names", ["-h", "--help"])
        self.context_settings.setdefault("max_content_width", 100)
        click.version_option(__version__, message="%(prog)s %(version)s")(self)

    def sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """The lists of the help by their titles: each option, with its meaning."""
        options = (one for one in self.get_params(ctx) if isinstance(one, click.Option))
        left = {max(one.opts, key=len): entry for one in options if (entry := one.get_help_record(ctx))}
        grouped = {
            title: entries
            for title, names in self.groups.items()
            if (entries := [left.pop(name) for name in names.split() if name in left])
        }
        return {"Common options" if grouped else "Options": list(left.values())} | grouped

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, entries in self.sections(ctx).items():
            with formatter.section(title):
                formatter.write_dl(entries)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.examples))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _own_closed_pipe():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _own_closed_pipe():
            return super().invoke(ctx)

    def main(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Run the command, and exit with the status that it returns."""
        _reopen_closed_streams()
        gc.set_threshold(50_000)  # imports make many objects and no garbage
        handler = logging.StreamHandler()
        # Dask logs a lost link with tracebacks, and our own error says the same in a line.
        handler.addFilter(lambda record: not record.name.startswith(("distributed", "tornado", "asyncio")))
        logging.basicConfig(format=f"{self.name}: %(message)s", handlers=[handler])
        try:
            status = super().main(*args, **{**kwargs, "standalone_mode": False})
            sys.stdout.flush()
        except (BrokenPipeError, _ClosedPipe):
            self._fail(128 + signal.SIGPIPE)
        except (click.Abort, KeyboardInterrupt):
            self._fail(128 + signal.SIGINT, "interrupted")
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            self._fail(2)
        except click.UsageError as error:
            path = error.ctx.command_path if error.ctx else self.name
            self._fail(2, f"{error.format_message()}\nTry '{path} --help'.")
        except SsaError as error:
            self._fail(2 if isinstance(error, UsageError) else 1, str(error))
        except OSError as error:
            self._fail(1, f"{error.filename or 'standard output'}: {error.strerror or error}")
        except MemoryError:
            self._fail(1, "out of memory")
        gc.freeze()  # or Python would search all objects for garbage several times as it exits
        sys.exit(status or 0)

    def _fail(self, status: int, message: str = "") -> NoReturn:
        try:
            sys.stdout.flush()
        except OSError:  # Python would try once more at exit, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if message:
            click.echo(f"{self.name}: {message}", err=True)
        sys.exit(status)


class Group(Command, click.Group):
    """A command with subcommands."""
