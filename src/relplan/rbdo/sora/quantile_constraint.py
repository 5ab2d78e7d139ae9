"""A target that no single point stands for: a system's, or one that first order gets far wrong.

The response is held below 0 at its own upper quantile, over a fixed, weighted sample. Smoothing
makes that a differentiable function of the design, whose gradient shares the risk out between the
modes. Formulas can be evaluated at every sample. Otherwise a mode is the highest of its tangent
planes, each of which rises and falls with the constraint at its most probable point.
"""

import math
from collections.abc import Mapping
from copy import copy

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from relplan.rbdo.form import MppTracker, norm
from relplan.rbdo.model import Model, NominalPoint
from relplan.rbdo.sampling import (
    Mixture,
    SystemSpace,
    all_around,
    around,
    blend,
    climb,
    in_units,
    upper_quantile,
)

_SAMPLES = 10_000
_PILOT = 2_000
_BANDWIDTH = 0.08
"""Of the kernel that smooths the quantile, in units of β."""
_SOFTNESS = 0.01
"""Of the corners where one mode takes over from another, in units of β."""
_STEP = 1e-5
_NEGLIGIBLE = 1e-6
_AMPLE_CALLS = 20_000


class _FormulaMode:
    """A formula, evaluated at every sample."""

    def __init__(self, model: Model, tracker: MppTracker, unit: float) -> None:
        self._model, self._state, self._unit = model, tracker.state, unit

    def values(self, nominal: NominalPoint, u: np.ndarray) -> np.ndarray:
        self._model.work.samples += len(u)
        return in_units(self._state.at(nominal).sample(u), self._unit)

    def gradient(self, nominal: NominalPoint, u: np.ndarray, weights: np.ndarray) -> np.ndarray:
        model, design = self._model, nominal.design
        gradient, steps = np.zeros(len(design)), _STEP * model.design_scales(design)
        for j in self._state.columns[self._state.columns < len(design)]:
            low, high = design.copy(), design.copy()
            low[j] = max(design[j] - steps[j], model.lower[j])
            high[j] = min(design[j] + steps[j], model.upper[j])
            if high[j] > low[j]:
                rises = self.values(model.nominal(high), u) - self.values(model.nominal(low), u)
                gradient[j] = weights @ rises / (high[j] - low[j])
        return gradient


class _PlanarMode:
    """The tangent planes at a constraint's most probable points.

    Where they `turn`, their slopes follow the design, as in ESORA. That costs more evaluations,
    but a mode's share of the risk depends on its scatter.
    """

    def __init__(self, tracker: MppTracker, unit: float, turn: bool) -> None:
        self._state, self._mpps, self._unit, self._turn = tracker.state, tracker.mpps, unit, turn

    def values(self, nominal: NominalPoint, u: np.ndarray) -> np.ndarray:
        return self._planes(nominal, u).max(axis=0) / self._unit

    def gradient(self, nominal: NominalPoint, u: np.ndarray, weights: np.ndarray) -> np.ndarray:
        surface, highest = self._state.at(nominal), self._planes(nominal, u).argmax(axis=0)
        gradient = np.zeros(len(nominal.design))
        for k in np.unique(highest):
            own, anchor = weights * (highest == k), self._mpps[k].u
            gradient += own.sum() * surface.design_gradient(anchor)
            if self._turn and own.sum() > _NEGLIGIBLE:
                gradient += surface.turning(anchor, own @ (u - anchor))
        return gradient / self._unit

    def _planes(self, nominal: NominalPoint, u: np.ndarray) -> np.ndarray:
        surface = self._state.at(nominal)
        return np.array(
            [
                surface.value(mpp.u)
                + (u - mpp.u) @ (surface.gradient(mpp.u) if self._turn else mpp.gradient)
                for mpp in self._mpps
            ]
        )


