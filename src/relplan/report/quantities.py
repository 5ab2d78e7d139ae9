"""Numbers as the report prints them. What is unknown or unbounded is a dash."""

import math

from relplan.wording import UNKNOWN

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 4) -> str:
    """A number to so many significant digits, though whole digits are never rounded away."""
    if value is None:
        return UNKNOWN
    if value == 0:
        return "0"
    sign, size = "−" if value < 0 else "", abs(value)
    if not 1e-3 <= size < 1e9:
        mantissa, exponent = f"{size:.{digits - 1}e}".split("e")
        return f"{sign}{float(mantissa):.{digits}g}×{power_of_ten(int(exponent))}"
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
    text = f"{size:,.{decimals}f}"
    return sign + (text.rstrip("0").rstrip(".") if decimals else text)


def fixed(value: float | None, decimals: int = 2) -> str:
    """A number with a fixed count of decimals, for columns that are compared by eye."""
    if value is None:
        return UNKNOWN
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def power_of_ten(exponent: int) -> str:
    """Ten with a raised exponent."""
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def duration(seconds: float) -> str:
    """A length of time in the two largest units that suit it."""
    if seconds < 0:
        return "−" + duration(-seconds)
    if seconds < 60:
        return f"{number(seconds, 3)} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s".removesuffix(" 0 s")
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes} min".removesuffix(" 0 min")
