"""The highest point of a quadratic in a ball: the trust-region subproblem, solved globally."""

import math

import numpy as np


def norm(vector: np.ndarray) -> float:
    """The Euclidean norm, without the overhead of `numpy.linalg.norm`."""
    return math.sqrt(vector @ vector)


def solve_trust_region(
    slope: np.ndarray, curvature: np.ndarray, radius: float, near: np.ndarray
) -> np.ndarray:
    """Maximise `slope · u + u · curvature · u / 2` over `|u| ≤ radius`.

    The answer is `(λ − curvature)⁻¹ · slope`, with λ ≥ 0 above every eigenvalue. Of two equal
    answers, the one on the side of `near` is given.
    """
    if not curvature.any():
        steepness = norm(slope)
        return slope * (radius / steepness) if steepness else near
    eigenvalues, axes = np.linalg.eigh(curvature)
    pull = slope @ axes
    top = max(eigenvalues[-1], 0.0)
    gaps = top - eigenvalues
    size = norm(pull) / radius + max(top, -eigenvalues[0])
    # λ = top + shift. Newton's method on 1/|u| rises to the root from this lower bound.
    shift = max((np.abs(pull) / radius - gaps).max(), 1e-10 * size)
    u = pull / (gaps + shift)
    reach = norm(u)
    if reach < radius * (1 - 1e-12):
        if top > 1e-10 * size:
            # The slope has no part along the most convex axis, which takes up the rest.
            axis = axes[:, -1]
            side = near @ axis
            if abs(side) < 1e-6 * radius:
                side = axis[np.argmax(np.abs(axis) > 0.5 * np.abs(axis).max())]
            u[-1] = math.copysign(math.sqrt(radius**2 - u[:-1] @ u[:-1]), side)
        return axes @ u
    for _ in range(50):
        if reach - radius < 1e-11 * radius:
            break
        shift += (reach / radius - 1) * reach**2 / (u @ (u / (gaps + shift)))
        u = pull / (gaps + shift)
        reach = norm(u)
    return axes @ u * (radius / reach)
