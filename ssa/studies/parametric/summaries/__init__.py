"""Integrals, peaks, roots, crossings and straight lines across the points of a sweep."""
