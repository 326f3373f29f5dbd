"""The result of a comparison."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ssa.core.text import printable
from ssa.result import FORMAT, Note, build, json_text, read_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class DesignMean:
    """One design's mean of one metric, with the interval of its own result."""

    metric: str
    design: str
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Difference:
    """The mean of `design` less that of `baseline`. The t test has no `statistic`.

    `p_value` is for this row alone, while the interval and `different` allow for all rows.
    `tolerance` is in the metric's unit, and `equivalent` says that the interval lies within it.
    """

    metric: str
    baseline: str
    design: str
    difference: float
    low: float
    high: float
    paired: bool
    different: bool
    p_value: float
    statistic: float | None = None
    tolerance: float | None = None
    equivalent: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The attributes are the fields of the JSON.

    With a metric to `minimize` or `maximize`, `contenders` are the designs that no other has clearly beaten,
    and `best` is the one of them where only one is left.
    With a tolerance, `equivalent` says that every row lies within it.
    """

    format: int = FORMAT
    confidence: float
    test: str
    designs: list[str]
    different: bool
    equivalent: bool | None = None
    minimize: str | None
    maximize: str | None
    best: str | None
    contenders: list[str]
    comparisons: list[Difference]
    means: list[DesignMean]
    notes: list[Note]

    def __repr__(self) -> str:
        from ssa.studies.comparison.render import conclusion

        return printable(f"<Comparison of {len(self.designs)} designs. {conclusion(self)}>")

    def _repr_html_(self) -> str:
        from ssa.studies.comparison.render import as_html

        return as_html(self)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each of the `comparisons`, and the two means beside it."""
        from ssa.studies.comparison.render import as_frame

        return as_frame(self)

    def plot(self) -> "Figure":
        """A matplotlib figure of the means and their differences, as `--plot` draws it."""
        from ssa.studies.comparison.render import drawn

        with drawn(self, for_user=True) as figure:
            return figure

    def to_json(self) -> str:
        """The text that `ssa compare --json` prints."""
        return json_text(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Comparison":
        """The comparison that `to_json` wrote. Fields that this release does not know are passed over."""
        lists = {"comparisons": Difference, "means": DesignMean, "notes": Note}
        return read_json(text, "comparison", lambda stored: build(cls, stored, **lists))
