"""The first-order reliability index: the distance from the median to the nearest failure."""

import math
from typing import NamedTuple

import numpy as np

from relplan.rbdo.ball import length
from relplan.rbdo.limit_state import Surface
from relplan.rbdo.mpp import Climbable, Peak, climb, model_peak, stand
from relplan.rbdo.response import UndefinedError

_TOLERANCE = 2e-5


class Index(NamedTuple):
    """β and the nearest point of the limit. β is negative where the median itself fails, and
    infinite where no limit was found."""

    beta: float
    u: np.ndarray


class _Negated:
    def __init__(self, surface: Surface) -> None:
        self._surface, self.precision = surface, surface.precision

    def value(self, u: np.ndarray) -> float:
        return -self._surface.value(u)

    def gradient(self, u: np.ndarray) -> np.ndarray:
        return -self._surface.gradient(u)


def reliability_index(surface: Surface, peak: Peak, radius: float, farthest: float) -> Index:
    """Find the radius at which the highest value is 0, from the peak at another radius."""
    origin = np.zeros_like(peak.u)
    if not len(origin):
        return Index(math.inf, origin)
    if peak.value > _TOLERANCE * length(peak.gradient) and surface.value(origin) > 0:
        safe = _Negated(surface)
        beta, u = _find_limit(safe, climb(safe, stand(safe, origin), 1.0), 1.0, farthest)
        return Index(-beta, u)
    return _find_limit(surface, peak, radius, farthest)


def _find_limit(surface: Climbable, peak: Peak, radius: float, farthest: float) -> Index:
    """Newton's method on the radius, kept inside a bracket."""
    low, high, failing = 0.0, math.inf, None
    for _ in range(40):
        steepness = max(peak.gradient @ peak.u / radius, 0.0)
        if peak.value > 0:
            high, failing = radius, peak.u
        else:
            low = radius
        step = -peak.value / steepness if steepness else math.copysign(math.inf, -peak.value)
        if abs(step) < _TOLERANCE ** (1 / 2) / 2:
            return Index(radius + step, peak.u * (1 + step / radius))
        if low >= farthest or high - low < (1e-2 if failing is None else _TOLERANCE):
            break
        radius = min(radius + step, 2 * radius + 4, farthest)
        if not low < radius < high:
            radius = (low + high) / 2
        try:
            moved = stand(surface, model_peak(peak, radius)[0], peak.curvature)
            peak = climb(surface, moved, radius, slack=0.01)
            blocked = peak.blocked is not None and peak.value <= 0
        except UndefinedError:
            blocked = True
        if blocked:
            high, radius = radius, max(length(peak.u), low, 1e-9)
            if high - low < 1e-2 or radius >= high:
                break
    return Index(math.inf, peak.u) if failing is None else Index(length(failing), failing)
