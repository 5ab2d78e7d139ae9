import pytest

from relplan.report.quantities import duration, fixed, number
from relplan.wording import percent


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (0, "0"),
        (1200, "1,200"),
        (1234567.8, "1,234,568"),
        (-0.62791, "−0.6279"),
        (9.99996, "10"),
        (0.000012345678, "1.235×10⁻⁵"),
        (3e12, "3×10¹²"),
    ],
)
def test_number(value, text):
    assert number(value) == text


def test_a_tiny_negative_is_not_minus_zero():
    assert fixed(-1e-9) == "0.00"


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1e-6, "<0.1%"), (0.885, "88.5%"), (0.99996, ">99.9%"), (1, "100%")],
)
def test_percent_never_rounds_to_none_or_all(share, text):
    assert percent(share) == text


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0.25, "0.25 s"),
        (70, "1 min 10 s"),
        (960, "16 min"),
        (3599.9, "1 h"),
        (9600, "2 h 40 min"),
        (-120, "−2 min"),
    ],
)
def test_duration(seconds, text):
    assert duration(seconds) == text
