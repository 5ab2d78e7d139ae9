"""The density that importance sampling draws from: a mixture of normals over the failures."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

_MAX_COMPONENTS = 12
_FITTING_ROUNDS = 8


def log_sum_exp(terms: np.ndarray) -> np.ndarray:
    """The logarithm of the sum of exponentials along the last axis."""
    top = terms.max(axis=-1)
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))


class Mixture(NamedTuple):
    """One row per component.

    A component with a spread below 1 always has a twin without, so no sample's weight can explode.
    Where `across` isn't 0, a unit normal is squeezed along that vector, to a spread of its length.
    """

    shares: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray
    across: np.ndarray | None = None

    def draw(self, count: int, generator: np.random.Generator) -> np.ndarray:
        """One sample from each of `count` equally likely strata, in their order.

        The strata cut each component across the line from the origin to its centre. Weights and
        failure change fastest along that line, so this removes most of the variance.
        """
        marks = (np.arange(count) + generator.random(count)) / count
        points = generator.standard_normal((count, self.centres.shape[1]))
        edges = np.concatenate([[0], np.cumsum(self.shares)[:-1], [1]])
        ends = np.searchsorted(marks, edges)
        for k, (share, centre, spread) in enumerate(zip(*self[:3], strict=True)):
            own = slice(ends[k], ends[k + 1])
            axis = centre if centre.any() else np.ones_like(centre)
            axis = axis / np.linalg.norm(axis)
            along = ndtri(np.clip((marks[own] - edges[k]) / share, 1e-15, 1 - 1e-15))
            points[own] += np.outer(along - points[own] @ axis, axis)
            if self.across is not None and (width := np.linalg.norm(self.across[k])):
                normal = self.across[k] / width
                points[own] += np.outer(points[own] @ normal * (width - 1), normal)
            points[own] *= spread
            points[own] += centre
        return points

    def log_weights(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of the standard normal density over this one."""
        return -log_sum_exp(self.log_ratios(points))

    def log_ratios(self, points: np.ndarray) -> np.ndarray:
        """Each component's part of this density over the standard normal one, as a logarithm."""
        precisions = self.spreads**-2
        pulls = self.centres * precisions
        levels = np.log(self.shares) - (np.log(self.spreads) + pulls * self.centres / 2).sum(axis=1)
        ratios = levels + points @ pulls.T + (points * points) @ (0.5 - precisions / 2).T
        if self.across is not None:
            for k in np.flatnonzero(self.across.any(axis=1)):
                width = np.linalg.norm(self.across[k])
                offsets = (points - self.centres[k]) @ self.across[k] / width
                ratios[:, k] -= math.log(width) + offsets**2 * (width**-2 - 1) / 2
        return ratios


def blend(*parts: tuple[float, Mixture]) -> Mixture:
    """A mixture of mixtures."""
    shares = np.concatenate([share * part.shares for share, part in parts])
    return Mixture(
        shares / shares.sum(),
        np.vstack([part.centres for _, part in parts]),
        np.vstack([part.spreads for _, part in parts]),
        np.vstack([0 * part.centres if part.across is None else part.across for _, part in parts]),
    )


def around(points: np.ndarray) -> Mixture:
    """Unit normals at these points, the nearer ones with the larger shares."""
    squares = (points * points).sum(axis=1)
    shares = np.exp((squares.min() - squares) / 2) + 0.02
    return Mixture(shares / shares.sum(), points, np.ones_like(points))


def along_ridges(known: Mixture, ridges: Sequence[tuple[np.ndarray, np.ndarray]]) -> Mixture:
    """The mixture, with most of each share near a ridge moved onto it.

    A ridge is a point of its crest, and the step from there to its foot.
    """
    if not ridges:
        return known
    crests, across = map(np.array, zip(*ridges, strict=True))
    distances = np.linalg.norm(known.centres[:, None] - crests, axis=2)
    moved = 0.7 * known.shares * (distances.min(axis=1) < 1.5)
    shares = np.bincount(distances.argmin(axis=1), moved, len(crests)) + 0.01
    thin = Mixture(shares, crests, np.ones_like(crests), across)
    return blend((1, known._replace(shares=known.shares - moved)), (1, thin))


def all_around(dimension: int, distance: float) -> Mixture:
    """One wide normal, which reaches this far in every direction."""
    spread = math.sqrt(1 + distance**2 / dimension)
    return Mixture(np.ones(1), np.zeros((1, dimension)), np.full((1, dimension), spread))


def fit(
    points: np.ndarray,
    log_weights: np.ndarray,
    generator: np.random.Generator,
    narrow: bool = False,
) -> Mixture:
    """Fit a mixture to weighted failures, by expectation maximisation.

    With `narrow`, it also follows failures that are hemmed in, as where many inputs must all be
    near their medians.
    """
    weights = np.exp(log_weights - log_weights.max())
    # One lucky sample must not outweigh a whole region.
    weights = np.minimum(weights, np.sort(weights)[-math.isqrt(len(weights) // 10 + 1)]) + 1e-300
    weights /= weights.sum()
    effective = 1 / (weights @ weights)
    count = int(np.clip(effective / (2 * points.shape[1] + 10), 2, _MAX_COMPONENTS))
    mixture = _scattered(points, weights, count, generator)
    for _ in range(_FITTING_ROUNDS):
        ratios = mixture.log_ratios(points)
        owned = np.exp(ratios - log_sum_exp(ratios)[:, None]) * weights[:, None]
        owned = owned[:, owned.sum(axis=0) > 1e-9]
        masses = owned.sum(axis=0)
        centres = owned.T @ points / masses[:, None]
        variances = owned.T @ (points * points) / masses[:, None] - centres**2
        mixture = Mixture(masses / masses.sum(), centres, np.sqrt(np.maximum(variances, 1)))
    shares = mixture.shares + 0.1 / len(mixture.shares)
    mixture = mixture._replace(shares=shares / shares.sum())
    if not narrow:
        return mixture
    tight = _denoised(mixture.shares, centres, variances, masses**2 / (owned**2).sum(axis=0))
    return blend((0.8, tight), (0.2, tight._replace(spreads=np.maximum(tight.spreads, 1))))


def _denoised(
    shares: np.ndarray, centres: np.ndarray, variances: np.ndarray, counts: np.ndarray
) -> Mixture:
    """Components without the differences that so few samples could show by chance.

    Over a hundred inputs, that noise would otherwise spoil the weights.
    """
    # A few made-up samples of variance 1 keep a component from collapsing onto its own.
    counts = counts[:, None]
    variances = (counts * np.maximum(variances, 0) + 3) / (counts + 3)
    centres = np.where(centres**2 * counts > 9 * variances, centres, 0.0)
    usual = np.median(variances, axis=1, keepdims=True)
    variances = np.where(np.log(variances / usual) ** 2 * counts > 18, variances, usual)
    # A normal's tails are lighter than the failures', which matters most along few inputs.
    return Mixture(shares, centres, np.sqrt(variances * (1 + 1 / centres.shape[1])))


def _scattered(
    points: np.ndarray, weights: np.ndarray, count: int, generator: np.random.Generator
) -> Mixture:
    """Components at failures that are likely and far from each other, as in k-means++."""
    centres, gaps = [], np.full(len(points), 1e6)
    for mark in generator.random(count):
        odds = np.cumsum(weights * gaps)
        centres.append(points[np.searchsorted(odds, mark * odds[-1])])
        gaps = np.minimum(gaps, ((points - centres[-1]) ** 2).sum(axis=1))
    return Mixture(np.full(count, 1 / count), np.array(centres), np.ones((count, points.shape[1])))
