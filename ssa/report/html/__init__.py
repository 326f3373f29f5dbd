"""The folder of `-o`: the page and its figure files."""
