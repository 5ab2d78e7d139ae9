"""The local search for a most probable point: the highest value within a radius of the median."""

import math
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import minimize

from relplan.rbdo.ball import highest_in_ball, length
from relplan.rbdo.response import UndefinedError

_MAX_STEPS = 80
_MAX_REJECTIONS = 8
_ANGLE = 1e-5


class Climbable(Protocol):
    """A function of standard normal variables."""

    precision: float

    def value(self, u: np.ndarray) -> float: ...

    def gradient(self, u: np.ndarray) -> np.ndarray: ...


class Peak(NamedTuple):
    """A point, with the quadratic model there. `blocked` is what cut its search short."""

    u: np.ndarray
    value: float
    gradient: np.ndarray
    curvature: np.ndarray
    blocked: UndefinedError | None = None


def stand(surface: Climbable, u: np.ndarray, curvature: np.ndarray | None = None) -> Peak:
    """Evaluate a point to climb from."""
    if curvature is None:
        curvature = np.zeros((len(u), len(u)))
    return Peak(u, surface.value(u), surface.gradient(u), curvature)


def model_peak(peak: Peak, radius: float, damping: float = 0.0) -> tuple[np.ndarray, float]:
    """Where the quadratic model is highest, and how much it rises on the way."""
    curvature = peak.curvature - damping * np.eye(len(peak.u)) if damping else peak.curvature
    u = highest_in_ball(peak.gradient - curvature @ peak.u, curvature, radius, peak.u)
    step = u - peak.u
    return u, float(step @ (peak.gradient + 0.5 * (peak.curvature @ step)))


def climb(surface: Climbable, peak: Peak, radius: float, slack: float = 0.0) -> Peak:
    """Climb to a local maximum in the ball, or to within `slack` times the value of one.

    The first step is the mean-value method's. Later ones use the curvature seen so far, and must
    rise, so the search neither oscillates on a concave surface nor crawls on a convex one.
    """
    if not peak.u.any() and not peak.gradient.any() and len(peak.u):
        direction = 1 / np.sqrt(np.arange(1.0, len(peak.u) + 1))
        peak = stand(surface, direction * (radius / length(direction)))
    damping, rejections, blocked = 0.0, 0, None
    for _ in range(_MAX_STEPS):
        outside = length(peak.u) > radius * (1 + 1e-9)
        if not outside and _is_top(peak, radius, slack, surface.precision):
            return peak
        u, rise = model_peak(peak, radius, damping)
        step = u - peak.u
        if not outside and length(step) < max(1e-8, surface.precision) * radius:
            if not damping and length(u) < radius * (1 - 1e-6):
                return peak
            break
        try:
            value = surface.value(u)
            if outside or value >= peak.value - 1e-13 * radius * length(peak.gradient):
                gradient = surface.gradient(u)
                curvature = _learn(peak.curvature, step, gradient - peak.gradient)
                peak, damping = Peak(u, value, gradient, curvature), damping / 4
                damping *= damping > 0.1 * length(gradient) / radius
                if rejections > 2 and blocked:
                    break
                continue
            shortfall = 2 * (value - peak.value - rise) / (step @ step) ** 2
            # A fall far beyond the model's scale says little about the curvature near by.
            shortfall = max(shortfall, -10 * length(peak.gradient) / length(step) ** 3)
            peak = peak._replace(curvature=peak.curvature + shortfall * np.outer(step, step))
        except UndefinedError as error:
            if outside:
                raise
            blocked = error
        rejections += 1
        if rejections > _MAX_REJECTIONS:
            break
        damping = max(4 * damping, length(peak.gradient) / radius)
    if blocked:
        return peak._replace(blocked=blocked)
    nearly = _is_top(peak, radius, slack, max(3e-3, 5 * surface.precision))
    return peak if nearly else _climb_ridge(surface, peak, radius)


def _is_top(peak: Peak, radius: float, slack: float, precision: float) -> bool:
    steepness = length(peak.gradient)
    if steepness == 0:
        return True
    # To first order, the rise to be had by turning `u` towards the gradient.
    rise = radius * steepness - peak.gradient @ peak.u
    angle = max(_ANGLE, 3 * precision)
    return rise <= max(0.5 * angle**2 * radius * steepness, slack * abs(peak.value))


def _learn(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The symmetric rank-one update, which lets the curvature have either sign."""
    surprise = change - curvature @ step
    along = surprise @ step
    if abs(along) <= 1e-3 * length(surprise) * length(step):
        return curvature
    return curvature + surprise[:, None] * (surprise / along)


def _climb_ridge(surface: Climbable, peak: Peak, radius: float) -> Peak:
    """Carry on along a crease, as of `min(a, b)`, where no quadratic model holds."""
    unit = length(peak.gradient)
    with suppress(UndefinedError):
        u = minimize(
            lambda u: (peak.value - surface.value(u)) / unit,
            peak.u,
            jac=lambda u: -surface.gradient(u) / unit,
            method="SLSQP",
            bounds=[(-radius, radius)] * len(peak.u),
            constraints={
                "type": "ineq",
                "fun": lambda u: radius**2 - u @ u,
                "jac": lambda u: -2 * u,
            },
            options={"ftol": 1e-10, "maxiter": 60},
        ).x
        if math.isfinite(reach := length(u)):
            found = stand(surface, u * (radius / max(reach, radius)))
            if found.value > peak.value:
                return found
    return peak._replace(curvature=np.zeros_like(peak.curvature))
