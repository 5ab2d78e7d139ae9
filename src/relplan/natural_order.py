"""The order of names in which numbers count by their value, so that T2 comes before T10."""

import re


def natural_key(name: str, *, numbers_first: bool = False) -> str:
    """A key to sort by. With `numbers_first`, a number also comes before any punctuation."""

    def by_value(found: re.Match[str]) -> str:
        digits = found[0].lstrip("0")
        return "\0" * numbers_first + f"{len(digits):06d}{digits}"

    return re.sub("[0-9]+", by_value, name)
