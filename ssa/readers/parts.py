"""Files that hold several tables: the sheets of a workbook, and the groups of HDF5."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ssa.errors import InputError, quoted
from ssa.readers.source import Items, Source, conditions
from ssa.readers.text.column_names import REPLICATION, plain_name
from ssa.series.blocks import Block


def read_parts(source: Source, kind: str, parts: Sequence[tuple[str, Callable[[Source], Items]]]) -> Items:
    """Each part has a title, and a function that reads it. `--where KIND=TITLE` chooses among them.

    Those with titles like `run 1` are replications, and others are never pooled.
    """
    titles = list(dict.fromkeys(title for title, _ in parts))
    chosen = [value for name, value in conditions(source) if name == kind]
    others = tuple(f"{name}={value}" for name, value in conditions(source) if name != kind)
    reading = replace(source.reading, where=others)
    if unknown := set(chosen) - set(titles):
        listed = quoted(", ".join(titles), 300)
        raise source.error(f"there is no {kind} {quoted(unknown.pop())}\nChoose from {listed}.")
    are_several, failures, has_any = len(set(chosen or titles)) > 1, dict[str, InputError](), False
    for title, read in (part for part in parts if part[0] in (chosen or titles)):
        name = f"{source.name}, {kind} {quoted(title)}" if are_several else source.name
        outer, _, own = title.rpartition("/")
        is_run, has_data = REPLICATION.fullmatch(plain_name(own).rstrip("_0123456789")), False
        try:
            for item in read(replace(source, name=name, reading=reading)):
                if isinstance(item, Block) and are_several:
                    run = ",".join(filter(None, [own if is_run else "", item.replication]))
                    setting = ",".join(filter(None, [outer if is_run else title, item.setting]))
                    item = replace(item, replication=run, setting=setting)
                has_data |= isinstance(item, Block)
                yield item
        except InputError as error:
            if has_data:
                raise
            failures[title] = error
        has_any |= has_data
    if not has_any and (failures or not parts):
        raise next(iter(failures.values()), source.error(f"it has no {kind} with a table"))
    if failures:
        text = f"left out the {kind}(s) {quoted(', '.join(failures), 200)}, in which no table was found"
        yield source.remark("left-out", text)
