"""Looks at derived metrics and at requirements. Runs without a formula import none of this."""
