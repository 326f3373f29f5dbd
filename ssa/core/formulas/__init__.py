"""The formulas of `--derive` and `--require`, as trees. docs/commands/quantities.md has the language."""
