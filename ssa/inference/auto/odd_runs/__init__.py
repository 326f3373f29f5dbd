"""Runs that are no plain noise about a level, and would mislead the batches and the network."""
