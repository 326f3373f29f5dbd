"""Series of any length in bounded memory: blocks of rows come in, and are kept as cells."""
