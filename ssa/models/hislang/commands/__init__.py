"""What `hit2steady`, `steady_hit`, `steady` and `ssa` do with a model."""
