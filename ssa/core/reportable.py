"""What every result can do: JSON both ways, a table, CSV, a frame, and HTML for notebooks. No numpy here."""

import json
from dataclasses import MISSING, asdict, fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

from ssa.core.text import printable, wrapped
from ssa.errors import InputError

if TYPE_CHECKING:
    from ssa.report.rows import Table

FORMAT = 1
MOST_NOTEBOOK_ROWS = 60

R = TypeVar("R", bound="Reportable")


def unpickle(self: Any, state: dict[str, Any]) -> None:
    """An older release's pickle lacks the later fields. The class has only the plain defaults."""
    factories = {one.name: one.default_factory for one in fields(self)}
    vars(self).update({name: make() for name, make in factories.items() if callable(make)} | state)


class Reportable:
    """A subclass is a dataclass whose attributes are the fields of its JSON. `noun` names it in errors."""

    noun: ClassVar[str] = "result"

    def tables(self) -> list["Table"]:
        """The rows, for all ways out. Those of the first table are the CSV's."""
        raise NotImplementedError

    def headline(self) -> str:
        """The outcome in a sentence."""
        raise NotImplementedError

    __setstate__ = unpickle

    def to_json(self) -> str:
        """The text that `--json` prints."""
        return json.dumps(asdict(self), indent=2, allow_nan=False) + "\n"  # type: ignore[call-overload]

    @classmethod
    def from_json(cls: type[R], text: str | bytes) -> R:
        """What `to_json` wrote. Fields that this release does not know are passed over."""
        found: R = read_json(text, cls.noun, cls)
        return found

    def to_csv(self) -> str:
        """The text that `--csv` prints."""
        return self.tables()[0].csv()

    def to_frame(self) -> Any:
        """A pandas frame with the rows and columns of `--csv`."""
        return self.tables()[0].frame()

    def table(self) -> str:
        """The text that the command prints."""
        return "\n".join([*(x for table in self.tables() for x in (*table.text(), "")), *self._closing(), ""])

    def _closing(self) -> list[str]:
        """The lines below the tables."""
        return [printable(self.headline()), *(wrapped(f"- {x.text}") for x in getattr(self, "notes", ()))]

    def _repr_html_(self) -> str:
        from ssa.report.html.templating import render  # slow to import

        return render("notebook.html", found=self, most=MOST_NOTEBOOK_ROWS)


def read_json(text: str | bytes, noun: str, kind: Any) -> Any:
    """The dataclass, or one of a union of them, in JSON of this release's format; or else an InputError."""
    try:
        stored = json.loads(text)
        if (version := stored["format"]) == FORMAT:
            return _built(kind, stored)
    except KeyError as error:
        raise InputError(f"not a {noun} of ssa: it lacks {', '.join(map(repr, error.args))}") from None
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"not a {noun} of ssa: {error}") from None
    raise InputError(f"the {noun} has format {version!r}, and this release reads {FORMAT}; upgrade ssa")


def _built(kind: Any, stored: Any) -> Any:
    """What is stored, with the dataclasses that its type names."""
    parts = get_args(kind)
    if not _holds_dataclass(kind) or (stored is None and type(None) in parts):
        return stored
    if get_origin(kind) is list:
        return [_built(parts[0], item) for item in stored]
    if get_origin(kind) is dict:
        return {key: _built(parts[1], item) for key, item in stored.items()}
    if parts:  # of a union, the first whose fields are there
        try:
            return _built(parts[0], stored)
        except KeyError:
            if parts[1] is type(None):
                raise
            return _built(parts[1], stored)
    required = (x.name for x in fields(kind) if x.default is x.default_factory is MISSING)
    if lacking := [name for name in required if name not in stored]:
        raise KeyError(*lacking)
    return kind(**{name: _built(hint, stored[name]) for name, hint in _hints(kind).items() if name in stored})


@cache
def _holds_dataclass(kind: Any) -> bool:
    return is_dataclass(kind) or any(map(_holds_dataclass, get_args(kind)))


@cache
def _hints(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}
