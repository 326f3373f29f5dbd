"""The table of Mesa's `batch_run`: RunId, iteration and Step, the parameters, the model's reporters, and
perhaps AgentID with those of the agents. Only the whole table shows where the parameters end."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import IDENTIFIER, OTHER_CLOCK, PARAMETER, Roles, apply_options
from ssa.readers.columns.splitter import Splitter
from ssa.readers.formats.table import TableParser, guessed
from ssa.readers.source import Items, Parser, Source
from ssa.readers.text.column_names import IDENTIFIER as IDENTIFIER_NAME
from ssa.readers.text.column_names import REPLICATION, plain_name
from ssa.readers.text.header import unique_names
from ssa.readers.text.layout import Layout, sniff
from ssa.readers.text.rows import Break, Parsed, Rows, join, partition

_RUN, _ITERATION, _STEP, _AGENT = _SIGNS = "RunId", "iteration", "Step", "AgentID"


def _bare(text: str) -> str:
    return text.lower().replace(" ", "")


def recognises(head: list[str]) -> bool:
    return any(all(_bare(sign) in line for sign in _SIGNS[:3]) for line in map(_bare, head[:20]))


def parser(source: Source, head: list[str]) -> Parser:
    layout, signs = sniff(source, head), {_bare(sign): sign for sign in _SIGNS}
    layout = replace(layout, names=unique_names([signs.get(_bare(name), name) for name in layout.names]))
    if source.live or not set(_SIGNS[:3]) <= set(layout.names):
        return guessed(source, head, layout, Roles())
    return _Batch(source, layout)


class _Batch(TableParser):
    def __init__(self, source: Source, layout: Layout) -> None:
        super().__init__(source, layout, Splitter(source, Roles()))
        self._source = source
        self._parts: list[Rows] = []

    def _split(self, parsed: Parsed) -> Items:
        for item in parsed:
            if isinstance(item, Rows):
                self._parts.append(item)
            elif not isinstance(item, Break):
                yield item

    def close(self) -> Items:
        if not self._parts:
            raise self._source.error("there is no row of data")
        rows, error = join(self._parts).finite(self._source, list(_SIGNS[:3]))
        if error:
            raise error
        names, roles = _roles_of(rows, self._source.reading.metric)
        apply_options(self._source, rows.columns, roles)
        of_agents = set(names[names.index(_AGENT) :] if _AGENT in names else ())
        by_agent = of_agents & {roles.clock, roles.weight, *roles.keys, *roles.chosen}
        if of_agents and not by_agent and not self._source.reading.time_weighted:
            rows = _mean_over_agents(rows, roles.metrics(rows))
            agents = ", ".join(map(quoted, names[names.index(_AGENT) + 1 :]))
            text = (
                f"each step counts once, with the mean over its agents of {agents}; --by {_AGENT} splits them"
            )
            roles.remarks.append(self._source.remark("pooled", text))
        splitter = Splitter(self._source, roles, has_totals=False)
        yield from splitter.feed(iter([rows]))
        yield from splitter.close()


def _roles_of(rows: Rows, metrics: tuple[str, ...]) -> tuple[list[str], Roles]:
    """The columns of the parameters and reporters, and the roles of all. The user has named the `metrics`."""
    names = [name for name in rows.columns if name not in _SIGNS[:3]]
    indexes = [x for x in names if x in ("column1", "index") or x.startswith("Unnamed: ")]
    empty = [x for x in names if rows.columns[x].dtype != object and np.isnan(rows.columns[x]).all()]
    names = [name for name in names if name not in indexes + empty]
    parameters, seeds = (
        _parameters(rows, [x for x in names if x not in metrics]),
        list(filter(_is_seed, names)),
    )
    swept = [x for x in parameters if x not in seeds and len(partition(rows, [x])) > 1]
    roles = Roles(_STEP, _RUN, settings=swept, sort=True, rare=set(empty))
    identifiers = (name for name in names if IDENTIFIER_NAME.fullmatch(plain_name(name)))
    roles.set_aside([*indexes, _ITERATION, *seeds, *identifiers], IDENTIFIER)
    roles.set_aside(parameters, PARAMETER)
    steps = (name for name in names if plain_name(name) in ("step", "steps"))
    roles.set_aside([x for x in steps if (rows.columns[x] == rows.columns[_STEP]).all()], OTHER_CLOCK)
    return names, roles


def _is_seed(name: str) -> bool:
    plain = plain_name(name)
    return "seed" in plain.split("_") or plain == "rng" or bool(REPLICATION.fullmatch(plain))


def _parameters(rows: Rows, names: list[str]) -> list[str]:
    """The first columns that are constant in each run and form a grid, whose points each have equally many
    runs. With several iterations, a point has runs in each, which a result would not."""
    runs = partition(rows, [_RUN])
    starts = rows[np.array([run[0] for run in runs])]
    iterations = len(partition(starts, [_ITERATION]))
    found: list[str] = []
    grid: list[str] = []
    names = names[: names.index(_AGENT)] if _AGENT in names else names
    constant = [name for name in names if len(partition(rows, [_RUN, name])) == len(runs)]
    order = tuple(name for name in rows.columns if name in (*names, *_SIGNS[:3]))
    if order[:3] == _SIGNS[:3]:  # as Mesa wrote it
        constant = list(takewhile(constant.__contains__, names))
    for name in constant[:-1] if constant == names and _AGENT not in rows.columns else constant:
        if "seed" not in plain_name(name) and plain_name(name) != "rng":
            points = len(partition(starts, [*grid, name]))
            full = math.prod(len(partition(starts, [x])) for x in (*grid, name))
            repeated = (
                iterations > 1
                and len(partition(starts, [*grid, name, _ITERATION])) > 0.75 * points * iterations
            )
            if not (repeated if iterations > 1 else points == full) or (
                grid and points == len(partition(starts, grid)) < full
            ):
                break
            grid.append(name)
        found.append(name)
    return found


def _mean_over_agents(rows: Rows, metrics: list[str]) -> Rows:
    steps = partition(rows, [_RUN, _STEP])
    order, starts = np.concatenate(steps), np.cumsum([0, *map(len, steps[:-1])])
    firsts = rows[order[starts]]
    columns = dict(firsts.columns)
    for name in metrics:
        values = rows.columns[name][order]
        known = ~np.isnan(values)
        if not np.isinf(values).any() and (values != np.repeat(columns[name], list(map(len, steps)))).any():
            counts = np.add.reduceat(known.astype(float), starts)
            columns[name] = np.add.reduceat(np.where(known, values, 0), starts) / np.where(
                counts, counts, np.nan
            )
    return replace(firsts, columns=columns)
