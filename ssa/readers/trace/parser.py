"""From the lines of a trace to events."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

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
        cursor, lines = fields.cursor, np.arange(len(fields.ends))
        firsts = cursor.next()
        letters = fields.codes.take(firsts)
        if (skipped := (letters == ord("#")) | (letters == ord("\n"))).any():
            lines = np.flatnonzero(~skipped)
            cursor, firsts = cursor[lines], firsts[lines]
        jobs, events = cursor.next(), cursor.next()

        times, steps = fields.numbers(firsts, jobs), _steps(fields, events)
        counted, damaged = steps != 0, np.isnan(times) | (events == cursor.ends)
        # A line that lacks its job has the event in field 2. It is damaged, and not of another event.
        others = np.flatnonzero((fields.codes.take(jobs) > ord("9")) & ~counted)
        damaged[others] |= _steps(fields, jobs[others]) != 0
        rows = np.flatnonzero(counted)
        names = cursor[rows]
        name_starts, _, name_stops = names.next(), names.next(), names.next()
        name_lengths = name_stops - name_starts
        damaged[rows] |= (name_lengths == 0) | (name_lengths > syntax.LONGEST_NAMES)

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

        kept = counted[rows] & (rows < stop)
        rows, services = rows[kept], self._services(fields, name_starts[kept], name_lengths[kept])
        first_line, self.lines = self.lines + 1, self.lines + len(fields.ends)
        self._time = clock[stop]
        fault = InputError.at(self._source, first_line + lines[stop], cause) if cause else None
        return Events(times[rows], services, steps[rows].astype(np.int64), first_line + lines[rows]), fault

    def _services(self, fields: Fields, starts: Ints, lengths: Ints) -> Ints:
        examples, kinds = distinct(fields.words(starts, lengths))
        spans = zip(starts[examples].tolist(), lengths[examples].tolist(), strict=True)
        names = [fields.text[start : start + length] for start, length in spans]
        for name in names:
            if name not in self._positions:
                self._positions[name] = self._position(syntax.service_of(name))
        return np.array([self._positions[name] for name in names], np.int64).take(kinds)


def _steps(fields: Fields, starts: Ints) -> NDArray[np.int8]:
    """`ENTER` or `LEAVE` for the fields from these places on that spell one in any case, and else 0."""
    letters = fields.heads(starts).view(np.uint8)
    small = ((letters | np.uint8(0x20)) * (letters > ord(" "))).view("<u8")  # blanks become zeros
    steps = np.zeros(len(starts), np.int8)
    for spelling, step in syntax.STEPS.items():
        with_blank = np.uint64(256 ** (len(spelling) + 1) - 1)
        steps += (small & with_blank == np.uint64(int.from_bytes(spelling, "little"))) * np.int8(step)
    return steps
