"""The chance that any constraint fails.

It is `Σ pᵢ · E[1/N | i fails]`, where `N` counts the constraints that fail together. The mean
lies between `1/m` and 1 however rare the failures, so it needs few samples.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from relplan.rbdo.model import Model
from relplan.rbdo.sampling.importance import Estimate

_NEGLIGIBLE = 1e-5


class AnyFailure(NamedTuple):
    """The probability, its standard error, the evaluations spent, and each constraint's share."""

    probability: float
    error: float
    samples: int
    shares: dict[str, float]


def estimate_any_failure(
    model: Model, design: np.ndarray, estimates: Mapping[str, Estimate], count: int, seed: int
) -> AnyFailure:
    """Combine the constraints' own estimates, by looking again at `count` of their failures."""
    chances = {name: math.exp(found.log_probability) for name, found in estimates.items()}
    total = sum(chances.values())
    likely = [name for name, chance in chances.items() if chance > _NEGLIGIBLE * total]
    joint = model.joint(design)
    generator = np.random.default_rng([seed, len(model.constraints)])
    probability, variance, spent = total, 0.0, 0
    parts = dict(chances)
    for name in likely:
        found, state = estimates[name], model.constraints[name]
        assert found.failures is not None
        wanted = max(int(count * chances[name] / total), 5)
        chosen = generator.permutation(len(found.failures[0]))[:wanted]
        own, logs = (part[chosen] for part in found.failures)
        # The other quantities are drawn given this constraint's own. These rows are orthonormal.
        rows = joint.loading[state.columns[state.random]]
        rows = np.linalg.solve(np.linalg.cholesky(rows @ rows.T), rows)
        u = generator.standard_normal((len(own), rows.shape[1]))
        x = joint.quantities(u + (own - u @ rows.T) @ rows)
        together = np.ones(len(x))
        for other in (model.constraints[other] for other in likely if other != name):
            together += ~(other.response.sample(x[:, other.columns]) <= 0)
            spent += len(x)
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        share = weights @ (1 / together)
        probability -= chances[name] * (1 - share)
        parts[name] *= float(share)
        uncertainty = weights**2 @ (1 / together - share) ** 2 + (share * found.relative_error) ** 2
        variance += chances[name] ** 2 * uncertainty
    shares = {name: part / probability for name, part in parts.items()} if total else {}
    return AnyFailure(min(float(probability), 1.0), math.sqrt(variance), spent, shares)
