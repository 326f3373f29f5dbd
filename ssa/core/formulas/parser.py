"""From the text of a formula to its tree. Nothing in it is ever run as Python."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from ssa.core.formulas.tree import (
    ACROSS,
    BINDING,
    COMPARISONS,
    ELEMENTWISE,
    LONG_RUN,
    MINUS,
    OF_A_CYCLE,
    OF_A_RUN,
    WORD,
    Call,
    Literal,
    Name,
    Node,
)
from ssa.core.text import printable
from ssa.errors import UsageError, quoted

LONGEST = 2000  # characters; and nodes, with the metrics that were derived earlier written out
DEEPEST = 64  # operations or brackets within each other
SHOWN = 40  # characters to each side of a fault

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<word>{WORD})|(?P<name>`[^`]+`)|(?P<sign>\*\*|[<>=!]=|\S)|(?P<end>\Z))"
)
_HINTS = {
    "^": "a power is written x**2",
    "=": "equality is written ==",
    "&": "write and",
    "|": "write or",
    "!": "write not",
    "%": "write a share as a number, such as 0.8",
    "{": "a parameter is written without braces",
    "if": "write where(c,a,b)",
    "[": "where=CONDITION chooses rows, and a name with blanks or signs goes in backticks",
    "`": "a name in backticks needs both of them",
    **dict.fromkeys("'\"", "a name with blanks or signs goes in backticks; --where chooses rows by a text"),
}
_OTHER_WORDS = {"avg": "mean", "average": "mean", "ln": "log", "if": "where", "len": "count", "sd": "std"}
_OTHER_WORDS |= {"median": "quantile", "percentile": "quantile", "variance": "var", "total": "sum"}
_OTHER_WORDS |= {"peak": "argmax", "trapz": "integral", "area": "integral", "zero": "root"}


@dataclass(frozen=True)
class Typed:
    """The `text` of an `option`, as the user gave it."""

    option: str
    text: str

    def error(self, place: int, cause: str) -> UsageError:
        """An error that shows the text, with a mark under this place."""
        before = "..." * (place > SHOWN) + printable(self.text[max(0, place - SHOWN) : place])
        rest = printable(self.text[place : place + SHOWN]) + "..." * (len(self.text) > place + SHOWN)
        return UsageError(f"{self.option}: {cause}\n  {before}{rest}\n  {' ' * len(before)}^")

    def checked(self, call: Call) -> Call:
        """The call, if it is within the limits."""
        if call.depth > DEEPEST:
            raise self.error(call.place, f"more than {DEEPEST} operations lie within each other")
        if call.size > LONGEST:
            raise self.error(call.place, f"written out, the formula has more than {LONGEST:,} parts")
        return call


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that is most like this one: in any case, or without its group, unit or other words."""
    by_case, wanted = {one.lower(): one for one in known}, name.lower()
    close = [one for one in by_case if wanted in re.split(r"\W+", one)]
    close = [wanted] if wanted in by_case else close or get_close_matches(wanted, by_case, 1, 0.7)
    close = close or [one for one in by_case if get_close_matches(wanted, re.split(r"\W+", one), 1, 0.7)]
    return by_case[close[0]] if close else None


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    place: int


def parse(typed: Typed, start: int = 0) -> Node:
    """The formula that fills the text from `start` on."""
    if len(typed.text) > LONGEST:
        raise typed.error(LONGEST, f"a formula may have at most {LONGEST:,} characters")
    parser = _Parser(typed, start)
    node = parser.formula()
    parser.expect("", "an operator")
    return node


