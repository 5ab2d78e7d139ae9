"""What the searches need of an objective or a constraint, and the count of what they asked."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from relplan.errors import InputError

HUGE = 1e100
"""Values and slopes beyond this count as infinite, so that their squares can't overflow."""


@dataclass
class Work:
    """Evaluations so far. One is one response at one point."""

    values: int = 0
    gradients: int = 0
    hessians: int = 0
    samples: int = 0


class UndefinedError(InputError):
    """A response has no finite value or gradient at a point."""

    def __init__(self, key: str, names: Sequence[str], point: np.ndarray, what: str) -> None:
        super().__init__(
            f"{key} {what} at {show_point(names, point)}. Narrow the bounds, move the start, use a "
            "distribution that stays in range (such as lognormal), or guard it, as in "
            "sqrt(max(x, 0))."
        )


def show_point(names: Sequence[str], point: np.ndarray) -> str:
    """A point as messages give it."""
    return ", ".join(f"{name} = {x:.6g}" for name, x in zip(names, point, strict=True))


class Response(Protocol):
    """A function of the quantities in `names`. `precision` is its gradient's relative error."""

    key: str
    names: tuple[str, ...]
    precision: float

    def value(self, x: np.ndarray) -> float:
        """Its value at a point."""

    def gradient(self, x: np.ndarray) -> np.ndarray:
        """Its gradient at a point."""

    def hessian_times(self, x: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Its Hessian at a point, times each row of `vectors`."""

    def sample(self, points: np.ndarray) -> np.ndarray:
        """Its value at each row, NaN where it has none. The caller counts these."""

    def degree(self, names: Collection[str]) -> float:
        """Its degree as a polynomial in these quantities; infinite if none is known."""

    def branches(self) -> list["Response"]:
        """Variants with one `min`, `max` or `abs` fixed, which show hidden ways to fail."""
