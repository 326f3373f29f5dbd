"""What the closures need while a model runs: the clock, the jobs and the files."""
