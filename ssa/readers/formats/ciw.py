"""Ciw's records: one row for each visit to a node, customer by customer."""

import numpy as np

from ssa.readers.columns.ciw_names import CUSTOMER, VISIT, unnamed_columns, with_ciw_names
from ssa.readers.columns.roles import Derived, Roles
from ssa.readers.formats.table import guessed, has_columns, respelled
from ssa.readers.source import Parser, Source
from ssa.readers.text.layout import Kind, sniff

_NO_METRICS = {*CUSTOMER, "i_d_number", "service_start_date", "service_end_date", "exit_date", "destination"}


def recognises(head: list[str]) -> bool:
    return has_columns(head, "arrival_date", "waiting_time") or any(unnamed_columns(head, x) for x in ",;\t")


def parser(source: Source, head: list[str]) -> Parser:
    layout = with_ciw_names(sniff(source, head), head)
    layout = respelled(layout, {*VISIT, *_NO_METRICS}).with_kinds({"record_type": Kind.TEXT})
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
