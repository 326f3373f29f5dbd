"""The text and binary formats, and their helpers."""
