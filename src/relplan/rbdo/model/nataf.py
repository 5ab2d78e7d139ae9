"""The Nataf model: the correlation between normal variables that gives a stated one."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from relplan.errors import InputError
from relplan.rbdo.model.marginals import KERNELS
from relplan.rbdo.problem import POSITIVE_DISTRIBUTIONS, DesignProblem

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_WEIGHTS /= _WEIGHTS.sum()

Shape = tuple[str, float]
"""A family, and its scale where that changes more than the units."""


def _quantity(shape: Shape, z: np.ndarray) -> np.ndarray:
    family, scale = shape
    y = KERNELS[family].value(z) if family in KERNELS else z
    return np.expm1(scale * y) if family in POSITIVE_DISTRIBUTIONS else y


def _standardised(shape: Shape, z: np.ndarray) -> np.ndarray:
    on_nodes = _quantity(shape, _NODES)
    mean = _WEIGHTS @ on_nodes
    return (_quantity(shape, z) - mean) / math.sqrt(_WEIGHTS @ (on_nodes - mean) ** 2)


def _resulting(normal: float, first: Shape, second: Shape) -> float:
    """The correlation of two quantities whose normal variables have this one."""
    partner = normal * _NODES[:, None] + math.sqrt(1 - normal**2) * _NODES
    weighted = _WEIGHTS * _standardised(first, _NODES)
    return float(weighted @ _standardised(second, partner) @ _WEIGHTS)


@lru_cache(maxsize=10_000)
def _solve(stated: float, first: Shape, second: Shape) -> float:
    if stated == 0 or first[0] == second[0] == "normal":
        return stated
    low, high = _resulting(-1, first, second), _resulting(1, first, second)
    if not low < stated < high:
        raise InputError(
            f"these {first[0]} and {second[0]} quantities can't be so correlated. "
            f"Give a correlation between {low:.3f} and {high:.3f}."
        )
    return brentq(lambda normal: _resulting(normal, first, second) - stated, -1, 1, xtol=1e-14)


def normal_correlations(problem: DesignProblem, scales: Sequence[float]) -> np.ndarray:
    """The correlation matrix of the normal variables, given each marginal's scale."""
    position = {name: index for index, name in enumerate(problem.quantities)}
    shapes = [
        (quantity.distribution, scale if quantity.distribution in POSITIVE_DISTRIBUTIONS else 1.0)
        for quantity, scale in zip(problem.quantities.values(), scales, strict=True)
    ]
    matrix = np.eye(len(shapes))
    for first, second, stated in problem.correlations:
        i, j = position[first], position[second]
        try:
            matrix[i, j] = matrix[j, i] = _solve(stated, shapes[i], shapes[j])
        except InputError as error:
            raise InputError(f"correlations, [{first}, {second}, {stated:g}]: {error}") from None
    if problem.correlations and np.linalg.eigvalsh(matrix)[0] < 1e-10:
        raise InputError(
            "correlations: with these distributions the Nataf model's matrix is not positive "
            "definite. Weaken the strongest correlations."
        )
    return matrix
