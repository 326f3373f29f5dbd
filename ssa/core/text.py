"""Numbers and users' text as messages and tables print them."""

import math
import textwrap
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Protocol

HIDDEN = "\0"  # begins the name of a series that only serves a formula


class Bounded(Protocol):
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


def rounded(value: float | None, margin: float | None = None, *, grouped: bool = False) -> str:
    """The value, rounded to the second significant digit of its `margin`; in full without one.

    `grouped` separates the thousands.
    """
    if value is None:
        return "–"
    if not margin or margin < math.ulp(value):
        return f"{value:.15g}"
    last = math.floor(math.log10(margin)) - 1
    size = max(abs(value), margin)
    if 1e-5 <= size < 1e15 and last >= -15:
        return f"{round(value, -last) + 0.0:{',' * grouped}.{max(0, -last)}f}"  # adding 0 makes -0 into 0
    return f"{value:.{min(16, max(0, math.floor(math.log10(abs(value) or margin)) - last))}e}"


def with_error(value: float, error: float) -> str:
    """The value with its standard error in the last digits, as in 1.477(39)."""
    error = float(f"{error:.2g}")
    digits, _, exponent = rounded(value, error).partition("e")
    if not error or error < math.ulp(value):
        return rounded(value)
    last = int(exponent or 0) - len(digits.partition(".")[2])
    return f"{digits}({error / 10.0**last:.0f}){'e' * bool(exponent)}{exponent}"


def margin(estimate: Bounded) -> float:
    """Half the width of the interval, or 0 where there is none."""
    return 0.0 if estimate.low is None or estimate.high is None else (estimate.high - estimate.low) / 2


def place_text(place: float, dates: bool, period: float | None) -> str:
    """A place on a curve's axis. With `dates` it counts seconds from midnight, and a week from Monday."""
    if not dates or (period or math.inf) < 60:
        return f"{place:.10g}"
    days, rest = divmod(round(place), 86_400)
    time = f"{rest // 3600:02}:{rest // 60 % 60:02}" + f":{rest % 60:02}" * bool(rest % 60)
    if period == 7 * 86_400:
        return f"{('Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun')[days % 7]} {time}"
    return f"day {days + 1}, {time}" if days > 0 else time


def date_text(seconds: float) -> str:
    """A date in UTC, with its time unless that is midnight."""
    date = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    return date.isoformat(" ").removesuffix(" 00:00:00")


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """A user's text with its control characters escaped, so that it cannot move the cursor."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in text)


def aligned(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """The rows as lines, in columns; those numbered in `right` are flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            entry.rjust(width) if place in right else entry.ljust(width)
            for place, (entry, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def wrapped(remark: str) -> str:
    """A remark in printable lines of up to 100 characters, all but the first indented."""
    return textwrap.fill(printable(remark), 100, subsequent_indent="  ", break_on_hyphens=False)


def not_a_formula(entry: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    entry = printable(entry)
    return f"'{entry}" if entry.lstrip().startswith(("=", "+", "-", "@")) else entry
