"""Looks over the whole ball for maxima that a local search can't reach."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from relplan.rbdo.form.mpp import MostProbablePoint, evaluate_point, quadratic_step, search_mpp
from relplan.rbdo.form.trust_region import norm
from relplan.rbdo.model import Surface, UndefinedError

_MAX_SEARCHES = 2
_PROBE_REACH = 1.25
_SUSPICIOUS = 0.5


def other_starts(
    surface: Surface, mpps: Sequence[MostProbablePoint], radius: float
) -> Iterator[np.ndarray]:
    """Points from which a search may end somewhere new, given the known MPPs, highest first."""
    top = mpps[0]
    with suppress(UndefinedError):
        u, rise = quadratic_step(top._replace(curvature=surface.hessian(top.u)), radius)
        if rise > 0 and norm(u - top.u) > 0.05 * radius:
            yield u
    origin = np.zeros_like(top.u)
    for branch in surface.branches():
        with suppress(UndefinedError):
            yield search_mpp(branch, evaluate_point(branch, origin), radius, slack=1e-3).u
    yield from _suspicious_probes(surface, mpps, radius)


def _directions(top: np.ndarray) -> np.ndarray:
    """Unit vectors: in two dimensions a ring, in more the axes and some drawn at random."""
    dimension = len(top)
    if dimension == 2:
        angles = math.atan2(top[1], top[0]) + np.arange(1, 10) * (math.pi / 5)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    axes = np.vstack([np.eye(dimension), -np.eye(dimension)])
    if dimension == 1:
        return axes
    drawn = np.random.default_rng(0).standard_normal((dimension - 1, dimension))
    slanted = np.vstack([drawn, -drawn, -top] if top.any() else [drawn, -drawn])
    return np.vstack([axes, slanted / np.linalg.norm(slanted, axis=1, keepdims=True)])


def _suspicious_probes(
    surface: Surface, mpps: Sequence[MostProbablePoint], radius: float
) -> Iterator[np.ndarray]:
    """Probes that lie much higher than the tangent planes at the known MPPs predict.

    They are made outside the ball, where a second failure region is wider than inside.
    """
    top = mpps[0]
    reach = _PROBE_REACH * radius
    ranked = []
    for direction in _directions(top.u):
        if any(direction @ mpp.u > 0.95 * radius for mpp in mpps):
            continue
        u = reach * direction
        try:
            value = surface.value(u)
        except UndefinedError:
            # This raises if the constraint has no value even inside the ball.
            u = radius * direction
            value = surface.value(u)
        planes = max(mpp.value + mpp.gradient @ (u - mpp.u) for mpp in mpps)
        ceiling = top.value + norm(top.gradient) * (norm(u) - radius)
        if value - planes > _SUSPICIOUS * max(ceiling - planes, 0):
            ranked.append((value, direction))
    chosen: list[np.ndarray] = []
    for _, direction in sorted(ranked, key=lambda probe: -probe[0]):
        if len(chosen) < _MAX_SEARCHES + len(top.u) and all(
            direction @ other < 0.7 for other in chosen
        ):
            chosen.append(direction)
            yield radius * direction
