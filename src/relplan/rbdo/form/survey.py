"""Looks for other failure regions, where samples are too few to stumble on them.

The constraint is evaluated along each axis and at points scattered over a ball. Two kinds of point
are leads: failures that no known region explains, and points that stand out above a smooth trend,
as on the flank of a resonance. The search climbs from each lead in short strides.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from relplan.rbdo.form.mpp import MostProbablePoint, evaluate_point, search_mpp
from relplan.rbdo.form.trust_region import norm
from relplan.rbdo.model import Surface, UndefinedError

_BEYOND = 1.3
"""How far past the target to look. A plane there fails about a hundredth as often as allowed."""
_SPACING = 0.55
_STRIDE = 0.4
_MAX_OUTLIERS = 3
_MAX_REGIONS = 24
_CREST_STEPS = 6
_APART = 1.5


class Findings(NamedTuple):
    """New local maxima within the radius, and a point in each failure region that was seen."""

    mpps: list[MostProbablePoint]
    regions: list[np.ndarray]


@lru_cache(maxsize=16)
def survey_points(dimension: int, target: float, seed: int) -> np.ndarray:
    """Where a survey evaluates a constraint, before it follows any lead."""
    reach = target + _BEYOND
    if dimension == 1:
        return np.linspace(-reach, reach, 60)[:, None]
    radii = np.arange(reach, 0.5, -_SPACING)
    axes = np.vstack([np.eye(dimension), -np.eye(dimension)])
    scattered = _spread_evenly(60 + 20 * dimension, dimension + 1, seed)
    normal = ndtri(scattered[:, 1:])
    in_ball = normal / np.linalg.norm(normal, axis=1, keepdims=True)
    in_ball *= reach * scattered[:, :1] ** (1 / min(dimension, 3))
    if dimension > 3:
        # Among many inputs, a point of the ball gets far along no slanted direction. These do.
        in_ball[len(normal) // 4 :] = np.clip(normal[len(normal) // 4 :] * reach / 2, -reach, reach)
    return np.vstack([*(radius * axes for radius in radii), in_ball])


def _spread_evenly(count: int, dimension: int, seed: int) -> np.ndarray:
    """Points of the unit cube: Roberts's sequence in few dimensions, else a Latin hypercube."""
    generator = np.random.default_rng([seed, dimension])
    if dimension > 4:
        strata = generator.permuted(np.tile(np.arange(count), (dimension, 1)), axis=1).T
        return (strata + 0.5) / count
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    steps = ratio ** -np.arange(1.0, dimension + 1)
    return np.clip((generator.random(dimension) + np.outer(range(count), steps)) % 1, 1e-9, None)


def survey_constraint(
    surface: Surface,
    known: Sequence[MostProbablePoint],
    radius: float,
    target: float,
    points: np.ndarray,
    values: np.ndarray,
) -> Findings:
    """Follow the leads among a survey's values, beyond the `known` maxima within `radius`."""
    points, values = points[np.isfinite(values)], values[np.isfinite(values)]
    search = _Search(surface, known, radius, target + _BEYOND)
    for u, value in _outliers(points, values, search.reach, norm(known[0].gradient)):
        search.follow(u, value)
    failing = np.flatnonzero(values > 0)
    failing = failing[np.argsort(np.linalg.norm(points[failing], axis=1), kind="stable")]
    tries = 4 + points.shape[1]
    for u, value in zip(points[failing], values[failing], strict=True):
        if tries and not search.explains(u):
            tries -= 1
            search.follow(u, value)
    # Where a limit is too rugged to list its regions, the nearest failures stand for them.
    regions = search.regions
    for u in points[failing]:
        near = norm(u) < target + _BEYOND / 2 and not search.is_beyond_a_maximum(u)
        if near and all(norm(u - other) > _APART for other in regions):
            regions.append(u)
    return Findings(search.found, regions[:_MAX_REGIONS])


