"""The automatic procedure, which is the default. docs/reference/procedure.md explains its steps."""
