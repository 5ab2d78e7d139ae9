"""Looks over the whole ball for maxima that a local search can't reach."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from relplan.rbdo.ball import length
from relplan.rbdo.limit_state import Surface
from relplan.rbdo.mpp import Peak, climb, model_peak, stand
from relplan.rbdo.response import UndefinedError

_MAX_CLIMBS = 2
_PROBE_REACH = 1.25
_SUSPICIOUS = 0.5


def other_starts(surface: Surface, peaks: Sequence[Peak], radius: float) -> Iterator[np.ndarray]:
    """Points from which a climb may end somewhere new, given the known peaks, highest first."""
    top = peaks[0]
    with suppress(UndefinedError):
        u, rise = model_peak(top._replace(curvature=surface.hessian(top.u)), radius)
        if rise > 0 and length(u - top.u) > 0.05 * radius:
            yield u
    origin = np.zeros_like(top.u)
    for branch in surface.branches():
        with suppress(UndefinedError):
            yield climb(branch, stand(branch, origin), radius, slack=1e-3).u
    yield from _suspicious_probes(surface, peaks, radius)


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
    surface: Surface, peaks: Sequence[Peak], radius: float
) -> Iterator[np.ndarray]:
    """Probes that lie much higher than the tangent planes at the known peaks foretell.

    They are made outside the ball, where a second failure region is wider than inside.
    """
    top = peaks[0]
    reach = _PROBE_REACH * radius
    ranked = []
    for direction in _directions(top.u):
        if any(direction @ peak.u > 0.95 * radius for peak in peaks):
            continue
        u = reach * direction
        try:
            value = surface.value(u)
        except UndefinedError:
            # This raises if the constraint has no value even inside the ball.
            u = radius * direction
            value = surface.value(u)
        planes = max(peak.value + peak.gradient @ (u - peak.u) for peak in peaks)
        ceiling = top.value + length(top.gradient) * (length(u) - radius)
        if value - planes > _SUSPICIOUS * max(ceiling - planes, 0):
            ranked.append((value, direction))
    chosen: list[np.ndarray] = []
    for _, direction in sorted(ranked, key=lambda probe: -probe[0]):
        if len(chosen) < _MAX_CLIMBS + len(top.u) and all(
            direction @ other < 0.7 for other in chosen
        ):
            chosen.append(direction)
            yield radius * direction
