"""Follows one constraint's most probable points from design to design."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from relplan.rbdo.form.global_search import other_starts
from relplan.rbdo.form.mpp import MostProbablePoint, evaluate_point, quadratic_step, search_mpp
from relplan.rbdo.form.trust_region import norm
from relplan.rbdo.model import LimitState, Surface, UndefinedError

MIN_RADIUS = 1e-3
SLACK = 0.01
_MAX_MPPS = 64
_MAX_CUTS = 12


class MppTracker:
    """A constraint, the radius within which it must hold, and what is known of its maxima.

    `mpps` are local maxima, highest first. `cuts` are former ones. The constraint must hold at
    those too, and saying so keeps the design from swinging between two ways of failing.
    """

    def __init__(self, state: LimitState, radius: float, surface: Surface) -> None:
        self.state, self.radius = state, max(radius, MIN_RADIUS)
        self.mpps = [evaluate_point(surface, np.zeros(state.dimension))]
        self.cuts: list[np.ndarray] = []
        self._negligible = 1e-3 * norm(self.top.gradient)

    @property
    def top(self) -> MostProbablePoint:
        """The most probable point."""
        return self.mpps[0]

    def resize(self, radius: float, surface: Surface) -> None:
        """Change the radius, at the same design."""
        radius = max(radius, MIN_RADIUS)
        if radius == self.radius:
            return
        ratio, self.radius = radius / self.radius, radius
        self.cuts = [u * ratio for u in self.cuts]
        self._keep(self._resume(surface, mpp.u * ratio, mpp, False) for mpp in self.mpps)

    def follow(
        self, surface: Surface, starts: Iterable[np.ndarray], exact: bool, remember: bool
    ) -> None:
        """Find each MPP again at a new design.

        With `exact`, a quadratic's global maximum is computed outright. With `remember`, the
        former most probable point becomes a cut, as it does anyway if the new one is far away.
        """
        former = self.top.u
        exact = exact and self.state.degree == 2
        pairs = zip(starts, self.mpps, strict=True)
        self._keep(self._resume(surface, u, mpp, exact) for u, mpp in pairs)
        for u in self.cuts:
            with suppress(UndefinedError):
                if surface.value(u) > self.top.value:
                    self.try_from(surface, [u])
        moved = min(norm(mpp.u - former) for mpp in self.mpps) / self.radius
        if former.any() and moved > (1e-6 if remember else 0.7):
            self.cuts = [*self.cuts, former][-_MAX_CUTS:]

    def explore(self, surface: Surface) -> None:
        """Search the whole ball, unless the maximum is already known to be global."""
        if self.state.dimension and self.state.degree > 2:
            self.try_from(surface, other_starts(surface, self.mpps, self.radius))

    def start_afresh(self, surface: Surface) -> None:
        """Search from the median too, as a warm start can stay on the lower of two MPPs."""
        if self.state.dimension and self.state.degree > 1:
            self.try_from(surface, [np.zeros(self.state.dimension)])

    def try_from(self, surface: Surface, starts: Iterable[np.ndarray]) -> None:
        """Search from each point that isn't beside a known MPP."""
        for u in starts:
            if all(norm(u - mpp.u) > 0.05 * self.radius for mpp in self.mpps):
                with suppress(UndefinedError):
                    found = search_mpp(surface, evaluate_point(surface, u), self.radius, SLACK)
                    self._keep([*self.mpps, found])

    def adopt(self, surface: Surface, mpps: Iterable[MostProbablePoint]) -> None:
        """Follow these maxima too, which another search found at this design."""
        self._keep([*self.mpps, *(self._resume(surface, mpp.u, mpp, False) for mpp in mpps)])

    def at_cuts(self, surface: Surface) -> list[MostProbablePoint]:
        """The constraint at each of its cuts."""
        found = []
        for u in self.cuts:
            with suppress(UndefinedError):
                found.append(evaluate_point(surface, u))
        return found

    def refuse_pole(self, surface: Surface, top: MostProbablePoint) -> None:
        """Raise if the search has run up a pole, as where a divisor can reach 0."""
        if self._negligible < top.value < 0.01 * norm(top.gradient):
            median = evaluate_point(surface, np.zeros(self.state.dimension))
            if top.value > 100 * (abs(median.value) + norm(median.gradient)):
                response, point = surface.response, surface.transform.quantities(top.u)
                raise UndefinedError(response.key, response.names, point, "grows without bound")

    def _resume(
        self, surface: Surface, u: np.ndarray, former: MostProbablePoint, exact: bool
    ) -> MostProbablePoint:
        try:
            mpp = evaluate_point(surface, u, former.curvature)
        except UndefinedError:
            mpp = evaluate_point(surface, np.zeros_like(u))
        if exact:
            mpp = mpp._replace(curvature=surface.hessian(mpp.u))
            u, rise = quadratic_step(mpp, self.radius)
            if rise > 1e-12 * self.radius * norm(mpp.gradient):
                mpp = evaluate_point(surface, u, mpp.curvature)
        return search_mpp(surface, mpp, self.radius, SLACK)

    def _keep(self, mpps: Iterable[MostProbablePoint]) -> None:
        kept: list[MostProbablePoint] = []
        for mpp in sorted(mpps, key=lambda mpp: -mpp.value):
            if all(norm(mpp.u - other.u) > 0.2 * self.radius for other in kept):
                kept.append(mpp)
        self.mpps = kept[:_MAX_MPPS]
