"""Follows one constraint's most probable points from design to design."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from relplan.rbdo.ball import length
from relplan.rbdo.exploration import other_starts
from relplan.rbdo.limit_state import LimitState, Surface
from relplan.rbdo.mpp import Peak, climb, model_peak, stand
from relplan.rbdo.response import UndefinedError

MIN_RADIUS = 1e-3
SLACK = 0.01
_MAX_PEAKS = 64
_MAX_CUTS = 12


class Tracker:
    """A constraint, the radius within which it must hold, and what is known of its maxima.

    `peaks` are local maxima, highest first. `cuts` are former ones. The constraint must hold at
    those too, and saying so keeps the design from swinging between two ways of failing.
    """

    def __init__(self, state: LimitState, radius: float, surface: Surface) -> None:
        self.state, self.radius = state, max(radius, MIN_RADIUS)
        self.peaks = [stand(surface, np.zeros(state.dimension))]
        self.cuts: list[np.ndarray] = []
        self._negligible = 1e-3 * length(self.top.gradient)

    @property
    def top(self) -> Peak:
        """The most probable point."""
        return self.peaks[0]

    def resize(self, radius: float, surface: Surface) -> None:
        """Change the radius, at the same design."""
        radius = max(radius, MIN_RADIUS)
        if radius == self.radius:
            return
        ratio, self.radius = radius / self.radius, radius
        self.cuts = [u * ratio for u in self.cuts]
        self._keep(self._resume(surface, peak.u * ratio, peak, False) for peak in self.peaks)

    def follow(
        self, surface: Surface, starts: Iterable[np.ndarray], exact: bool, remember: bool
    ) -> None:
        """Find each peak again at a new design.

        With `exact`, a quadratic's global maximum is computed outright. With `remember`, the
        former most probable point becomes a cut, as it does anyway if the new one is far away.
        """
        former = self.top.u
        exact = exact and self.state.degree == 2
        pairs = zip(starts, self.peaks, strict=True)
        self._keep(self._resume(surface, u, peak, exact) for u, peak in pairs)
        for u in self.cuts:
            with suppress(UndefinedError):
                if surface.value(u) > self.top.value:
                    self.try_from(surface, [u])
        moved = min(length(peak.u - former) for peak in self.peaks) / self.radius
        if former.any() and moved > (1e-6 if remember else 0.7):
            self.cuts = [*self.cuts, former][-_MAX_CUTS:]

    def explore(self, surface: Surface) -> None:
        """Search the whole ball, unless the maximum is already known to be global."""
        if self.state.dimension and self.state.degree > 2:
            self.try_from(surface, other_starts(surface, self.peaks, self.radius))

    def start_afresh(self, surface: Surface) -> None:
        """Climb from the median too, as a warm start can stay on the lower of two peaks."""
        if self.state.dimension and self.state.degree > 1:
            self.try_from(surface, [np.zeros(self.state.dimension)])

    def try_from(self, surface: Surface, starts: Iterable[np.ndarray]) -> None:
        """Climb from each point that isn't beside a known peak."""
        for u in starts:
            if all(length(u - peak.u) > 0.05 * self.radius for peak in self.peaks):
                with suppress(UndefinedError):
                    found = climb(surface, stand(surface, u), self.radius, SLACK)
                    self._keep([*self.peaks, found])

    def at_cuts(self, surface: Surface) -> list[Peak]:
        """The constraint at each of its cuts."""
        found = []
        for u in self.cuts:
            with suppress(UndefinedError):
                found.append(stand(surface, u))
        return found

    def refuse_pole(self, surface: Surface, top: Peak) -> None:
        """Raise if the search has run up a pole, as where a divisor can reach 0."""
        if self._negligible < top.value < 0.01 * length(top.gradient):
            median = stand(surface, np.zeros(self.state.dimension))
            if top.value > 100 * (abs(median.value) + length(median.gradient)):
                response, point = surface.response, surface.transform.quantities(top.u)
                raise UndefinedError(response.key, response.names, point, "grows without bound")

    def _resume(self, surface: Surface, u: np.ndarray, former: Peak, exact: bool) -> Peak:
        try:
            peak = stand(surface, u, former.curvature)
        except UndefinedError:
            peak = stand(surface, np.zeros_like(u))
        if exact:
            peak = peak._replace(curvature=surface.hessian(peak.u))
            u, rise = model_peak(peak, self.radius)
            if rise > 1e-12 * self.radius * length(peak.gradient):
                peak = stand(surface, u, peak.curvature)
        return climb(surface, peak, self.radius, SLACK)

    def _keep(self, peaks: Iterable[Peak]) -> None:
        kept: list[Peak] = []
        for peak in sorted(peaks, key=lambda peak: -peak.value):
            if all(length(peak.u - other.u) > 0.2 * self.radius for other in kept):
                kept.append(peak)
        self.peaks = kept[:_MAX_PEAKS]
