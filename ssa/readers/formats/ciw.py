"""Ciw's records: one row for each visit to a node, customer by customer."""

import math
from dataclasses import replace

import numpy as np

from ssa.readers.columns.roles import Derived, Roles
from ssa.readers.formats.table import guessed, has_columns, respelled
from ssa.readers.source import Parser, Source
from ssa.readers.text import fields as cells
from ssa.readers.text.layout import Kind, sniff

# The fields of a record. Before version 3 there was no original class, and older ones end sooner.
_CUSTOMER = ["id_number", "customer_class", "original_customer_class"]
_VISIT = [
    *("node", "arrival_date", "waiting_time", "service_start_date", "service_time", "service_end_date"),
    *("time_blocked", "exit_date", "destination", "queue_size_at_arrival", "queue_size_at_departure"),
    *("server_id", "record_type"),
]
_NO_METRICS = {*_CUSTOMER, "i_d_number", "service_start_date", "service_end_date", "exit_date", "destination"}


def recognises(head: list[str]) -> bool:
    return has_columns(head, "arrival_date", "waiting_time") or _unnamed_fields(head) is not None


def _unnamed_fields(head: list[str]) -> list[str] | None:
    """The fields of records without a header, known by dates and durations that add up."""
    lines = filter(cells.looks_like_row, head[:40])
    rows = [cells.split(line, next((mark for mark in ";\t" if mark in line), ",")) for line in lines]
    for customer in (2, 3):
        names = _CUSTOMER[:customer] + _VISIT
        fitting = [
            row for row in rows if customer + 8 <= len(row) <= len(names) and _adds_up(row[customer + 1 :])
        ]
        if 2 * len(fitting) > len(rows):
            return names[: len(fitting[0])]
    return None


def _adds_up(row: list[str]) -> bool:
    values = [cells.number(cell, "") or 0.0 for cell in row[:7]]
    return values[6] > 0 and all(math.isclose(values[i] + values[i + 1], values[i + 2]) for i in (0, 2, 4))


def parser(source: Source, head: list[str]) -> Parser:
    layout = sniff(source, head)
    if layout.header is None and (unnamed := _unnamed_fields(head)) and len(unnamed) == len(layout.names):
        layout = replace(layout, names=tuple(unnamed))
    layout = respelled(layout, {*_VISIT, *_NO_METRICS}).with_kinds({"record_type": Kind.TEXT})
    names = layout.names
    if "arrival_date" not in names:
        return guessed(source, head, layout, Roles())
    roles = Roles(
        "arrival_date",
        groups=["node"] if "node" in names else [],
        ignored={*_NO_METRICS, "server_id", "record_type"},
        derived={"time_at_node": Derived(np.subtract, ("exit_date", "arrival_date"))}
        if "exit_date" in names
        else {},
        usual={"record_type": "service"} if "record_type" in names else {},
        sort=True,
    )
    return guessed(source, head, layout, roles)
