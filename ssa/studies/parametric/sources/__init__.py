"""Where the points of a sweep or a selection come from."""
