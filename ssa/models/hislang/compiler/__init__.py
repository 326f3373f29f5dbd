"""From the syntax tree to checked closures."""
