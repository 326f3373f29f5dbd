"""From the lines of a trace to events."""

from collections.abc import Callable

import numpy as np

from ssa.errors import InputError
from ssa.readers.trace import syntax
from ssa.readers.trace.tokenizer import Fields, distinct
from ssa.series.arrays import Ints
from ssa.series.events.events import Events, Service


class EventParser:
    """Parses successive pieces of a trace. `position` gives each service its number in the events."""

    def __init__(self, source: str, position: Callable[[Service], int], skip_prose: bool) -> None:
        self._source, self._position, self._skip_prose = source, position, skip_prose
        self._positions: dict[bytes, int] = {}
        self._time = -np.inf
        self.lines = 0
        self.prose_lines = 0

    def parse(self, text: bytes) -> tuple[Events, InputError | None]:
        """The events in whole lines, labelled by line, up to the first faulty line; and that fault."""
        fields = Fields(text)
        lines = np.flatnonzero(fields.counts)
        lines = lines[fields.codes[fields.starts[fields.firsts[lines]]] != ord("#")]
        firsts, counts = fields.firsts[lines], fields.counts[lines]

        times = fields.numbers(firsts)
        steps = _steps(fields, firsts + np.minimum(counts - 1, 2))
        name_starts = fields.starts[firsts + np.minimum(counts - 1, 3)]
        name_lengths = fields.ends[firsts + np.minimum(counts - 1, 4)] - name_starts
        counted = steps != 0
        bad_names = (counts < 4) | (name_lengths > syntax.LONGEST_NAMES)
        damaged = np.isnan(times) | (counts < 3) | counted & bad_names
        # A line that lacks its job has the event in field 2. It is damaged, and not of another event.
        others = np.flatnonzero(~counted & ~damaged)
        damaged[others] = _steps(fields, firsts[others] + 1) != 0

        stop, cause = len(lines), ""
        for row in np.flatnonzero(damaged).tolist():
            line = fields.line(lines[row])
            if not (self._skip_prose and syntax.is_prose(line)):
                stop, cause = row, syntax.complaint(line)
                break
            self.prose_lines += 1
            counted[row], times[row] = False, times[row - 1] if row else self._time
        clock = np.concatenate([[self._time], times[:stop]])
        if len(backwards := np.flatnonzero(clock[1:] < clock[:-1])):
            stop = backwards[0]
            cause = (
                f"time runs backwards, from {clock[stop]} to {times[stop]}; "
                "a trace holds one run, in time order (try sort -s -g)"
            )

        rows = np.flatnonzero(counted[:stop])
        services = self._services(fields, name_starts[rows], name_lengths[rows])
        lines += self.lines + 1
        self.lines += len(fields.counts)
        self._time = clock[stop]
        fault = InputError.at(self._source, lines[stop], cause) if cause else None
        return Events(times[rows], services, steps[rows], lines[rows]), fault

    def _services(self, fields: Fields, starts: Ints, lengths: Ints) -> Ints:
        examples, kinds = distinct(fields.words(starts, lengths))
        spans = zip(starts[examples].tolist(), lengths[examples].tolist(), strict=True)
        names = [fields.text[start : start + length] for start, length in spans]
        for name in names:
            if name not in self._positions:
                self._positions[name] = self._position(syntax.service_of(name))
        return np.array([self._positions[name] for name in names], np.int64).take(kinds)


def _steps(fields: Fields, indices: Ints) -> Ints:
    """`ENTER` or `LEAVE` for the fields that spell one in any case, and 0 for the others."""
    starts = fields.starts[indices]
    words = fields.words(starts, np.minimum(fields.ends[indices] - starts, 8))
    # The bit that makes a letter small also turns the padding into blanks.
    small = (words.view(np.uint8) | np.uint8(0x20)).view(np.uint64).ravel()
    steps = np.zeros(len(indices), np.int8)
    for spelling, step in syntax.STEPS.items():
        steps += (small == np.frombuffer(spelling.ljust(8), np.uint64)) * np.int8(step)
    return steps.astype(np.int64)
