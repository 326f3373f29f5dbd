"""Regular expressions that are compiled when they are first used."""

import re
from typing import Any, cast


class _Lazy:
    def __init__(self, pattern: str) -> None:
        self.pattern = pattern

    def __getattr__(self, name: str) -> Any:
        found = getattr(re.compile(self.pattern), name)
        setattr(self, name, found)  # so that later uses cost nothing more
        return found


def lazy(pattern: str) -> re.Pattern[str]:
    """Like `re.compile`, for a long pattern that most inputs never need. Those slow every start down."""
    return cast("re.Pattern[str]", _Lazy(pattern))
