import pytest

from robustline.studies.sheets.formats.cells import value_and_last_digit


@pytest.mark.parametrize(
    ("cell", "value", "last_digit"),
    [
        ("12", 12, 1),
        ("1,25", 1.25, 0.01),
        ("12%", 0.12, 0.01),
        ("12.5 %", 0.125, 0.001),
        ("1.25E+03", 1250, 10),
        ("1.25E-10", 1.25e-10, 1e-12),
        (3e-05, 3e-05, 1e-05),
    ],
)
def test_the_last_digit_allows_for_a_percent_sign_and_an_exponent(cell, value, last_digit):
    assert value_and_last_digit(cell) == (value, last_digit)
