"""Tells a minimum from a saddle or a summit, where the forces on a design balance just as well.

A symmetric start, or one where the objective is flat, can lead there. The test is of second order:
along the limits that hold the design, the Lagrangian must not fall.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relplan.rbdo.form import MostProbablePoint, evaluate_point, norm, search_mpp
from relplan.rbdo.model import LimitState, Model, UndefinedError
from relplan.rbdo.sora.deterministic import cost_size
from relplan.rbdo.sora.optimality import kkt_residual
from relplan.rbdo.sora.sora_loop import Candidate

_STEP = 0.05
_NO_FORCE = 1e-4
_CURVED = 1e-2
_SAMPLE_NOISE = 2e-3


class _Limit(NamedTuple):
    state: LimitState
    radius: float
    mpp: MostProbablePoint
    slope: np.ndarray


def step_off_saddle(model: Model, candidate: Candidate) -> np.ndarray | None:
    """A design beside a converged one from which the objective can fall further, if one is seen."""
    lagrangian = _Lagrangian(model, candidate)
    with suppress(UndefinedError):
        for direction in lagrangian.doubtful_directions():
            beside = lagrangian.beside(direction)
            if lagrangian.falls_at(beside):
                return beside
    return None


class _Lagrangian:
    """The objective plus each limit times its multiplier. Directions are in scaled variables."""

    def __init__(self, model: Model, candidate: Candidate) -> None:
        self._model, self._design, self._cost = model, candidate.design, candidate.objective
        self._scales = model.design_scales(self._design)
        self._size = cost_size(model, self._design)
        limits = [
            _Limit(model.constraints[name], s.radius, mpp, s.surface.design_gradient(mpp.u))
            for name, s in candidate.constraints_at_design.items()
            for mpp in s.mpps
            if s.held and s.active and mpp.value > -_NO_FORCE * s.unit
        ]
        quantiles = [each.constraint for each in candidate.quantiles.values() if each.active]
        nominal = model.nominal(self._design)
        slopes = [each.slope for each in limits] + [each.gradient(nominal) for each in quantiles]
        multipliers, _ = kkt_residual(model, self._design, self._size, slopes)
        bearing = [
            multiplier * norm(slope * self._scales) > _NO_FORCE * self._size
            for slope, multiplier in zip(slopes, multipliers, strict=True)
        ]
        self._normals = [s * self._scales for s, b in zip(slopes, bearing, strict=True) if b]
        self._limits = [(each, multipliers[k]) for k, each in enumerate(limits) if bearing[k]]
        self._quantiles = [
            (each, multipliers[k], each.value(nominal))
            for k, each in enumerate(quantiles, start=len(limits))
            if bearing[k]
        ]
        self._slope = self._slope_at(self._design)

    def doubtful_directions(self) -> Iterator[np.ndarray]:
        """Directions along the limits in which the Lagrangian doesn't clearly curve upwards."""
        tangents = self._tangents()
        if not len(tangents):
            return
        curvature = tangents @ np.transpose([self._bend(tangent) for tangent in tangents])
        bends, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        # Where all is flat, as for a*b*c at 0, only moving every variable shows anything.
        below_middle = 2 * self._design <= self._model.lower + self._model.upper
        inwards = np.where(below_middle, 1.0, -1.0) / np.sqrt(np.arange(1.0, len(below_middle) + 1))
        # A projection doesn't depend on which eigenvectors the processor happens to return.
        spaces = [axes[:, bends < limit].T @ tangents for limit in (-_CURVED, _CURVED)]
        directions = [space.T @ (space @ inwards) for space in spaces]
        if not self._normals:
            # Only the objective is evaluated then, so look for inflections too.
            directions.extend(tangents)
        for direction in directions:
            if size := norm(direction):
                yield from (direction / size, -direction / size)

    def beside(self, direction: np.ndarray) -> np.ndarray:
        """The design a short step away, within the bounds."""
        design = self._design + _STEP * self._scales * direction
        return np.clip(design, self._model.lower, self._model.upper)

    def falls_at(self, design: np.ndarray) -> bool:
        """Whether it lies clearly below its tangent plane at a design, with each MPP followed."""
        model = self._model
        tangent = self._slope @ ((design - self._design) / self._scales) * self._size
        change = model.cost(design) - self._cost - tangent
        for limit, multiplier in self._limits:
            surface = limit.state.at(model.nominal(design))
            mpp = search_mpp(
                surface, evaluate_point(surface, limit.mpp.u, limit.mpp.curvature), limit.radius
            )
            change += multiplier * (mpp.value - limit.mpp.value)
        for quantile, multiplier, value in self._quantiles:
            change += multiplier * (quantile.value(model.nominal(design)) - value)
        noise = max(model.noise, _SAMPLE_NOISE if self._quantiles else 0.0)
        return bool(change < -(1e-6 + _STEP * noise) * self._size)

    def _bend(self, direction: np.ndarray) -> np.ndarray:
        """The slope's rate of change. Variables that a bound would stop are moved backwards."""
        step = _STEP * self._scales * direction
        stopped = self.beside(direction) != self._design + step
        bend = np.zeros(len(direction))
        for sign, part in ((1, direction * ~stopped), (-1, direction * stopped)):
            if part.any():
                bend += sign * (self._slope_at(self.beside(sign * part)) - self._slope)
        return bend / _STEP

    def _slope_at(self, design: np.ndarray) -> np.ndarray:
        """With the MPPs held, which can only understate the curvature."""
        slope, nominal = self._model.cost_gradient(design), self._model.nominal(design)
        for limit, multiplier in self._limits:
            slope = slope + multiplier * limit.state.at(nominal).design_gradient(limit.mpp.u)
        for quantile, multiplier, _ in self._quantiles:
            slope = slope + multiplier * quantile.gradient(nominal)
        return slope * self._scales / self._size

    def _tangents(self) -> np.ndarray:
        """Orthonormal directions that keep to every limit and bound that bears a force."""
        free = (np.abs(self._slope) <= _NO_FORCE) & (self._model.lower < self._model.upper)
        held = np.reshape([each / norm(each) for each in self._normals], (-1, len(free)))[:, free]
        sizes, axes = np.linalg.eigh(held.T @ held)
        return axes[:, sizes < 1e-10].T @ np.eye(len(free))[free]
