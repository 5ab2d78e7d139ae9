"""Whether data decide the parameters that have no prior.

Newton's method seems to converge on a likelihood that merely levels off, so this is settled
first. In γ = β/σ and τ = 1/σ the log-likelihood is concave, and has a single finite maximum unless
it never falls along some direction: one that keeps z = τ·y - x·γ of every exact failure, and moves
no end of a censored row inwards. A linear programme finds such a direction if there is one.
"""

from enum import Enum, auto

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.fitting.estimation.likelihood import Likelihood
from relplan.alt.prior_marginals import PriorMarginals


class Obstacle(Enum):
    """Why there is no estimate."""

    NO_FAILURES = auto()
    TOO_FEW_LEVELS = auto()
    NO_SPREAD = auto()
    NO_LIMIT = auto()
    NO_SUBPOPULATION = auto()


def find_obstacle(
    rows: Likelihood, marginals: PriorMarginals, log_sigma: float | None
) -> Obstacle | None:
    """What keeps the rows and priors from having a maximum that means something, if anything."""
    marginals = marginals or [None] * rows.size
    unknown = np.array([marginal is None for marginal in marginals[:-1]])
    sigma_unknown = marginals[-1] is None and log_sigma is None
    if not rows.failed.any():
        return Obstacle.NO_FAILURES if unknown.any() or sigma_unknown else None
    design = rows.design / np.maximum(np.abs(rows.design).max(axis=0), 1e-300)
    if _rank(design[rows.failed][:, unknown]) < unknown.sum():
        return Obstacle.TOO_FEW_LEVELS
    exact = np.column_stack([design, rows.lower])[rows.exact]
    if _rank(exact) > design.shape[1]:
        return None
    # Each row x, y of `ends` asks for x·β ≤ y: a location below upper ends and above lower ones.
    ends = np.vstack(
        [
            np.column_stack([design, rows.upper])[rows.failed],
            -np.column_stack([design, rows.lower])[np.isfinite(rows.lower)],
        ]
    )
    ends = np.unique(ends, axis=0)
    if unknown.any() and _can_drift(ends[:, :-1][:, unknown]):
        return Obstacle.NO_LIMIT
    if sigma_unknown and _one_line_fits(ends):
        return Obstacle.NO_SPREAD
    return None


def _rank(matrix: Array) -> int:
    return int(np.linalg.matrix_rank(matrix, rtol=1e-9)) if matrix.size else 0


def _can_drift(design: Array) -> bool:
    from scipy.optimize import linprog

    found = linprog(design.sum(axis=0), A_ub=design, b_ub=np.zeros(len(design)), bounds=(-1, 1))
    return bool(found.success and found.fun < -1e-6)


def _one_line_fits(ends: Array) -> bool:
    from scipy.optimize import linprog

    nothing = np.zeros(ends.shape[1] - 1)
    return bool(linprog(nothing, A_ub=ends[:, :-1], b_ub=ends[:, -1], bounds=(None, None)).success)
