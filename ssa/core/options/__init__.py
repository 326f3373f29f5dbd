"""The options of runs and analyses, checked and given their defaults."""
