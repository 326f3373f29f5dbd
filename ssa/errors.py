"""The errors that a user can put right. Their text says it all, so the commands print no traceback."""


class SsaError(Exception):
    """The base class of all errors that ssa raises on purpose."""


class UsageError(SsaError, ValueError):
    """An option has a value that cannot work."""


class InputError(SsaError, ValueError):
    """The data cannot be read."""

    @classmethod
    def at(cls, source: str, line: int, cause: str) -> "InputError":
        return cls(f"{source}, line {line}: {cause}")


class SimulatorError(SsaError):
    """A replication could not start, or failed."""


def quoted(text: str | bytes, limit: int = 60) -> str:
    """Quote a user's text for a message: shortened, and with control characters escaped."""
    if isinstance(text, bytes):
        text = text[: 4 * limit].decode(errors="replace")
    return repr(text if len(text) <= limit else text[:limit] + "...")
