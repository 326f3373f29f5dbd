"""From recorded series to a `Result`: one look at each metric, and the words that explain it."""
