"""Live experiments: when to look at the replications, and when to stop them."""
