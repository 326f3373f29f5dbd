"""What the results of all these studies share: an exit status, plots and a page."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from ssa.core.files import FilePath
from ssa.core.reportable import FORMAT, Reportable
from ssa.core.text import Bounded, printable
from ssa.report import requirements
from ssa.report.entries import with_interval
from ssa.report.figures.plot import Sheet
from ssa.report.rows import Table
from ssa.result import Note, Requirement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHEETS = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(Reportable, ABC):
    """The attributes are the fields of the JSON. `observations` counts all that were simulated.

    `requirements` are judged at the point that the study gives as its answer, if it has one. With
    `standard_error`, the tables show those.
    """

    noun = "study"
    name: ClassVar[str]  # of the command, and of its files
    format: int = FORMAT
    confidence: float
    observations: int
    notes: list[Note] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    standard_error: bool = False

    def tables(self) -> list[Table]:
        required = requirements.requirement_table(self.requirements, errors=self.standard_error)
        return [*self._tables(), *([required] if self.requirements else [])]

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    def _entries(self, value: float | None, bounded: Bounded, error: float | None) -> list[str]:
        return with_interval(value, bounded, error if self.standard_error else None)

    def rows(self) -> list[list[str]]:
        """The table for people, with its heading."""
        return self.tables()[0].lines()

    def further_rows(self) -> list[list[str]]:
        """A second table, if there is one."""
        return [line for table in self.tables()[1:] for line in table.lines()]

    def records(self) -> list[list[Any]]:
        """The table for programs, with its heading."""
        return self.tables()[0].records()

    @abstractmethod
    def sheets(self) -> list[Sheet]: ...

    @property
    def status(self) -> int:
        """The command's exit status."""
        return self._status or requirements.status(self.requirements)

    @property
    @abstractmethod
    def _status(self) -> int:
        """That without the requirements."""

    def trouble(self) -> str:
        """Why the `status` is not 0."""
        if not self._status and self.status:
            return printable(requirements.trouble(self.requirements))
        return self._trouble()

    def _trouble(self) -> str:
        return printable(self.headline() + "".join(f"; {note.text}" for note in self.notes[:1]))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.headline())}>"

    def plot(self) -> "Figure":
        """A matplotlib figure with the plots of the page."""
        from ssa.report.figures.editable import figure_of

        return figure_of(self.sheets()[:MOST_SHEETS])

    def write(self, folder: FilePath | None, command: str) -> None:
        """Write the JSON, the CSV and a page that names the command, if there is a folder."""
        from ssa.report.html.templating import write_with_page  # slow to import

        if folder is not None:
            (template, shown), kind = self._page(), "doubtful" if self.status else "steady"
            write_with_page(self, folder, self.name, template, command=command, kind=kind, **shown)

    def _page(self) -> tuple[str, dict[str, Any]]:
        """The page's template, and what that takes."""
        return "study.html", {"study": self, "most": MOST_SHEETS}
