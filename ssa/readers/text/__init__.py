"""From bytes to rows: encodings, lines, separators, headers and numbers."""
