"""Completes the roles of a table's columns: by its format, by the user's options, and then by guesses."""

from collections.abc import Mapping

import numpy as np

from ssa.core.patterns import lazy
from ssa.errors import quoted
from ssa.readers.columns.guess_roles import RoleGuess
from ssa.readers.columns.programs import apply_program
from ssa.readers.columns.roles import (
    Derived,
    Roles,
    apply_options,
    require_numbers,
)
from ssa.readers.columns.sample import LONG_VECTOR
from ssa.readers.columns.wide import vectors_among
from ssa.readers.source import MAX_METRICS, Source
from ssa.readers.text import column_names as named
from ssa.readers.text.notations import Meaning, Notation
from ssa.readers.text.rows import Rows

_OFFSET = lazy(r":.*[-+](?!00:?00)\d\d(?::?\d\d)?$")


def assign(source: Source, sample: Rows, roles: Roles, written: Mapping[str, Notation]) -> Roles:
    """Complete the `roles` that a format knows: by the user's options, then by names and by the sample.

    `written` has the notation of each column whose fields are no plain numbers.
    """
    roles.explain("by the format")
    apply_program(source, sample.columns, roles)
    apply_options(source, sample.columns, roles)
    roles.units |= {name: notation.unit for name, notation in written.items()}
    roles.remarks += [source.remark("notation", one.guess) for one in written.values() if one.guess]
    require_numbers(source, sample := roles.as_meant(sample), roles)
    width = len(sample.columns)
    sideways = f"column{width}" in sample.columns and width >= 20 * len(sample) and len(sample) < 100
    roles.dates = {name for name, notation in written.items() if notation.meaning is Meaning.DATE}
    roles.axis_has_dates = roles.axis in roles.dates
    if sideways and not (source.live or source.reading.metric or source.reading.profile):
        raise source.error(
            f"there are {len(sample)} row(s) of {width:,} unnamed numbers, so a row seems to be a run\n"
            "Write one observation a line."
            + " If the columns are the metrics, add --metric '*'."
            * (width <= MAX_METRICS)
        )
    if width > 1:
        for name, values in roles.chosen.items():
            if (chosen := sample.holds(name, values)).any():
                sample = sample[chosen]
        sample = RoleGuess(source, sample, roles, written).all_roles()
    if source.reading.wants_only_the_clock:
        _take_events(source, sample, roles, written)
    if not roles.metrics(sample):
        numeric = any(column.dtype != object for column in sample.columns.values())
        raise source.error(
            f"the columns {quoted(', '.join(sample.columns), 200)} hold only clocks, labels and identifiers"
            + "\nName the one to analyse with --metric." * numeric
        )
    empty = {x for x in roles.metrics(sample) if x in sample.columns and np.isnan(sample.columns[x]).all()}
    sizes = {
        stem: len(one)
        for stem, one in vectors_among(roles.metrics(sample)).items()
        if f"{stem}.0" in one.values()
    }
    for stem in (x for x, size in sizes.items() if size >= LONG_VECTOR and not source.reading.profile):
        text = f"each part of {quoted(stem)} is a metric; --profile {quoted(stem)} gives them as one curve"
        roles.remarks.append(source.remark("profile", text))
    if not source.reading.metric and len(empty) < len(roles.metrics(sample)):
        roles.rare |= empty
    return roles


def _take_events(source: Source, sample: Rows, roles: Roles, written: Mapping[str, Notation]) -> None:
    """Make the clock the one metric, of each group that the user asked for."""
    if roles.clock:
        roles.set_aside(sample.columns, "not asked for")
        roles.derived = {"event": Derived(np.positive, (roles.clock,))}
        roles.groups = roles.groups[: len(source.reading.by)]
        roles.units["event"] = roles.units.get(roles.clock) or named.clock_unit(roles.clock) or ""
    for name, notation in written.items():
        is_date = notation.meaning is Meaning.DATE and roles.clock in (None, name)
        if is_date and _OFFSET.search(sample.text_of(int(sample.lines[0]), name)):
            text = "the dates were converted to UTC; for local hours, write them without their offset"
            roles.remarks.append(source.remark("notation", text))
