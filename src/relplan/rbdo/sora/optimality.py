"""The Karush-Kuhn-Tucker conditions, which judge a design whatever the solver says of it."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from relplan.rbdo.model import Model


def kkt_residual(
    model: Model, design: np.ndarray, size: float, gradients: Sequence[np.ndarray]
) -> tuple[np.ndarray, float]:
    """The multipliers of the active constraints with these gradients, and what stays unbalanced.

    The residual is the largest share of any one variable's forces that nothing opposes, so it
    doesn't depend on units. `size` is the objective's change over a large step.
    """
    scales = model.design_scales(design)
    pull = model.cost_gradient(design) * scales / size
    walls = np.eye(len(design))
    forces = np.vstack(
        [
            np.reshape(gradients, (-1, len(design))) * scales,
            -walls[design - model.lower <= 1e-9 * scales],
            walls[model.upper - design <= 1e-9 * scales],
        ]
    )
    lengths = np.maximum(np.linalg.norm(forces, axis=1), 1e-300)
    forces /= lengths[:, None]
    weights = nnls(forces.T, -pull, maxiter=50 * len(forces))[0] if len(forces) else np.zeros(0)
    residual = np.abs(pull + weights @ forces) / (np.abs(pull) + weights @ np.abs(forces) + 0.05)
    count = len(gradients)
    return weights[:count] * size / lengths[:count], float(residual.max())
