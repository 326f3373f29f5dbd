"""What is kept of the rows for `--derive` and `--require`. Runs without a formula import none of this."""
