"""Compares a figure that a plan states with the one recomputed."""

from collections.abc import Iterator, Mapping
from fractions import Fraction


def exact(number: float) -> Fraction:
    """The decimal that a number was written as."""
    return Fraction(f"{number:.15g}")


def to_nanoseconds(seconds: Fraction) -> Fraction:
    """A duration as a limit counts it."""
    return Fraction(int(seconds * 10**9), 10**9)


def mismatches(stated: object, right: Mapping[str, object], slack: float = 1e-8) -> Iterator[str]:
    """A fault for each attribute that differs. Only fractional numbers are given any slack."""
    for name, value in right.items():
        claim = getattr(stated, name)
        if isinstance(value, Fraction | float) and claim is not None:
            value = float(value)
            agrees = abs(claim - value) <= slack + 1e-12 * abs(value)
        else:
            agrees = claim == value
        if not agrees:
            yield f"{name} is {claim}, and should be {value}"
