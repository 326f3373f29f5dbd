"""Simulators that read and write files.

`tail`, `case` and `wrapper` also run on other machines, which need no `ssa`. They may use only the standard
library of Python 3.8.
"""
