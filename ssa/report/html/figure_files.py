"""The figure files of a report, in a folder that may hold an earlier report and the user's own files."""

import re
import unicodedata
from itertools import count
from pathlib import Path

from PIL import Image
from PIL.PngImagePlugin import PngImageFile, PngInfo

from ssa.core.files import replacing

# Each figure holds its own file name under this key. A copy under another name is thus the user's.
_SIGNATURE = "ssa-figure"


class FigureFiles:
    """Writes PNG files under safe and distinct names. It marks them, and touches no unmarked file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stale = {path.name for path in folder.glob("*.png") if _is_signed(path)}
        self._taken = {path.name.lower() for path in folder.iterdir() if path.name not in self._stale}

    def add(self, title: str, image: Image.Image) -> None:
        """Write the image to a file named after `title`."""
        stem = _slug(title)
        names = (f"{stem}.png" if number == 1 else f"{stem}-{number}.png" for number in count(1))
        name = next(name for name in names if name not in self._taken)
        signature = PngInfo()
        signature.add_text(_SIGNATURE, name)
        with replacing(self.folder / name) as file:
            image.save(file, "PNG", pnginfo=signature, compress_level=5)
        self._taken.add(name)
        self._stale.discard(name)

    def remove_stale(self) -> None:
        """Delete the figures of an earlier report that were not written again."""
        for name in self._stale:
            (self.folder / name).unlink(missing_ok=True)


def _slug(title: str) -> str:
    """Lower-case letters, digits and underscores in words, which every file system and shell takes as is."""
    letters = "".join(
        part for part in unicodedata.normalize("NFKD", title) if not unicodedata.combining(part)
    )
    return "-".join(re.findall(r"[a-z0-9_]+", letters.casefold()))[-100:].strip("-") or "metric"


def _is_signed(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    try:
        with PngImageFile(path) as image:
            return bool(image.info.get(_SIGNATURE) == path.name)
    except (OSError, SyntaxError, ValueError):  # Pillow's ways to say that this is no PNG
        return False
