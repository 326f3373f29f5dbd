"""One module for each format in `ssa.readers.FORMATS`."""
