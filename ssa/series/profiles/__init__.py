"""What `--profile` keeps of a run: each metric by place along the axis, and by stretch of the run."""
