"""Numbers and lists as they appear in sentences."""

from collections.abc import Sequence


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
