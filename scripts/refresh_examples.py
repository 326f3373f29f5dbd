"""Runs the `console` blocks of the manual, and rewrites each output that is no longer what the page shows."""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from manual.test_pages import PAGES, ROOT, shows, steps


def refreshed(text, folder):
    place = 0
    for command, expected, status in list(steps(text)):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command], cwd=folder, capture_output=True, text=True
        )
        if done.returncode != status:
            print(f"status {done.returncode} in place of {status}: {command}{done.stderr}")
        place = text.index(f"$ {command}", place) + len(f"$ {command}")
        if not shows(expected, done.stdout, command):
            end = re.compile(r"^(\$ |```)", re.MULTILINE).search(text, place).start()
            text = text[:place] + done.stdout.lstrip("\n") + text[end:]
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES)
    for page in parser.parse_args().pages:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(ROOT / "docs/examples", Path(folder, "docs/examples"))
            page.write_text(refreshed(page.read_text(), folder))


if __name__ == "__main__":
    main()
