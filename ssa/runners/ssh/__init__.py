"""Simulators on other hosts, through ssh."""
