"""`ssa help`: the help of any command of the toolchain, and man pages from the same text."""

import importlib
import inspect
from collections.abc import Iterator
from pathlib import Path

import click

from ssa.core import __version__

from ..command import Command, option

EXAMPLES = """
ssa help run
ssa help steady
ssa help --man ~/.local/share/man/man1 && man ssa-run
"""
OTHER_TOOLS = "steady", "visual", "seed", "oszillator", "hit2steady", "steady_hit"


@click.command("help", cls=Command, examples=EXAMPLES)
@click.argument("name", metavar="[COMMAND]", default="ssa")
@option("--man DIR", type=click.Path(file_okay=False), help="Write the man pages of all commands there.")
@click.pass_context
def help_(context: click.Context, name: str, man: str | None) -> None:
    """Show the help of a command, or write the man pages."""
    commands = _all_commands(context.find_root())
    if man is not None:
        Path(man).mkdir(parents=True, exist_ok=True)
        for one in commands.values():
            Path(man, f"{_page_name(one)}.1").write_text("\n".join(_man_page(one)) + "\n", encoding="utf-8")
    elif name in commands:
        click.echo(commands[name].get_help())
    else:
        raise click.UsageError(f"there is no command {name!r}; there are {', '.join(commands)}")


def _all_commands(root: click.Context) -> dict[str, click.Context]:
    """By name, each in the context in which it would run."""

    def context(command: click.Command, parent: click.Context | None = None) -> click.Context:
        return click.Context(command, parent, command.name, **command.context_settings)

    assert isinstance(root.command, click.Group)
    ssa = context(root.command)
    own = {name: context(command, ssa) for name, command in root.command.commands.items()}
    others = {name: context(importlib.import_module(f"..{name}", __package__).main) for name in OTHER_TOOLS}
    return {"ssa": ssa} | own | others


def _page_name(context: click.Context) -> str:
    return context.command_path.replace(" ", "-")


def _man_page(context: click.Context) -> Iterator[str]:
    command, name = context.command, _page_name(context)
    assert isinstance(command, Command)
    yield f'.TH {_roff(name.upper())} 1 "" "steady-state-analysis {__version__}"'
    yield from (".nh", ".ad l", ".SH NAME", rf"{name} \- {_roff(command.get_short_help_str(200))}")
    usage = " ".join(command.collect_usage_pieces(context))
    yield from (".SH SYNOPSIS", rf"\fB{context.command_path}\fR {_roff(usage)}", ".SH DESCRIPTION")
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        is_laid_out = paragraph.startswith("\b")
        lines = map(_roff, paragraph.lstrip("\b\n").splitlines())
        yield from (".PP", ".nf", *lines, ".fi") if is_laid_out else (".PP", *lines)
    for title, entries in command.sections(context).items():
        yield f".SH {title.upper()}"
        for term, meaning in entries:
            yield from (".TP", rf"\fB{_roff(term.strip())}\fR", _roff(meaning))
    yield from (".SH EXAMPLES", ".nf", *map(_roff, command.examples), ".fi")
    if name != "ssa":
        yield from (".SH SEE ALSO", ".BR ssa (1)")


def _roff(text: str) -> str:
    """A line that shows as it is written, so that an example can be copied from the page."""
    signs = {"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", "~": r"\(ti", "^": r"\(ha"}
    return r"\&" + "".join(signs.get(x, x) if x.isascii() else rf"\[u{ord(x):04X}]" for x in text)
