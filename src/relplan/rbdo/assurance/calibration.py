"""Adjusts each target's working β until its sampled β is just above the target."""

import math

from relplan.rbdo.assurance.assessment import Assessor
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.form import MIN_RADIUS
from relplan.rbdo.model import Model
from relplan.rbdo.sora import SoraLoop

_MAX_RADIUS = 30.0
_AIM = 3.5
"""Standard errors above the target. The interval needs 2, and the next estimate has its noise."""
_BLIND_STEP = 1.5
_FAR_OFF = 1.0


class Calibration:
    """The secant method on each working β. It may fall below 0, where the median itself fails."""

    def __init__(self, model: Model, assessor: Assessor) -> None:
        self._model, self._assessor = model, assessor
        self._rounds = 0
        self._former: dict[str, tuple[float, float]] = {}
        self._slopes: dict[str, float] = {}

    def new_radii(self, assessment: Assessment) -> dict[str, float]:
        """The radii to change: of unconfirmed targets, and of needlessly safe active ones."""
        self._rounds += 1
        radii = {}
        calls = self._model.calls
        budgeted, growth = calls.count and calls.remaining < math.inf, self._growth(assessment)
        for name, target in self._assessor.targets.items():
            if self._assessor.is_exact(name):
                continue
            sampled, held = assessment.estimates[name], assessment.candidate.holding(name)
            met = assessment.verdicts[name] == "met"
            # Samples that may have missed a whole region are no ground for taking more risk.
            movable = held.active and assessment.unsearched.isdisjoint(
                self._assessor.modes_of(name)
            )
            if not math.isfinite(sampled.beta):
                if met and movable:
                    radii[name] = held.radius - _BLIND_STEP
                continue
            error = sampled.best_error * (growth if self._assessor.calls_per_sample(name) else 1)
            excess = sampled.beta - target - _AIM * error
            # The window widens, so that noise can't keep many constraints moving for ever.
            wasteful = excess > (1 + self._rounds) * error
            # A budget pays for few rounds, so a narrow pass isn't left to chance in the next.
            narrow = budgeted and excess < 0 and not assessment.passed
            if met and not (narrow or (wasteful and movable)):
                continue
            radius = self._secant_step(assessment, name, excess)
            radii[name] = round(min(radius, _MAX_RADIUS), 4)
        return radii

    def apply(self, loop: SoraLoop, assessment: Assessment, radii: dict[str, float]) -> None:
        """Resize, or go over to a sampled quantile where no point can stand for the failures."""
        for name, radius in radii.items():
            if name in loop.quantiles or not self._misleads(assessment, name, radius):
                loop.resize(name, radius)
                continue
            loop.hold_quantile(name, [[name]])
            self._former.pop(name, None)
            self._slopes.pop(name, None)
            if self._model.is_black_box(name):
                # Its planes are no better than its points were, so they take the same correction.
                quantile, sampled = loop.quantiles[name], assessment.estimates[name]
                reached = quantile.radius - quantile.value(self._model.nominal(loop.design))
                excess = _BLIND_STEP
                if math.isfinite(sampled.beta):
                    excess = sampled.beta - quantile.target - _AIM * sampled.best_error
                    self._former[name] = reached, sampled.beta
                loop.resize(name, reached - excess)

    def _growth(self, assessment: Assessment) -> float:
        """How much wider the next intervals will be, with what is left of the budget."""
        spent = sum(
            sampled.samples * self._assessor.calls_per_sample(name)
            for name, sampled in assessment.estimates.items()
        )
        return min(max(math.sqrt(spent / (0.45 * self._model.calls.remaining + 1)), 1.0), 2.0)

    def _misleads(self, assessment: Assessment, name: str, radius: float) -> bool:
        """Whether the most probable point can't meet the target, or would steer badly."""
        steers = len(self._model.start) > 1 and not self._model.is_black_box(name)
        far_off = abs(radius - self._assessor.targets[name]) > _FAR_OFF
        # A smaller ball would lose a ridge or an island all at once.
        at_design = assessment.candidate.constraints_at_design[name]
        may_lose = name in assessment.ridges and radius < at_design.radius
        return radius <= MIN_RADIUS or (steers and far_off) or may_lose

    def _secant_step(self, assessment: Assessment, name: str, excess: float) -> float:
        candidate, sampled = assessment.candidate, assessment.estimates[name]
        if quantile := candidate.quantiles.get(name):
            reached = quantile.reached
            return reached - excess / self._slope(name, reached, sampled.beta, sampled.error, 0.1)
        at_design = candidate.constraints_at_design[name]
        reached = assessment.indices[name].beta
        if reached <= 0 and sampled.beta > max(reached + _FAR_OFF, 0):
            return min(max(reached, -_MAX_RADIUS) - excess, 0.0)
        if not 0 < reached < math.inf:
            reached = at_design.radius
        radius = reached - excess / self._slope(name, reached, sampled.beta, sampled.error, 0.3)
        if excess < 0 and at_design.active and candidate.status != "unfinished":
            # Near the end of a bounded distribution, a small rise may not move the design.
            radius = max(radius, at_design.radius + 3 * (at_design.radius - reached))
        return radius

    def _slope(self, name: str, reached: float, beta: float, error: float, least: float) -> float:
        """The rise of the sampled β per unit of working β."""
        former_reached, former_beta = self._former.get(name, (reached, beta))
        self._former[name] = reached, beta
        if abs(reached - former_reached) > 10 * error:
            slope = (beta - former_beta) / (reached - former_reached)
            self._slopes[name] = min(max(slope, least), 3.0)
        return self._slopes.get(name, 1.0)
