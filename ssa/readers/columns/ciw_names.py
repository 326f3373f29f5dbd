"""The columns of Ciw's records, which are often saved without a header."""

import math
from dataclasses import replace

from ssa.readers.text import fields
from ssa.readers.text.layout import Layout

# Before version 3 there was no original class, and the records of older versions end sooner.
CUSTOMER = ["id_number", "customer_class", "original_customer_class"]
VISIT = [
    *("node", "arrival_date", "waiting_time", "service_start_date", "service_time", "service_end_date"),
    *("time_blocked", "exit_date", "destination", "queue_size_at_arrival", "queue_size_at_departure"),
    *("server_id", "record_type"),
]


def unnamed_columns(head: list[str], delimiter: str | None) -> tuple[str, ...]:
    """The names for records without a header, known by dates and durations that add up; else none."""
    rows = [fields.split(line, delimiter) for line in filter(fields.looks_like_row, head[:40])]
    for customer in (2, 3):
        names = CUSTOMER[:customer] + VISIT
        fitting = [x for x in rows if customer + 8 <= len(x) <= len(names) and _adds_up(x[customer + 1 :])]
        if 2 * len(fitting) >= len(rows) > 0:
            return tuple(names[: len(fitting[0])])
    return ()


def with_ciw_names(layout: Layout, head: list[str]) -> Layout:
    """The layout with Ciw's names, if it has no header and its rows are Ciw's."""
    names = () if layout.header else unnamed_columns(head, layout.delimiter)
    return replace(layout, names=names) if len(names) == len(layout.names) else layout


def _adds_up(row: list[str]) -> bool:
    values = [fields.number(field, "") or 0.0 for field in row[:7]]
    return values[6] > 0 and all(math.isclose(values[i] + values[i + 1], values[i + 2]) for i in (0, 2, 4))
