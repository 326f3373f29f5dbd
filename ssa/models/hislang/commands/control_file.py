"""The thesis's control file (7.1.1): four lines, which name the hosts file and the three helper programs."""

from pathlib import Path

from ssa.errors import InputError, quoted
from ssa.models.hislang.parsing.syntax import ModelText

_LINES = ("the hosts file", "steady", "hit2steady", "steady_hit")


def hosts_file(control: Path) -> Path | None:
    """The hosts file, looked for here and beside the control file; None if it lists no other machine.

    The other three lines are not followed, since these programs are part of this package.
    """
    source = ModelText.read(control)
    lines = _entries(source)
    if len(lines) != len(_LINES):
        raise InputError(
            f"{control}: a control file has 4 lines, for {', '.join(_LINES)}; this has {len(lines)}\n"
            "For a model use ssa run, and for recorded output ssa analyze."
        )
    number, name = lines[0]
    path = Path(name.strip('"')).expanduser()
    if not (found := next((each for each in (path, control.parent / path) if each.exists()), None)):
        cause = f"there is no hosts file {quoted(name)}\nAn empty one, or /dev/null, means this machine."
        raise InputError.at(source.name, number, cause)
    names = {line.split()[0] for _, line in _entries(ModelText.read(found))}
    return found if names - {"localhost"} else None


def _entries(source: ModelText) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, source.text.split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]
