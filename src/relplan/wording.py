"""Numbers and lists as they appear in sentences."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

UNKNOWN = "–"
"""Stands for a number that is unknown or unbounded."""


def count_of(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, as in `1 row` and `2,000 rows`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def list_some(names: Sequence[str], most: int = 8, last: str = "and") -> str:
    """The first names of a list, and how many more there are."""
    if len(names) > most:
        return f"{', '.join(names[:most])} {last} {len(names) - most:,} more"
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def figure(number: float, decimals: int = 3) -> str:
    """A number without trailing zeros or an exponent."""
    text = f"{round(number, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def suggestion(name: str, known: Sequence[str]) -> str:
    """A bracket that offers the nearest known name, if any is near."""
    near = get_close_matches(name, known, n=1)
    return f" (did you mean '{near[0]}'?)" if near else ""


def percent(share: float | None, digits: int | None = None) -> str:
    """A share of 1, to one decimal at most, or else to so many significant digits.

    Rounding never turns "some" into none, nor "nearly all" into all.
    """
    if share is None:
        return UNKNOWN
    if digits is not None:
        return f"{figure(float(f'{100 * share:.{digits}g}'), 6)}%"
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{figure(100 * share, 1)}%".replace("-", "−")


def without_passwords(text: str) -> str:
    """The text with the name and password of each address hidden."""
    return re.sub(r"(?<=://)\S*@", "***@", text)
