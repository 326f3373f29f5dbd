"""Simulators as subprocesses. The supervisor imports this package without site-packages."""
