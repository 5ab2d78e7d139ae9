"""The three methods. Each foretells a constraint's highest value at other designs in its own way.

Each evaluates the constraint somewhere in its ball, so none overstates that value: a design that
is optimal for the rows, and then proves reliable, is optimal.
"""

import numpy as np

from relplan.rbdo.ball import length
from relplan.rbdo.limit_state import Frame
from relplan.rbdo.mpp import Peak, climb, stand
from relplan.rbdo.settings import Method
from relplan.rbdo.tracker import SLACK, Tracker


class FixedRow:
    """SORA: the most probable point stays where it was in standard normal space."""

    def __init__(self, tracker: Tracker, u: np.ndarray) -> None:
        self.tracker, self._u = tracker, u

    def point(self, frame: Frame) -> np.ndarray:
        """The point at which the constraint is imposed at a design."""
        return self._u

    def value(self, frame: Frame) -> float:
        """At most 0 where the design is acceptable."""
        return self.tracker.state.at(frame).value(self.point(frame))

    def gradient(self, frame: Frame) -> np.ndarray:
        """The value's derivatives by the design."""
        return self.tracker.state.at(frame).design_gradient(self.point(frame))


class PredictedRow(FixedRow):
    """ESORA: the point is `radius · b / |b|`, with `b` the gradient at SORA's point.

    On a concave surface that step overshoots, so `b` is pulled towards SORA's point by the
    curvature that the last search saw.
    """

    def __init__(self, tracker: Tracker, peak: Peak, home: Frame) -> None:
        super().__init__(tracker, peak.u)
        concavity = -np.linalg.eigvalsh(peak.curvature)[0] if peak.curvature.any() else 0.0
        self._pull = max(concavity, 0.0) * peak.u
        # At the design that it was found for, a peak needs no correction.
        self._frame = home if peak.u.any() else None
        self._point, self._steepness = peak.u, 0.0

    def point(self, frame: Frame) -> np.ndarray:
        if frame is not self._frame:
            direction = self.tracker.state.at(frame).gradient(self._u) + self._pull
            self._frame, self._steepness = frame, length(direction)
            self._point = self._u
            if self._steepness:
                self._point = direction * (self.tracker.radius / self._steepness)
        return self._point

    def gradient(self, frame: Frame) -> np.ndarray:
        gradient = super().gradient(frame)
        if not self._steepness:
            return gradient
        # The point turns with the design. That matters unless it is a maximum already.
        surface, u, radius = self.tracker.state.at(frame), self._point, self.tracker.radius
        slope = surface.gradient(u)
        across = slope - u * (slope @ u / radius**2)
        if length(across) < 1e-5 * length(slope):
            return gradient
        return gradient + surface.turning(self._u, across * (radius / self._steepness))


class SearchedRow(FixedRow):
    """The double loop: the most probable point is searched for at every design."""

    def __init__(self, tracker: Tracker, peak: Peak) -> None:
        super().__init__(tracker, peak.u)
        self._peak = peak
        self._frame: Frame | None = None

    def point(self, frame: Frame) -> np.ndarray:
        if frame is not self._frame:
            surface = self.tracker.state.at(frame)
            start = stand(surface, self._peak.u, self._peak.curvature)
            self._peak = climb(surface, start, self.tracker.radius, SLACK**3)
            self._frame = frame
        return self._peak.u


def peak_rows(method: Method, tracker: Tracker, frame: Frame) -> list[FixedRow]:
    """One row for each of a constraint's peaks, which were found at the design in `frame`."""
    if method == "sora" or not tracker.state.dimension:
        return [FixedRow(tracker, peak.u) for peak in tracker.peaks]
    if method == "esora":
        return [PredictedRow(tracker, peak, frame) for peak in tracker.peaks]
    return [SearchedRow(tracker, peak) for peak in tracker.peaks]


def cut_rows(tracker: Tracker, moving: list[FixedRow], anchor: bool) -> list[FixedRow]:
    """One row for each cut. With `anchor`, one more where the top row starts, if that moves."""
    anchors = [tracker.top.u] if anchor and type(moving[0]) is not FixedRow else []
    return [FixedRow(tracker, u) for u in tracker.cuts + anchors]