class QuantileConstraint:
    """How far a design's β falls short of `radius`, by a sample that was drawn at `home`.

    With `exact`, formulas are evaluated at the samples. `units` are the modes' rises per unit of β.
    """

    def __init__(
        self,
        model: Model,
        space: SystemSpace,
        trackers: Mapping[str, MppTracker],
        units: Mapping[str, float],
        home: np.ndarray,
        target: float,
        exact: bool,
        seed: int,
    ) -> None:
        self.space, self.home, self.target, self.radius = space, home, target, target
        turn = len(space.names) > 1 and model.calls.remaining > _AMPLE_CALLS
        self._modes = [
            _FormulaMode(model, trackers[name], units[name])
            if exact and not model.is_black_box(name)
            else _PlanarMode(trackers[name], units[name], turn)
            for name in space.names
        ]
        self._rows = [space.rows[name] for name in space.names]
        nominal, generator = model.nominal(home), np.random.default_rng([seed, space.dimension, 1])

        def response(u: np.ndarray) -> np.ndarray:
            return self._response(nominal, [u @ rows.T for rows in self._rows])[0]

        known = self._every_way_to_fail(trackers)
        learned = climb(response, known, _PILOT, generator, target)
        mixture = blend((0.45, known), (0.45, learned), (0.1, all_around(space.dimension, target)))
        points = mixture.draw(_SAMPLES + 200 * min(len(known.shares), 100), generator)
        self._weights = np.exp(mixture.log_weights(points)) / len(points)
        self._points = [points @ rows.T for rows in self._rows]
        values = self._response(nominal, self._points)[0]
        low, high = (upper_quantile(values, self._weights, target + by) for by in (-0.25, 0.25))
        self._slope = 2 * (high - low) or 1.0
        self._last: tuple[NominalPoint, float, np.ndarray] | None = None

    def resized(self, radius: float) -> "QuantileConstraint":
        """The same sample, held to another working β."""
        other = copy(self)
        other.radius = radius
        return other

    def value(self, nominal: NominalPoint) -> float:
        """At most 0 where the design is acceptable."""
        return self._quantile(nominal)[0] / self._slope + self.radius - self.target

    def gradient(self, nominal: NominalPoint) -> np.ndarray:
        """The value's derivatives by the design."""
        gradient = np.zeros(len(nominal.design))
        pulls = self._quantile(nominal)[1]
        for mode, u, pull in zip(self._modes, self._points, pulls, strict=True):
            if (near := pull > 1e-11).any():
                gradient += mode.gradient(nominal, u[near], pull[near])
        return gradient / self._slope

    def _every_way_to_fail(self, trackers: Mapping[str, MppTracker]) -> Mixture:
        """Normals towards each mode's failures and each cut set's, as any may come to matter."""
        rows, directions = self.space.rows, []
        for name in self.space.names:
            directions += [mpp.u @ rows[name] for mpp in trackers[name].mpps]
        for names in self.space.cut_sets:
            if len(names) > 1:
                tops = [trackers[n].top.u @ rows[n] / trackers[n].radius for n in names]
                directions += [np.sum(tops, axis=0)] * len(names)
        return around(np.array([u * (self.target / (norm(u) or 1.0)) for u in directions]))

    def _response(
        self, nominal: NominalPoint, points: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The highest cut set's lowest mode at each sample, and its derivatives by the modes."""
        modes = np.array([m.values(nominal, u) for m, u in zip(self._modes, points, strict=True)])
        lowest = [_soft_maximum(-modes[members]) for members in self.space.members]
        response, outer = _soft_maximum(-np.array([value for value, _ in lowest]))
        slopes = np.zeros_like(modes)
        for members, share, (_, inner) in zip(self.space.members, outer, lowest, strict=True):
            slopes[members] += share * inner
        return response, slopes

    def _quantile(self, nominal: NominalPoint) -> tuple[float, np.ndarray]:
        """The smoothed quantile, and its derivatives by each mode's value at each sample."""
        if self._last is None or self._last[0] is not nominal:
            values, slopes = self._response(nominal, self._points)
            # Smoothing adds its own variance, which the level allows for.
            beta, width = self.target / math.hypot(1, _BANDWIDTH), _BANDWIDTH * self._slope
            level = upper_quantile(values, self._weights, beta)
            gaps = (values - level) / width
            near = np.abs(gaps) < 16
            wanted = ndtr(-beta) - self._weights[gaps >= 16].sum()
            gaps, weights = gaps[near], self._weights[near]

            def excess(shift: float) -> float:
                return float(weights @ ndtr(gaps - shift) - wanted)

            shift = brentq(excess, -8, 8, xtol=1e-13) if excess(-8) > 0 > excess(8) else 0.0
            pull = np.zeros(len(values))
            pull[near] = weights * np.exp(-((gaps - shift) ** 2) / 2) + 1e-300
            self._last = nominal, level + shift * width, slopes * (pull / pull.sum())
        return self._last[1:]


def _soft_maximum(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's maximum with its corners rounded, and its derivatives by the rows."""
    if len(rows) == 1:
        return rows[0], np.ones_like(rows)
    top = rows.max(axis=0)
    terms = np.exp(np.maximum((rows - top) / _SOFTNESS, -50))
    total = terms.sum(axis=0)
    return top + _SOFTNESS * np.log(total), terms / total
