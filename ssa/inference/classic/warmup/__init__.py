"""The classic warm-up rules, after sections 6.2.1 and 6.3 of Eickhoff's thesis (2002).

Each takes an array, replication by observation, and returns how many observations to drop from each
replication, or None where it finds no end of the warm-up. `ssa.core.options.methods` has their table and
defaults, and docs/reference/methods.md their definitions.
"""
