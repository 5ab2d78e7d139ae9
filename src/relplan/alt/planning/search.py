"""Minimising a score over vectors of whole numbers: differential evolution, then descent."""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from relplan.alt.distributions import Array
from relplan.alt.planning.designs import Integers

Score = Callable[[Integers], Array]
"""A score for each row of genes. Lower is better."""


def evolve(score: Score, highest: Integers, seed: int, generations: int) -> Integers:
    """The best vector between zero and `highest` that differential evolution finds."""
    from scipy.optimize import differential_evolution

    moving = highest > 0

    def complete(columns: Array) -> Integers:
        genes = np.zeros((columns.shape[1], len(highest)), dtype=np.int64)
        genes[:, moving] = np.rint(columns.T)
        return genes

    if not moving.any():
        return highest.copy()
    found = differential_evolution(
        lambda columns: score(complete(columns)),
        [(0, high) for high in highest[moving]],
        strategy="randtobest1bin",
        popsize=max(8, 32 // moving.sum()),
        maxiter=generations,
        recombination=0.9,
        tol=0,
        atol=1e-4,
        rng=seed,
        polish=False,
        integrality=True,
        vectorized=True,
        updating="deferred",
    )
    return complete(found.x[:, None])[0]


def moves(movable: NDArray[np.bool_], sizes: list[int], pair_sizes: list[int]) -> Integers:
    """Steps up and down in one gene, and in two at once."""
    axes = np.eye(len(movable), dtype=np.int64)[movable]
    single = [sign * size * axis for axis in axes for size in sizes for sign in (-1, 1)]
    signed = [sign * size for size in pair_sizes for sign in (-1, 1)]
    double = [
        a * one + b * other
        for one, other in combinations(axes, 2)
        for a, b in product(signed, repeat=2)
    ]
    return np.array(single + double, dtype=np.int64).reshape(-1, len(movable))


def descend(
    score: Score, start: Integers, steps: Integers, highest: Integers, rounds: int
) -> tuple[Integers, float]:
    """Take the best of the steps until none helps, or the rounds are spent."""
    for _ in range(rounds):
        near = np.vstack([start, np.clip(start + steps, 0, highest)])
        scores = score(near)
        best = int(np.argmin(scores))
        if scores[best] > scores[0] - 1e-12:
            return start, scores[0]
        start = near[best]
    return start, scores[best]
