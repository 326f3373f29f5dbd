"""CmdStan's CSV: one chain, with the configuration in comments. Names that end in `__` are the sampler's."""

import re
from dataclasses import replace

from ssa.readers.columns.roles import BOOKKEEPING, IDENTIFIER, Roles, apply_options
from ssa.readers.formats.table import has_columns, with_roles
from ssa.readers.source import Parser, Source
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.layout import sniff

# The interfaces for Python and R number the draws, and put all chains into one table.
_CHAINS = ("chain__", ".chain")
_SAMPLER = "lp", "accept_stat", "stepsize", "treedepth", "n_leapfrog", "divergent", "energy"
_SETTING = re.compile(r"#\s*(\w+)\s*=\s*(\w+)")


def recognises(head: list[str]) -> bool:
    text = "\n".join(head)
    by_name = "lp__" in text and re.search(r"\blp__\b", text)
    return bool(by_name) or "# stan_version_major" in text or has_columns(head, "n_leapfrog", "treedepth")


def parser(source: Source, head: list[str]) -> Parser:
    config = {match[1]: match[2] for line in reversed(head) if (match := _SETTING.match(line))}
    if (method := config.get("method", "sample")) not in ("sample", "generate_quantities"):
        raise source.error(f"this is the output of Stan's {method}, not a chain\nRun it with method=sample.")
    layout = sniff(source, head)
    # A spreadsheet's user may have spelled the sampler's columns otherwise.
    sampler = [x for x in layout.names if plain_name(x) in _SAMPLER and not x.endswith("__")]
    renamed = sampler if len(sampler) > 3 else []
    ignored = {x: BOOKKEEPING for x in layout.names if x.endswith("__") or x in renamed}
    ignored |= {x: IDENTIFIER for x in layout.names if x.startswith(".") or x == "column1"}
    roles = Roles(replication=next((name for name in layout.names if name in _CHAINS), None), ignored=ignored)
    if adapting := _adapting_draws(config):
        text = f"left out the {adapting} saved warm-up draws, which are not from the posterior"
        roles.remarks.append(source.remark("left-out", text))
    return with_roles(
        source, replace(layout, start=layout.start + adapting), apply_options(source, layout.names, roles)
    )


def _adapting_draws(config: dict[str, str]) -> int:
    """How many draws were written while the sampler still adapted. RStan says `warmup`."""
    warmup, thin = config.get("num_warmup", config.get("warmup", "")), config.get("thin", "1")
    saved = config.get("save_warmup") in ("1", "true") and config.get("algorithm") != "fixed_param"
    return -(-int(warmup) // max(1, int(thin))) if saved and warmup.isdecimal() and thin.isdecimal() else 0
