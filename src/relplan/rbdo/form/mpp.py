"""The local search for a most probable point: the highest value within a radius of the median."""

import math
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import minimize

from relplan.rbdo.form.trust_region import norm, solve_trust_region
from relplan.rbdo.model import UndefinedError

_MAX_STEPS = 80
_MAX_REJECTIONS = 8
_ANGLE = 1e-5
_NARROW = 0.6


class Differentiable(Protocol):
    """A function of standard normal variables."""

    precision: float

    def value(self, u: np.ndarray) -> float: ...

    def gradient(self, u: np.ndarray) -> np.ndarray: ...


class MostProbablePoint(NamedTuple):
    """A point, with the quadratic model there. `blocked` is what cut its search short."""

    u: np.ndarray
    value: float
    gradient: np.ndarray
    curvature: np.ndarray
    blocked: UndefinedError | None = None


def evaluate_point(
    surface: Differentiable, u: np.ndarray, curvature: np.ndarray | None = None
) -> MostProbablePoint:
    """Evaluate a point to search from."""
    if curvature is None:
        curvature = np.zeros((len(u), len(u)))
    return MostProbablePoint(u, surface.value(u), surface.gradient(u), curvature)


def quadratic_step(
    mpp: MostProbablePoint, radius: float, damping: float = 0.0
) -> tuple[np.ndarray, float]:
    """Where the quadratic model is highest, and how much it rises on the way."""
    curvature = mpp.curvature - damping * np.eye(len(mpp.u)) if damping else mpp.curvature
    u = solve_trust_region(mpp.gradient - curvature @ mpp.u, curvature, radius, mpp.u)
    step = u - mpp.u
    return u, float(step @ (mpp.gradient + 0.5 * (mpp.curvature @ step)))


def across_ridge(mpp: MostProbablePoint) -> np.ndarray | None:
    """Where a point lies on a narrow ridge, as of a resonance: the step from crest to foot."""
    if not mpp.curvature.any():
        return None
    bends, axes = np.linalg.eigh(mpp.curvature)
    height = 4 * (norm(mpp.gradient) + max(mpp.value, 0.0))
    if not 0 < height < -bends[0] * _NARROW**2:
        return None
    return axes[:, 0] * math.sqrt(height / -bends[0])


def search_mpp(
    surface: Differentiable, mpp: MostProbablePoint, radius: float, slack: float = 0.0
) -> MostProbablePoint:
    """Search for a local maximum in the ball, or to within `slack` times the value of one.

    The first step is the mean-value method's. Later ones use the curvature seen so far, and must
    rise, so the search neither oscillates on a concave surface nor crawls on a convex one.
    """
    if not mpp.u.any() and not mpp.gradient.any() and len(mpp.u):
        direction = 1 / np.sqrt(np.arange(1.0, len(mpp.u) + 1))
        mpp = evaluate_point(surface, direction * (radius / norm(direction)))
    damping, rejections, blocked = 0.0, 0, None
    for _ in range(_MAX_STEPS):
        outside = norm(mpp.u) > radius * (1 + 1e-9)
        if not outside and _is_maximum(mpp, radius, slack, surface.precision):
            return mpp
        u, rise = quadratic_step(mpp, radius, damping)
        step = u - mpp.u
        if not outside and norm(step) < max(1e-8, surface.precision) * radius:
            if not damping and norm(u) < radius * (1 - 1e-6):
                return mpp
            break
        try:
            value = surface.value(u)
            if outside or value >= mpp.value - 1e-13 * radius * norm(mpp.gradient):
                gradient = surface.gradient(u)
                curvature = _update_curvature(mpp.curvature, step, gradient - mpp.gradient)
                mpp, damping = MostProbablePoint(u, value, gradient, curvature), damping / 4
                damping *= damping > 0.1 * norm(gradient) / radius
                if rejections > 2 and blocked:
                    break
                continue
            shortfall = 2 * (value - mpp.value - rise) / (step @ step) ** 2
            # A fall far beyond the model's scale says little about the curvature near by.
            shortfall = max(shortfall, -10 * norm(mpp.gradient) / norm(step) ** 3)
            mpp = mpp._replace(curvature=mpp.curvature + shortfall * np.outer(step, step))
        except UndefinedError as error:
            if outside:
                raise
            blocked = error
        rejections += 1
        if rejections > _MAX_REJECTIONS:
            break
        damping = max(4 * damping, norm(mpp.gradient) / radius)
    if blocked:
        return mpp._replace(blocked=blocked)
    nearly = _is_maximum(mpp, radius, slack, max(3e-3, 5 * surface.precision))
    return mpp if nearly else _search_along_ridge(surface, mpp, radius)


def _is_maximum(mpp: MostProbablePoint, radius: float, slack: float, precision: float) -> bool:
    steepness = norm(mpp.gradient)
    if steepness == 0:
        return True
    # To first order, the rise to be had by turning `u` towards the gradient.
    rise = radius * steepness - mpp.gradient @ mpp.u
    angle = max(_ANGLE, 3 * precision)
    return rise <= max(0.5 * angle**2 * radius * steepness, slack * abs(mpp.value))


def _update_curvature(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The symmetric rank-one update, which lets the curvature have either sign."""
    surprise = change - curvature @ step
    along = surprise @ step
    if abs(along) <= 1e-3 * norm(surprise) * norm(step):
        return curvature
    return curvature + surprise[:, None] * (surprise / along)


def _search_along_ridge(
    surface: Differentiable, mpp: MostProbablePoint, radius: float
) -> MostProbablePoint:
    """Carry on along a crease, as of `min(a, b)`, where no quadratic model holds."""
    unit = norm(mpp.gradient)
    with suppress(UndefinedError):
        u = minimize(
            lambda u: (mpp.value - surface.value(u)) / unit,
            mpp.u,
            jac=lambda u: -surface.gradient(u) / unit,
            method="SLSQP",
            bounds=[(-radius, radius)] * len(mpp.u),
            constraints={
                "type": "ineq",
                "fun": lambda u: radius**2 - u @ u,
                "jac": lambda u: -2 * u,
            },
            options={"ftol": 1e-10, "maxiter": 60},
        ).x
        if math.isfinite(reach := norm(u)):
            found = evaluate_point(surface, u * (radius / max(reach, radius)))
            if found.value > mpp.value:
                return found
    return mpp._replace(curvature=np.zeros_like(mpp.curvature))
