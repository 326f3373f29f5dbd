"""The classic estimators of a steady-state mean's error, after section 6.2.2 of Eickhoff's thesis (2002).

Each takes stationary data, replication by observation, and returns an `Estimate`, or None where the data is
too short for it. `ssa.core.options.methods` has their table and defaults, and docs/reference/methods.md their
definitions.
"""
