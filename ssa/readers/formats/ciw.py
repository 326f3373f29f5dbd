"""Ciw's records: one row for each visit to a node, customer by customer."""

import numpy as np

from ssa.readers.columns.ciw_names import CUSTOMER, VISIT, unnamed_columns, with_ciw_names
from ssa.readers.columns.roles import IDENTIFIER, OTHER_CLOCK, Derived, Roles
from ssa.readers.formats.table import guessed, has_columns, respelled
from ssa.readers.source import Parser, Source
from ssa.readers.text.layout import Kind, sniff

_LABELS = *CUSTOMER, "i_d_number", "destination"
_DATES = "service_start_date", "service_end_date", "exit_date"


def recognises(head: list[str]) -> bool:
    return has_columns(head, "arrival_date", "waiting_time") or any(unnamed_columns(head, x) for x in ",;\t")


def parser(source: Source, head: list[str]) -> Parser:
    layout = with_ciw_names(sniff(source, head), head)
    layout = respelled(layout, {*VISIT, *_LABELS}).with_kinds({"record_type": Kind.TEXT})
    names = layout.names
    if "arrival_date" not in names:
        return guessed(source, head, layout, Roles())
    roles = Roles(
        "arrival_date",
        groups=["node"] if "node" in names else [],
        ignored=dict.fromkeys([*_LABELS, "server_id", "record_type"], IDENTIFIER)
        | dict.fromkeys(_DATES, OTHER_CLOCK),
        derived={"time_at_node": Derived(np.subtract, ("exit_date", "arrival_date"))}
        if "exit_date" in names
        else {},
        usual={"record_type": "service"} if "record_type" in names else {},
        sort=True,
    )
    return guessed(source, head, layout, roles)
