"""Vectors in brackets, such as `(1 0 0)` or `"[1.5, 2]"`. Each component becomes a column."""

from collections import Counter
from dataclasses import dataclass

from ssa.core.patterns import lazy

_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan)(?![\w.])"
_CALL = r"(?:(?:np\.)?(?:float\d*|int\d*|array)|tensor)"
_DEPTH = 3


def _nested(depth: int) -> str:
    item = f"(?:{_NUMBER}|{_nested(depth - 1)})" if depth > 1 else _NUMBER
    return rf"{_CALL}?[(\[] *{item}(?:(?:, *| +){item})*,? *[)\]]"


VECTOR = lazy(_nested(_DEPTH))
_FIELD = lazy(rf'(?<![^\s,;|])(?![(\[] *\d+ *[)\]]|\([\d.]+\))("?){VECTOR.pattern}\1(?![^\s,;|])')
_COMPONENT = lazy(rf"(?<![\w.]){_NUMBER}")
_BRACKETS = str.maketrans("()[]", "    ")
_PLAIN = lazy(r"[-+\d\s.eE()]*")


def components(vector: str) -> list[str]:
    return _COMPONENT.findall(vector)


def masked(line: str) -> str:
    """The line with one number in the place of each vector."""
    return _FIELD.sub("0.0", line)


@dataclass(frozen=True)
class Vectors:
    """The vectors of a table, which have the same size in each row."""

    separator: str

    def flatten(self, text: str) -> str:
        if self.separator == " " and _PLAIN.fullmatch(text):  # far quicker
            return text.translate(_BRACKETS)
        return _FIELD.sub(lambda found: self.separator.join(components(found[0])), text)


def usual_row(lines: list[str]) -> str | None:
    """One of the rows, if most have vectors and nearly all of those have them in the same sizes."""
    lines = lines[:: len(lines) // 100 + 1]
    found = {
        i: sizes
        for i, line in enumerate(lines)
        if ("(" in line or "[" in line)
        and (sizes := tuple(len(components(vector[0])) for vector in _FIELD.finditer(line)))
    }
    if 2 * len(found) <= len(lines):
        return None
    [(usual, count)] = Counter(found.values()).most_common(1)
    return lines[next(i for i in found if found[i] == usual)] if count >= 0.9 * len(found) else None


def with_sizes(row: str) -> str:
    """The row with each vector replaced by its size in braces."""
    return _FIELD.sub(lambda found: f"{{{len(components(found[0]))}}}", row)