class _Parser:
    def __init__(self, typed: Typed, start: int) -> None:
        self._typed, self._depth = typed, 0
        kinds = ((match, match.lastgroup or "end") for match in _TOKEN.finditer(typed.text, start))
        self._tokens = [_Token(kind, match[kind], match.start(kind)) for match, kind in kinds][::-1]

    def formula(self, binding: int = 0) -> Node:
        """As much as is held together by operators that bind more tightly than `binding`."""
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._typed.error(self._tokens[-1].place, f"it is nested more than {DEEPEST} deep")
        node, compared = self._operand(), None
        while (sign := self._tokens[-1]).text not in ("not", MINUS) and BINDING.get(sign.text, 0) > binding:
            self._tokens.pop()
            right = self.formula(BINDING[sign.text] - (sign.text == "**"))
            if compared and sign.text in COMPARISONS:  # a < b < c
                node = self._call("and", sign, node, self._call(sign.text, sign, compared, right))
            else:
                node = self._call(sign.text, sign, node, right)
            compared = right if sign.text in COMPARISONS else None
        self._depth -= 1
        return node

    def expect(self, text: str, wanted: str) -> None:
        if (token := self._tokens.pop()).text != text:
            raise self._unexpected(token, wanted)

    def _operand(self) -> Node:
        token = self._tokens.pop()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._typed.error(token.place, "this number is too large")
            return Literal(float(token.text))
        if token.text == "(":
            node = self.formula()
            self.expect(")", "an operator or ')'")
            return node
        if token.text == "+":
            return self.formula(BINDING[MINUS])
        if token.text in ("-", "not"):
            function = MINUS if token.text == "-" else token.text
            return self._call(function, token, self.formula(BINDING[function]))
        if token.kind not in ("word", "name") or token.text in ("and", "or"):
            raise self._unexpected(token, "a number, a name or '('")
        if token.kind == "word" and self._tokens[-1].text == "(":
            return self._function(token)
        return Name(token.text.strip("`"), token.place)

    def _function(self, token: _Token) -> Call:
        name, tables = token.text, (ELEMENTWISE, LONG_RUN, OF_A_RUN, OF_A_CYCLE, ACROSS)
        if not (forms := [table[name] for table in tables if name in table]):
            known = {x: f"{x}({form})" for table in tables for x, form in table.items()}
            close = _OTHER_WORDS.get(name.lower()) or nearest(name, known)
            advice = f"did you mean {known[close]}?" if close else f"there are {', '.join(known)}"
            raise self._typed.error(token.place, f"there is no function {quoted(name)}; {advice}")
        arguments, where, sign = list[Node](), None, "("
        while where is None and self._tokens[-1].text == sign:
            self._tokens.pop()
            if arguments and [one.text for one in self._tokens[-2:]] == ["=", "where"]:
                del self._tokens[-2:]
                where = self.formula()
            else:
                if arguments and name in ACROSS:
                    self._keyword(token, ("over", "between")[min(len(arguments), 2) - 1])
                arguments.append(self.formula())
            sign = ","
        self.expect(")", "an operator or ')'")
        if len(arguments) not in (form.count(",") + 1 for form in forms):
            usage = " or ".join(f"{name}({form})" for form in forms)
            usage += f", or {name}({LONG_RUN[name]},where=CONDITION)" if name in LONG_RUN else ""
            raise self._typed.error(token.place, f"{name} is written {usage}")
        call = self._typed.checked(Call(name, tuple(arguments), where, token.place))
        if where and (name in ("per_run", *OF_A_CYCLE, *ACROSS) or not call.is_aggregate):
            raise self._typed.error(token.place, "where= belongs in a function of many rows, such as mean")
        return call

    def _keyword(self, function: _Token, word: str) -> None:
        if [one.text for one in self._tokens[-2:]] != ["=", word]:
            usage = f"{function.text}({ACROSS[function.text]})"
            raise self._typed.error(self._tokens[-1].place, f"{function.text} is written {usage}")
        del self._tokens[-2:]

    def _call(self, function: str, token: _Token, *arguments: Node) -> Call:
        return self._typed.checked(Call(function, arguments, None, token.place))

    def _unexpected(self, token: _Token, wanted: str) -> UsageError:
        found = quoted(token.text) if token.text else "the end"
        blanks = "a name with blanks or signs goes in backticks" * (token.kind == "word")
        hint = _HINTS.get(token.text, blanks)
        return self._typed.error(
            token.place, f"expected {wanted}, and found {found}" + f"; {hint}" * bool(hint)
        )
