"""Studies that run a simulator at many values of its parameters."""
