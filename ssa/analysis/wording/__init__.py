"""The sentences of a result: its reasons, its notes, and its advice on how much more data it takes."""
