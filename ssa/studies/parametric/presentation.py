"""What the results of all these studies share: JSON, a table, a page, and the methods for notebooks."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ssa.core.files import FilePath, replacing
from ssa.core.text import aligned, margin, printable, rounded, wrapped
from ssa.report.figures.plot import Sheet
from ssa.report.table import csv_text
from ssa.result import FORMAT, Note, json_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHEETS, MOST_NOTEBOOK_ROWS = 12, 60


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(ABC):
    """The attributes are the fields of the JSON. `observations` counts all that were simulated."""

    name: ClassVar[str]  # of the command, and of its files
    format: int = FORMAT
    confidence: float
    observations: int
    notes: list[Note] = field(default_factory=list)

    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def rows(self) -> list[list[str]]:
        """The table for people, with its heading."""

    def further_rows(self) -> list[list[str]]:
        """A second table, if there is one."""
        return []

    @abstractmethod
    def records(self) -> list[list[Any]]:
        """The table for programs, with its heading."""

    @abstractmethod
    def sheets(self) -> list[Sheet]: ...

    @property
    @abstractmethod
    def status(self) -> int:
        """The command's exit status."""

    def trouble(self) -> str:
        """Why the `status` is not 0."""
        return printable(self.headline() + "".join(f"; {note.text}" for note in self.notes[:1]))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.headline())}>"

    def to_json(self) -> str:
        return json_text(self)

    def to_csv(self) -> str:
        return csv_text(self.records())

    def to_frame(self) -> Any:
        """A pandas frame with the rows and columns of `--csv`."""
        from ssa.report.notebook import data_frame

        columns, *rows = self.records()
        return data_frame(rows, columns)

    def table(self) -> str:
        lines = []
        for rows in filter(None, (self.rows(), self.further_rows())):
            lines += [*aligned([list(map(printable, row)) for row in rows]), ""]
        notes = (wrapped(f"- {note.text}") for note in self.notes)
        return "\n".join([*lines, printable(self.headline()), *notes, ""])

    def plot(self) -> "Figure":
        """A matplotlib figure with the plots of the page."""
        from ssa.report.figures import editable
        from ssa.report.figures.canvas import canvas

        sheets = self.sheets()[:MOST_SHEETS]
        with canvas(*editable.size(sheets), for_user=True) as figure:
            editable.draw(figure, sheets)
        return figure

    def _repr_html_(self) -> str:
        from ssa.report.html.templating import render

        return render("study_table.html", study=self, most=MOST_NOTEBOOK_ROWS)

    def write(self, folder: FilePath | None, command: str) -> None:
        """Write the JSON, the CSV and a page that names the command, if there is a folder."""
        from ssa.report.html.templating import render  # slow to import

        def store(suffix: str, text: str) -> None:
            with replacing(Path(folder or "", self.name + suffix)) as file:
                file.write(text.encode(errors="replace"))

        if folder is not None:
            store(".json", self.to_json())
            store(".csv", self.to_csv())
            frame = {"title": self.headline(), "kind": "doubtful" if self.status else "steady"}
            store(".html", render("study.html", study=self, most=MOST_SHEETS, command=command, **frame))


def with_interval(value: float | None, bounded: Any) -> list[str]:
    """Two entries of a table: the value, and the `low` and `high` of `bounded`."""
    half = margin(bounded)
    if value is None or not half:
        return ["" if value is None else f"{value:.6g}", ""]
    return [rounded(value, half), f"{rounded(bounded.low, half)} to {rounded(bounded.high, half)}"]
