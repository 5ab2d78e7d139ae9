"""The first-order reliability index: the distance from the median to the nearest failure."""

import math
from typing import NamedTuple

import numpy as np

from relplan.rbdo.form.mpp import (
    Differentiable,
    MostProbablePoint,
    across_ridge,
    evaluate_point,
    quadratic_step,
    search_mpp,
)
from relplan.rbdo.form.trust_region import norm
from relplan.rbdo.model import Surface, UndefinedError

_TOLERANCE = 2e-5


class ReliabilityIndex(NamedTuple):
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


def reliability_index(
    surface: Surface, mpp: MostProbablePoint, radius: float, farthest: float
) -> ReliabilityIndex:
    """Find the radius at which the highest value is 0, from the MPP at another radius."""
    origin = np.zeros_like(mpp.u)
    if not len(origin):
        return ReliabilityIndex(math.inf, origin)
    if mpp.value > _TOLERANCE * norm(mpp.gradient) and surface.value(origin) > 0:
        safe = _Negated(surface)
        beta, u = _find_limit(
            safe, search_mpp(safe, evaluate_point(safe, origin), 1.0), 1.0, farthest
        )
        return ReliabilityIndex(-beta, u)
    return _find_limit(surface, mpp, radius, farthest)


def _model_limit(mpp: MostProbablePoint, radius: float) -> float:
    """The radius at which the quadratic model is 0. A longer step would fall off a ridge."""
    low, high = 0.0, radius
    for _ in range(16):
        middle = (low + high) / 2
        fails = mpp.value + quadratic_step(mpp, middle)[1] > 0
        low, high = (low, middle) if fails else (middle, high)
    return high


def _find_limit(
    surface: Differentiable, mpp: MostProbablePoint, radius: float, farthest: float
) -> ReliabilityIndex:
    """Newton's method on the radius, kept inside a bracket."""
    low, high, failing = 0.0, math.inf, None
    for _ in range(40):
        steepness = max(mpp.gradient @ mpp.u / radius, 0.0)
        if mpp.value > 0:
            high, failing = radius, mpp.u
        else:
            low = radius
        # On a summit there is no slope to follow. A value of exactly 0 is safe, and leads outwards.
        leap = -math.inf if mpp.value > 0 else math.inf
        step = -mpp.value / steepness if steepness else leap
        if mpp.value > 0 and across_ridge(mpp) is not None:
            step = max(step, _model_limit(mpp, radius) - radius)
        if abs(step) < _TOLERANCE ** (1 / 2) / 2:
            return ReliabilityIndex(radius + step, mpp.u * (1 + step / radius))
        if low >= farthest or high - low < (1e-2 if failing is None else _TOLERANCE):
            break
        radius = min(radius + step, 2 * radius + 4, farthest)
        if not low < radius < high:
            radius = (low + high) / 2
        try:
            moved = evaluate_point(surface, quadratic_step(mpp, radius)[0], mpp.curvature)
            mpp = search_mpp(surface, moved, radius, slack=0.01)
            blocked = mpp.blocked is not None and mpp.value <= 0
        except UndefinedError:
            blocked = True
        if blocked:
            high, radius = radius, max(norm(mpp.u), low, 1e-9)
            if high - low < 1e-2 or radius >= high:
                break
    return (
        ReliabilityIndex(math.inf, mpp.u)
        if failing is None
        else ReliabilityIndex(norm(failing), failing)
    )
