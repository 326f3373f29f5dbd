"""The studies' tables: printed as they come, and saved in docs/measurements."""

import argparse
import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from scipy.stats import binom

FOLDER = Path(__file__).parents[2] / "docs/measurements"


@dataclass(frozen=True)
class Heading:
    """The start of a table. Its rows follow as tuples."""

    name: str
    columns: tuple[str, ...]


Line = Heading | tuple[object, ...]


def heading(name: str, *columns: str) -> Heading:
    return Heading(name, columns)


def exceeds(count: int, trials: int, target: float) -> bool:
    """Whether `count` in `trials` is above the share `target`, by a binomial test at 1%."""
    return bool(binom.sf(count - 1, trials, target) < 0.01)


def share(count: int, trials: int) -> str:
    return f"{100 * count / trials:.1f}%"


def study_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--save", action="store_const", const=FOLDER, help="replace the tables in docs/measurements"
    )
    return parser


def publish(lines: Iterable[Line], folder: Path | None) -> None:
    """Print the tables. Given a folder, save them once all are complete."""
    tables: list[tuple[Heading, list[tuple[object, ...]]]] = []
    for line in lines:
        if isinstance(line, Heading):
            tables.append((line, []))
            print(f"\n{line.name}\n")
        else:
            tables[-1][1].append(line)
        print(_markdown(line), end="", flush=True)
    for head, rows in tables if folder else ():
        _save(head, rows, folder)


def _markdown(line: Line) -> str:
    if isinstance(line, Heading):
        return _markdown(line.columns) + "|---" + "|--:" * (len(line.columns) - 1) + "|\n"
    return "| " + " | ".join(map(str, line)) + " |\n"


def _save(head: Heading, rows: list[tuple[object, ...]], folder: Path) -> None:
    """Replace the table below `<!-- NAME -->` in a page. Where no page has that mark, write `NAME.csv`."""
    place = re.compile(rf"(?<=<!-- {head.name} -->\n)(?:\|.*\n)*")
    for page in folder.glob("*.md"):
        if found := place.search(text := page.read_text()):
            page.write_text(
                text[: found.start()] + "".join(map(_markdown, [head, *rows])) + text[found.end() :]
            )
            return
    with (folder / "details" / f"{head.name}.csv").open("w") as file:
        plain = ([str(cell).replace("`", "") for cell in row] for row in [head.columns, *rows])
        csv.writer(file, lineterminator="\n").writerows(plain)
