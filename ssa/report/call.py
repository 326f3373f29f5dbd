"""A call of `ssa.run` or `ssa.analyze` as text, by which the page names what was analysed."""

import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any

MOST_ITEMS = 50  # of a list of files or words


def call_text(function: Callable[..., object], arguments: Mapping[str, Any]) -> str:
    """Such as `ssa.analyze('md.xvg', precision=0.01)`, with the keywords that differ from their defaults."""
    first, *keywords = inspect.signature(function).parameters.values()
    more = arguments[keywords.pop().name] if keywords[-1].kind == keywords[-1].VAR_KEYWORD else {}
    given = {one.name: _text(arguments[one.name]) for one in keywords if arguments[one.name] is not None}
    changed = [
        f"{x.name}={given[x.name]}" for x in keywords if x.name in given and given[x.name] != _text(x.default)
    ]
    changed += [f"{name}={_text(value)}" for name, value in more.items()]
    leading = (
        arguments[first.name][:MOST_ITEMS] if first.kind == first.VAR_POSITIONAL else [arguments[first.name]]
    )
    return f"ssa.{function.__name__}({', '.join([*map(_text, leading), *changed])})"


def _text(value: object) -> str:
    """Words and a few numbers as they are; a function by its name; data by its type."""
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, dict) and len(value) <= MOST_ITEMS:
        return f"{{{', '.join(f'{name!r}: {_text(item)}' for name, item in value.items())}}}"
    if isinstance(value, list | tuple) and len(value) <= MOST_ITEMS:
        if all(isinstance(item, str | int | float | os.PathLike) for item in value):
            return ("({})" if isinstance(value, tuple) and len(value) > 1 else "[{}]").format(
                ", ".join(map(_text, value))
            )
    elif isinstance(value, list | tuple) and isinstance(value[0], str | os.PathLike):
        return f"[{_text(value[0])}, ... {len(value) - 2:,} more, {_text(value[-1])}]"
    return str(value.__name__) if inspect.isroutine(value) else f"<{type(value).__name__}>"
