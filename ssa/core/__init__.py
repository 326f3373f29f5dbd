"""Options, files, text and seeds. Nothing here imports numpy, so that `--help` and `seed` start at once."""

__version__ = "0.1.0"
