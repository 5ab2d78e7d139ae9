"""Adjusts each constraint's radius until its sampled β is just above its target."""

import math

from relplan.rbdo.assurance.assessment import Assessment, Assessor
from relplan.rbdo.form import MIN_RADIUS

_MAX_RADIUS = 30.0
_AIM = 3.5
"""Standard errors above the target. The interval needs 2, and the next estimate has its noise."""


class Calibration:
    """The secant method on each constraint's radius."""

    def __init__(self, assessor: Assessor) -> None:
        self._assessor = assessor
        self._rounds = 0
        self._former: dict[str, tuple[float, float]] = {}
        self._slopes: dict[str, float] = {}

    def new_radii(self, assessment: Assessment) -> dict[str, float]:
        """The radii to change: of unconfirmed targets, and of needlessly safe active ones."""
        self._rounds += 1
        radii = {}
        for name, sampled in assessment.estimates.items():
            at_design, target = (
                assessment.candidate.constraints_at_design[name],
                self._assessor.targets[name],
            )
            if self._assessor.is_exact(name) or not math.isfinite(sampled.beta):
                continue
            excess = sampled.beta - target - _AIM * sampled.best_error
            # The window widens, so that noise can't keep many constraints moving for ever.
            wasteful = excess > (1 + self._rounds) * sampled.best_error
            movable = at_design.active and at_design.radius > MIN_RADIUS
            if assessment.verdicts[name] == "met" and not (wasteful and movable):
                continue
            reached = assessment.indices[name].beta
            if not 0 < reached < math.inf:
                reached = at_design.radius
            slope = self._slope(name, reached, sampled.beta, sampled.error)
            radius = reached - excess / slope
            if excess < 0 and at_design.active and assessment.candidate.status != "unfinished":
                # Near the end of a bounded distribution, a small rise may not move the design.
                radius = max(radius, at_design.radius + 3 * (at_design.radius - reached))
            radii[name] = round(min(max(radius, MIN_RADIUS), _MAX_RADIUS), 4)
        return radii

    def _slope(self, name: str, reached: float, beta: float, error: float) -> float:
        """The rise of the sampled β per unit of first-order β."""
        former_reached, former_beta = self._former.get(name, (reached, beta))
        self._former[name] = reached, beta
        if abs(reached - former_reached) > 10 * error:
            slope = (beta - former_beta) / (reached - former_reached)
            self._slopes[name] = min(max(slope, 0.3), 3.0)
        return self._slopes.get(name, 1.0)
