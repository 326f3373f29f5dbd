"""The pictures of a report and of `visual`."""
