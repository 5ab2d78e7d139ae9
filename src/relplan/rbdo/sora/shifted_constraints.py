"""Constraints shifted to their most probable points (MPPs), in the way of each method.

Each predicts the highest value at other designs from one point in the ball, so none overstates it:
a design that is optimal for the shifted constraints, and then proves reliable, is optimal.
"""

import numpy as np

from relplan.rbdo.form import SLACK, MostProbablePoint, MppTracker, evaluate_point, norm, search_mpp
from relplan.rbdo.model import NominalPoint
from relplan.rbdo.settings import Method


class SoraConstraint:
    """SORA: the most probable point stays where it was in standard normal space."""

    def __init__(self, tracker: MppTracker, u: np.ndarray) -> None:
        self.tracker, self._u = tracker, u

    def point(self, nominal: NominalPoint) -> np.ndarray:
        """The point at which the constraint is imposed at a design."""
        return self._u

    def value(self, nominal: NominalPoint) -> float:
        """At most 0 where the design is acceptable."""
        return self.tracker.state.at(nominal).value(self.point(nominal))

    def gradient(self, nominal: NominalPoint) -> np.ndarray:
        """The value's derivatives by the design."""
        return self.tracker.state.at(nominal).design_gradient(self.point(nominal))


class EsoraConstraint(SoraConstraint):
    """ESORA: the point is `radius · b / |b|`, with `b` the gradient at SORA's point.

    On a concave surface that step overshoots, so `b` is pulled towards SORA's point by the
    curvature that the last search saw.
    """

    def __init__(self, tracker: MppTracker, mpp: MostProbablePoint, home: NominalPoint) -> None:
        super().__init__(tracker, mpp.u)
        concavity = -np.linalg.eigvalsh(mpp.curvature)[0] if mpp.curvature.any() else 0.0
        self._pull = max(concavity, 0.0) * mpp.u
        # At the design that it was found for, an MPP needs no correction.
        self._nominal = home if mpp.u.any() else None
        self._point, self._steepness = mpp.u, 0.0

    def point(self, nominal: NominalPoint) -> np.ndarray:
        if nominal is not self._nominal:
            direction = self.tracker.state.at(nominal).gradient(self._u) + self._pull
            self._nominal, self._steepness = nominal, norm(direction)
            self._point = self._u
            if self._steepness:
                self._point = direction * (self.tracker.radius / self._steepness)
        return self._point

    def gradient(self, nominal: NominalPoint) -> np.ndarray:
        gradient = super().gradient(nominal)
        if not self._steepness:
            return gradient
        # The point turns with the design. That matters unless it is a maximum already.
        surface, u, radius = self.tracker.state.at(nominal), self._point, self.tracker.radius
        slope = surface.gradient(u)
        across = slope - u * (slope @ u / radius**2)
        if norm(across) < 1e-5 * norm(slope):
            return gradient
        return gradient + surface.turning(self._u, across * (radius / self._steepness))


class DoubleLoopConstraint(SoraConstraint):
    """The double loop: the most probable point is searched for at every design."""

    def __init__(self, tracker: MppTracker, mpp: MostProbablePoint) -> None:
        super().__init__(tracker, mpp.u)
        self._mpp = mpp
        self._nominal: NominalPoint | None = None

    def point(self, nominal: NominalPoint) -> np.ndarray:
        if nominal is not self._nominal:
            surface = self.tracker.state.at(nominal)
            start = evaluate_point(surface, self._mpp.u, self._mpp.curvature)
            self._mpp = search_mpp(surface, start, self.tracker.radius, SLACK**3)
            self._nominal = nominal
        return self._mpp.u


def shift_constraint(
    method: Method, tracker: MppTracker, nominal: NominalPoint
) -> list[SoraConstraint]:
    """A constraint shifted to each of its MPPs, which were found at the design in `nominal`."""
    if method == "sora" or not tracker.state.dimension:
        return [SoraConstraint(tracker, mpp.u) for mpp in tracker.mpps]
    if method == "esora":
        return [EsoraConstraint(tracker, mpp, nominal) for mpp in tracker.mpps]
    return [DoubleLoopConstraint(tracker, mpp) for mpp in tracker.mpps]


def cut_constraints(
    tracker: MppTracker, moving: list[SoraConstraint], anchor: bool
) -> list[SoraConstraint]:
    """A constraint held at each cut. With `anchor`, also at the top MPP, if that one moves."""
    anchors = [tracker.top.u] if anchor and type(moving[0]) is not SoraConstraint else []
    return [SoraConstraint(tracker, u) for u in tracker.cuts + anchors]
