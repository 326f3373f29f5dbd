import pytest

from ssa.core.text import rounded


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (1.00437, 0.043, "1.004"),
        (123456.7, 4321, "123500"),
        (-0.0001, 0.5, "0.00"),
        (1e12 + 0.25, 0.1, "1000000000000.25"),
        (1.2345e-200, 2e-202, "1.234e-200"),
        (1234567.5, 0, "1234567.5"),
        (0.1 + 0.2, 1e-18, "0.3"),
        (None, 1, "–"),
    ],
)
def test_digits_follow_the_margin(value, margin, text):
    assert rounded(value, margin) == text
