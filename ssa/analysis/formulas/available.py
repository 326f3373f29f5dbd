"""The formulas that a recording has the columns for, and those that it must refuse."""

from collections.abc import Iterator

from ssa.core.formulas.arguments import needed_by
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import (
    Name,
    text_of,
)
from ssa.errors import InputError, quoted
from ssa.series.formulas.rows import known_columns
from ssa.series.recording import Recording


def formulas_in(recording: Recording) -> Iterator[Formula]:
    """The formulas for which the recording has the columns, and those of each group that has them."""
    runs, formulas = recording.replications, recording.settings.formulas
    derivers = [run.deriver for run in runs if run.deriver]
    listed = {name: None for one in derivers for name in one.listed}
    known = known_columns(formulas, listed, any(run.sparse for run in runs))
    blanks = {key: blank for one in derivers for key, blank in one.blanks.items()}
    complete = {key for one in derivers for key in one.complete}
    for one in derivers:  # a run that has never listed a service has its zeros too
        one.blanks |= blanks
    for formula in (one for each in formulas for one in each.in_groups(known) if listed):
        for argument in needed_by(formula):
            if argument.columns[1:] and argument.key not in complete:
                _refuse_other_rows(recording, formula, argument.columns)
        _require_one_unit(recording, formula)
        _refuse_hidden_columns(recording, formula)
        yield formula


def _refuse_other_rows(recording: Recording, formula: Formula, names: list[str]) -> None:
    """No row has had all these columns. That is a fault of the formula once each has had values."""
    runs = recording.replications
    if all(any(name in run.series and run.series[name].length for run in runs) for name in names):
        first, second = (text_of(Name(name)) for name in (names[0], names[-1]))
        raise InputError(
            f"{quoted(formula.typed.text, 200)}: {' and '.join(names)} are never on the same row, as when "
            f"only one is weighted by time\nWeight both, or combine their means, as in "
            f"mean({first})/mean({second})."
        )


def _refuse_hidden_columns(recording: Recording, formula: Formula) -> None:
    """A column may be named like a parameter of the formula only if it repeats that."""
    for one in (one for one in formula.parameters if one.name in recording.names()):
        whole = recording.grid(one.name).pooled_from(0)
        if whole.high - whole.low > 1e-9 * abs(whole.mean):
            cause = f"{quoted(one.name)} is both a parameter and a column that varies; rename the parameter"
            raise formula.typed.error(one.place, cause)


def _require_one_unit(recording: Recording, formula: Formula) -> None:
    for name in formula.columns:
        if len(units := {run.units[name] for run in recording.replications if name in run.units}) > 1:
            cause = f"the runs give {quoted(name, 200)} in {' and in '.join(sorted(units))}"
            raise InputError(f"{quoted(formula.typed.text, 200)}: {cause}\nA formula needs one unit.")
