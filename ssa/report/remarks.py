"""The reasons and notes of a result, with what many metrics share said once."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ssa.result import Metric

FOLD_FROM = 3  # so many constants, or texts that differ only in their numbers, are folded into one
MOST_NAMES = 6

_AMOUNT = re.compile(r"(?<![\w.])-?\d[\d,.]*(?:e[-+]?\d+)?(?: times)?|\btwice\b")


def listed(names: Sequence[str], most: int = MOST_NAMES) -> str:
    return (
        ", ".join(names)
        if len(names) <= most + 1
        else f"{', '.join(names[:most])} and {len(names) - most:,} more"
    )


def remarks(metrics: Iterable[Metric]) -> Iterator[tuple[str, str]]:
    """Pairs of the metrics concerned and what is said of them.

    Of texts that differ only in their numbers, that of the metric which needs the most data stands for all.
    """
    kinds: dict[str, dict[str, list[Metric]]] = {}
    for metric in metrics:
        for text in filter(None, [metric.reason, *(note.text for note in metric.notes)]):
            kinds.setdefault(_AMOUNT.sub("", text), {}).setdefault(text, []).append(metric)
    for texts in kinds.values():
        if len(texts) < FOLD_FROM:
            yield from ((listed([metric.name for metric in some]), text) for text, some in texts.items())
            continue
        pairs = [(metric, text) for text, some in texts.items() for metric in some]
        example, text = max(pairs, key=lambda pair: pair[0].needed.observations if pair[0].needed else 0)
        others = [metric.name for metric, _ in pairs if metric is not example]
        yield example.name, f"{text}. Likewise, with other numbers: {listed(others)}"
