"""Axes with round ticks."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from relplan.report.quantities import number, power_of_ten

_MOST_TICKS = 7


@dataclass(frozen=True)
class Axis:
    """A range of values, with its labelled ticks."""

    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    logarithmic: bool = False

    def place(self, value: float) -> float:
        """Where a value lies, from 0 at the low end to 100 at the high one."""
        low, high = self.low, self.high
        if self.logarithmic:
            value, low, high = (math.log(max(each, 1e-300)) for each in (value, low, high))
        return round(100 * (value - low) / (high - low), 2)


def _round_step(span: float, whole: bool) -> float:
    least = span / (_MOST_TICKS - 1)
    decade = 10.0 ** math.floor(math.log10(least))
    factors = (1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)
    step = next(factor * decade for factor in factors if factor * decade >= least * 0.999)
    return max(step, 1) if whole else step


def _tick_labels(values: Sequence[float], step: float) -> list[str]:
    """Short labels, with enough digits to tell neighbours apart."""
    largest = max(map(abs, values))
    digits = math.floor(math.log10(max(largest, step))) - math.floor(math.log10(step)) + 2
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if 10 * size <= largest < 1e12:
            return [number(value / size, digits) + suffix if value else "0" for value in values]
    return [number(value, digits) for value in values]


def exact_axis(title: str, low: float, high: float, *, whole: bool = False) -> Axis:
    """An axis that ends exactly at `low` and `high`."""
    step = _round_step(high - low, whole)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    values = [index * step for index in range(first, last + 1)]
    return Axis(title, low, high, list(zip(values, _tick_labels(values, step), strict=True)))


def linear_axis(title: str, values: Iterable[float], *, whole: bool = False) -> Axis:
    """An axis that holds the values with a little room at each end."""
    found = list(values) or [0.0]
    low, high = min(found), max(found)
    if high - low <= 1e-7 * abs(high):
        margin = 1.0 if whole else abs(high) * 0.05 or 1.0
    else:
        margin = (high - low) * 0.05
    return exact_axis(title, low - margin, high + margin, whole=whole)


def log_axis(title: str, values: Iterable[float]) -> Axis:
    """A logarithmic axis that holds the positive values."""
    logs = [math.log10(value) for value in values if value > 0] or [0.0]
    margin = max(0.04 * (max(logs) - min(logs)), (1 - max(logs) + min(logs)) / 2)
    low, high = max(min(logs) - margin, -300), min(max(logs) + margin, 300)
    stride = math.ceil((high - low) / _MOST_TICKS)
    factors = (1, 2, 5) if high - low < 1.7 else (1, 3) if high - low < 2.7 else (1,)
    ticks = [
        (factor * 10.0**exponent, _log_label(factor, exponent, plain=low > -4 and high < 5))
        for exponent in range(math.floor(low), math.ceil(high) + 1)
        for factor in factors
        if exponent % stride == 0 and low <= exponent + math.log10(factor) <= high
    ]
    return Axis(title, 10**low, 10**high, ticks, logarithmic=True)


def _log_label(factor: int, exponent: int, plain: bool) -> str:
    if plain:
        return number(factor * 10.0**exponent)
    return power_of_ten(exponent) if factor == 1 else f"{factor}×{power_of_ten(exponent)}"


def probability_axis(
    title: str, scores: Iterable[float], score: Callable[[float], float], up_to: float = 0.9
) -> Axis:
    """The axis of probability paper, on which `score` makes a distribution a straight line."""
    found = [score(min(0.01, up_to / 10)), score(up_to), *scores]
    margin = 0.04 * (max(found) - min(found))
    low, high = min(found) - margin, max(found) + margin
    ticks: list[tuple[float, str]] = []
    # The ticks that matter most come first, and crowd out the others.
    for percentage in (
        10,
        50,
        1,
        90,
        0.1,
        99,
        0.01,
        0.001,
        5,
        30,
        70,
        2,
        99.9,
        0.3,
        0.03,
        0.003,
        0.0001,
    ):
        value = score(percentage / 100)
        if low <= value <= high and all(abs(value - at) > 0.07 * (high - low) for at, _ in ticks):
            ticks.append((value, number(percentage)))
    return Axis(title, low, high, ticks)
