"""`ssa select`: the best of some designs, under requirements. docs/reference/procedure.md has the method."""
