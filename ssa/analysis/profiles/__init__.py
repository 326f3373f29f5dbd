"""Each metric as a curve along the column of `--profile`. docs/reference/procedure.md has the method."""