def _outliers(
    points: np.ndarray, values: np.ndarray, reach: float, unit: float
) -> Iterator[tuple[np.ndarray, float]]:
    """The points that lie furthest above a quadratic trend, apart from each other."""
    radii, dimension = np.linalg.norm(points, axis=1), points.shape[1]
    terms = np.column_stack([np.ones(len(points)), points, points**2])
    if (dimension + 1) * (dimension + 2) < 2 * len(points) / 3:
        first, second = np.triu_indices(dimension, 1)
        terms = np.column_stack([terms, points[:, first] * points[:, second]])
    if len(points) <= terms.shape[1]:
        return
    # Reweighting gives the least absolute deviations, so the outliers don't bend the trend.
    weights = np.ones(len(points))
    floor = 1e-6 * (unit or np.abs(values).max() or 1.0)
    for _ in range(12):
        slopes = np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]
        excess = values - terms @ slopes
        weights = np.sqrt(floor / (np.abs(excess) + floor))
    # A trend fits worst at the edge, where failures matter least.
    scores = excess / np.maximum(radii / (reach - _BEYOND), 1) ** 3
    least = max(0.05 * unit, 3 * float(np.median(np.abs(scores))), floor)
    chosen: list[np.ndarray] = []
    for k in np.argsort(-scores, kind="stable"):
        if scores[k] < least or len(chosen) == _MAX_OUTLIERS:
            return
        if all(norm(points[k] - other) > _APART for other in chosen):
            chosen.append(points[k])
            yield points[k], values[k]


def _nearly_fails(plane: MostProbablePoint, u: np.ndarray) -> bool:
    return bool(plane.value + plane.gradient @ (u - plane.u) > -0.5 * norm(plane.gradient))


class _Search:
    """Climbs from leads, and keeps the tangent planes that it has seen."""

    def __init__(
        self, surface: Surface, known: Sequence[MostProbablePoint], radius: float, reach: float
    ) -> None:
        self.reach = reach
        self.found: list[MostProbablePoint] = []
        self.regions: list[np.ndarray] = []
        self._surface, self._radius = surface, radius
        self._known, self._planes = list(known), list(known)

    def explains(self, u: np.ndarray) -> bool:
        """Whether a plane that was seen already comes near to failing at this point."""
        return any(_nearly_fails(plane, u) for plane in self._planes)

    def is_beyond_a_maximum(self, u: np.ndarray) -> bool:
        """Whether samples round a known maximum's limit will come to this point."""
        return any(_nearly_fails(mpp, u) for mpp in self._known)

    def follow(self, u: np.ndarray, value: float) -> None:
        """Climb to the maximum that this point belongs to, and keep it if it is new."""
        with suppress(UndefinedError):
            lead = evaluate_point(self._surface, u)
            if not lead.gradient.any() or self._leads_to_known(lead):
                self._planes += [lead] if value > 0 else []
                return
            start = self._crest(lead)
            if start is None:
                self._planes += [lead] if value > 0 else []
                toward = lead.gradient * (self._radius / norm(lead.gradient))
                start = evaluate_point(self._surface, toward)
                if self._leads_to_known(start):
                    return
            elif start.value > 0:
                self.regions.append(start.u)
            self._keep(search_mpp(self._surface, start, self._radius, slack=0.1))

    def _leads_to_known(self, point: MostProbablePoint) -> bool:
        """Whether it slopes as a known maximum does, and is about as high as that foretells."""
        for mpp in self._known:
            steepness = norm(mpp.gradient)
            aligned = point.gradient @ mpp.gradient > 0.9 * norm(point.gradient) * steepness
            excess = point.value - mpp.value - mpp.gradient @ (point.u - mpp.u)
            if aligned and excess < 0.5 * steepness:
                return True
        return False

    def _crest(self, lead: MostProbablePoint) -> MostProbablePoint | None:
        """The top of a ridge that lies a few strides uphill, with the curvature across it."""
        uphill = lead.gradient / norm(lead.gradient)
        farthest = max(self.reach, norm(lead.u)) + 1

        def height(distance: float) -> float:
            return self._surface.value(lead.u + distance * uphill)

        # The best distance lies between the other two.
        low, best, high = -_STRIDE, 0.0, _STRIDE
        while height(high) > height(best):
            if high > 3.5 * _STRIDE or norm(lead.u + high * uphill) > farthest:
                return None
            low, best, high = best, high, high + _STRIDE
        low = max(low, 0.0)
        for _ in range(_CREST_STEPS):
            trial = best + 0.382 * (high - best if high - best > best - low else low - best)
            if height(trial) > height(best):
                low, best, high = (best, trial, high) if trial > best else (low, trial, best)
            else:
                low, high = (low, trial) if trial > best else (trial, high)
        bend = 2 * (height(high) - height(best)) / (high - best) ** 2
        return evaluate_point(
            self._surface, lead.u + best * uphill, bend * np.outer(uphill, uphill)
        )

    def _keep(self, mpp: MostProbablePoint) -> None:
        if any(norm(mpp.u - other.u) < 0.2 * self._radius for other in self._known):
            return
        self._known.append(mpp)
        self._planes.append(mpp)
        if mpp.value > -(self.reach - self._radius) * norm(mpp.gradient):
            self.found.append(mpp)
