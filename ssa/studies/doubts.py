"""The notes of single points that a study repeats, since its own table would hide them."""

from collections.abc import Iterable

from ssa.core.text import printable
from ssa.result import Note, Result

_OF_THE_STUDY = "lambda", "stages", "unused-option"  # these say the same at every point
_OF_A_POINT = (
    *("time-weighted", "uneven-steps", "weights", "wraps", "cumulative-name"),  # it may be the wrong mean
    *("heavy-tail", "wild-value", "dependent-runs"),  # the interval may be too narrow
    *("skipped-lines", "cut-off", "totals"),  # rows were left out
)


class Doubts:
    """Keeps the first note of each kind for each metric."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], Note] = {}

    def add(self, point: str, result: Result | None) -> None:
        """Take those of the `point`, which is named by its parameters."""
        if result is None:
            return
        self._add("", result.notes, point)
        for metric in result.metrics:
            self._add(f"{metric.name}: ", metric.notes if metric.low is not None else (), point)
        for one in result.requirements:
            self._add(f"{one.text}: ", one.notes if one.low is not None else (), point)

    def notes(self) -> list[Note]:
        return list(self._first.values())

    def _add(self, prefix: str, notes: Iterable[Note], point: str) -> None:
        for note in notes:
            if note.code in _OF_THE_STUDY:
                self._first.setdefault((note.text, note.code), note)
            elif note.code in _OF_A_POINT:
                text = printable(f"{prefix}{note.text} (first at {point})")
                self._first.setdefault((prefix, note.code), Note(note.code, text))
