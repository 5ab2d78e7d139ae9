"""Takes a problem through the levels of assurance, as far as was asked and can be afforded."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

from relplan.errors import NoAnswerError
from relplan.parallel import Progress
from relplan.rbdo.assurance.assessment import Assessor
from relplan.rbdo.assurance.calibration import Calibration
from relplan.rbdo.assurance.description import describe
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.form import norm
from relplan.rbdo.model import BudgetSpentError, Model, UndefinedError, show_point
from relplan.rbdo.problem import DesignProblem
from relplan.rbdo.result import DesignResult, Status
from relplan.rbdo.settings import Assurance, DesignSettings
from relplan.rbdo.sora import (
    Candidate,
    SoraLoop,
    branch_with_strong_modes,
    move_to_closest_design,
    step_off_saddle,
    strong_mode_choices,
)

_SAMPLING_ROUNDS = 15
_UNREACHABLE_ROUNDS = 3
_SAME_GAP = 0.01
_TOO_SAFE = 0.1
"""A design with this much β to spare is no optimum, whatever kept it from going on."""


class Optimisation:
    """One optimisation."""

    def __init__(
        self,
        problem: DesignProblem,
        settings: DesignSettings,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self._settings = settings
        self._model = Model(problem, settings.budget)
        self._assessor = Assessor(self._model, settings, executor, progress)
        self._loop = SoraLoop(self._model, settings, self._model.start)
        self._fallback: Assessment | None = None
        self._misses = 0
        self._untried = strong_mode_choices(self._model)

    def run(self) -> DesignResult:
        """The best design that the settings allow."""
        try:
            assessment = self._assure()
        except BudgetSpentError:
            if self._loop.best is None:
                raise NoAnswerError(
                    f"The budget of {self._settings.budget} calls ran out in the first cycle. "
                    "Raise it, or save calls by giving each black box its gradient or its inputs."
                ) from None
            assessment = self._fallback or self._assessor.assess(self._loop.best)
            assessment = self._graded(assessment, settled=False)
        self._model.correlate(assessment.candidate.design)
        self._assessor.complete(assessment)
        assessment.untried_starts = len(self._untried)
        return describe(self._model, self._settings, self._loop, self._assessor, assessment)

    def _assure(self) -> Assessment:
        asked = self._settings.assurance
        calibration = Calibration(self._model, self._assessor)
        stage: Assurance = "local" if asked == "local" else "form"
        first = self._best_start(stage)
        loop = self._loop
        closest: Assessment | None = None
        for attempt in range(_SAMPLING_ROUNDS):
            assessment = self._assessor.assess(self._optimise(stage) if attempt else first)
            if assessment.overturned:
                self._fallback, loop.best = None, assessment.candidate
                self._adopt_findings(assessment)
                if loop.spent:
                    return assessment
                continue
            # Adjusting radii that can't be reached may lead further from the targets.
            if closest is None or self._gap(assessment) < self._gap(closest) + _SAME_GAP:
                closest = assessment
            if not self._misses and self._is_better_fallback(assessment):
                self._fallback = assessment
            if asked == "local" or not assessment.sampled:
                break
            surprised = self._adopt_findings(assessment) | self._search_from_failures(assessment)
            radii = calibration.new_radii(assessment) if asked == "sampled" else {}
            if not (self._misses or surprised or radii):
                return self._graded(assessment, settled=True)
            if surprised and not assessment.passed:
                # The design isn't even safe to first order, whatever the cycles thought.
                assessment.candidate = replace(assessment.candidate, assurance="local")
                if loop.spent:
                    assessment.candidate = replace(assessment.candidate, status="unfinished")
            if loop.spent or self._misses >= (_UNREACHABLE_ROUNDS if radii else 1):
                break
            if surprised and not self._misses:
                continue
            self._assessor.check_defined(assessment)
            stage = "sampled"
            calibration.apply(loop, assessment, radii)
        if asked != "sampled" and not self._misses:
            return assessment
        fallback = None if self._is_better_fallback(assessment) else self._fallback
        if fallback and (fallback.passed or not self._misses):
            return self._graded(fallback, settled=False)
        if self._misses and not (asked == "sampled" and assessment.passed):
            reported = closest if closest and self._gap(closest) > 0 else assessment
            raise NoAnswerError(self._unreachable(reported))
        return self._graded(assessment, settled=False)

    def _is_better_fallback(self, assessment: Assessment) -> bool:
        return not self._fallback or self._rank(assessment) >= self._rank(self._fallback)

    def _rank(self, assessment: Assessment) -> tuple[bool, ...]:
        """The higher, the more there is to say for a design."""
        return (
            assessment.confirmed,
            assessment.passed,
            not self._is_loosened(assessment.candidate),
            "missed" not in assessment.verdicts.values(),
            assessment.sampled,
        )

    def _is_loosened(self, candidate: Candidate) -> bool:
        """Whether it falls short of a target to first order, on the word of earlier samples."""
        targets = self._assessor.targets
        return any(candidate.holding(name).radius < beta - 1e-6 for name, beta in targets.items())

    def _best_start(self, stage: Assurance) -> Candidate:
        """Optimise from each start, and keep the cycles that led to the cheapest design."""
        self._loop.begin()
        best = self._optimise(stage)
        for start in self._model.spread_designs(self._settings.starts - 1):
            loop = SoraLoop(self._model, self._settings, start)
            with suppress(UndefinedError):
                loop.begin()
                found = loop.converge(stage)
                cheaper = found and _is_cheaper(found, best)
                if found and found.status == "converged" and (cheaper or self._misses):
                    best, self._loop, self._misses = found, loop, 0
        best = self._leave_saddles(self._try_each_mode(best, stage), stage)
        self._model.correlate(best.design)
        return best

    def _try_each_mode(self, best: Candidate, stage: Assurance) -> Candidate:
        """Try a redundant system's other optima, while most of the budget is left for sampling."""
        calls = self._model.calls
        while self._untried and calls.remaining > 3 * calls.count:
            with suppress(UndefinedError):
                loop = branch_with_strong_modes(self._loop, self._untried[0])
                found = loop.converge(stage)
                if (
                    found
                    and found.status == "converged"
                    and (_is_cheaper(found, best) or self._misses)
                ):
                    best, self._loop, self._misses = found, loop, 0
            del self._untried[0]
        return best

    def _leave_saddles(self, best: Candidate, stage: Assurance) -> Candidate:
        """Go on from beside a design that is stationary but no minimum, while that pays."""
        while best.status == "converged":
            self._model.correlate(best.design)
            if (beside := step_off_saddle(self._model, best)) is None:
                break
            if self._loop.spent:
                return replace(best, status="feasible")
            try:
                loop = self._loop.branch(beside)
                found = loop.converge(stage)
            except UndefinedError:
                break
            if found and found.status != "unfinished" and _is_cheaper(found, best):
                best, self._loop = found, loop
            elif loop.spent:
                self._loop.history = loop.history
            else:
                break
        return best

    def _optimise(self, stage: Assurance) -> Candidate:
        """The optimum for the present radii, or the design that comes closest to them."""
        loop = self._loop
        candidate = loop.converge(stage)
        if candidate is None:
            move_to_closest_design(loop)
            candidate = loop.judge("local" if stage == "local" else "form")
            loop.refuse_poles(candidate)
            if candidate.status == "unfinished":
                self._misses += 1
                return candidate
            candidate = loop.converge(stage) or candidate
        self._misses = 0
        return candidate

    def _adopt_findings(self, assessment: Assessment) -> bool:
        """Follow the maxima that the survey found; whether that changed a quantile."""
        loop = self._loop
        for name, found in assessment.findings.items():
            tracker = loop.trackers[name]
            tracker.adopt(loop.surface(tracker), found.mpps)
        return loop.redraw()

    def _search_from_failures(self, assessment: Assessment) -> bool:
        """Search from where samples failed; whether that found a failure inside a radius."""
        loop, surprised = self._loop, False
        for name, sampled in assessment.estimates.items():
            if loop.is_held(name) and (tracker := loop.trackers[name]).state.degree > 2:
                starts = [u / max(norm(u) / tracker.radius, 1) for u in sampled.search_starts]
                far = [
                    u
                    for u in starts
                    if all(norm(u - mpp.u) > 0.6 * tracker.radius for mpp in tracker.mpps)
                ]
                tracker.try_from(loop.surface(tracker), far)
                before = assessment.candidate.constraints_at_design[name]
                surprised |= tracker.top.value > max(before.mpps[0].value, 0) + 1e-4 * before.unit
        return surprised

    def _graded(self, assessment: Assessment, settled: bool) -> Assessment:
        """The assessment with the status and assurance that sampling gives its design."""
        candidate = assessment.candidate
        if self._settings.assurance != "sampled":
            return assessment
        targets = self._assessor.targets
        budgeted = self._settings.budget and self._model.calls.count
        fixed = (
            s
            for name, s in candidate.constraints_at_design.items()
            if s.held and name not in targets
        )
        if assessment.passed and all(
            s.mpps[0].value <= self._model.tolerance * s.unit for s in fixed
        ):
            too_safe = any(
                candidate.holding(name).active
                and not self._assessor.is_exact(name)
                and assessment.estimates[name].beta > target + _TOO_SAFE
                for name, target in targets.items()
            )
            optimal = settled and candidate.status == "converged" and not too_safe
            status: Status = "converged" if optimal else "feasible"
            assurance = "sampled" if assessment.confirmed else candidate.assurance
            candidate = replace(candidate, assurance=assurance, status=status)
        elif self._is_loosened(candidate) or (
            assessment.sampled and (self._loop.spent or not budgeted)
        ):
            candidate = replace(candidate, status="unfinished")
        elif candidate.status == "converged" and any(
            candidate.holding(name).radius > target + 1e-6 for name, target in targets.items()
        ):
            candidate = replace(candidate, status="feasible")
        return replace(assessment, candidate=candidate)

    def _short_of_target(self, assessment: Assessment) -> dict[str, float]:
        """The β of each constraint that isn't shown to meet its target."""
        betas = {}
        for name, target in self._assessor.targets.items():
            beta = assessment.indices[name].beta if name in assessment.indices else math.inf
            if quantile := assessment.candidate.quantiles.get(name):
                beta = quantile.reached
            if self._settings.assurance == "sampled" and assessment.sampled:
                if assessment.verdicts[name] == "met":
                    continue
                if (beta > 0 or quantile) and not self._assessor.is_exact(name):
                    beta = assessment.estimates[name].beta
            elif beta >= target - 1e-5:
                continue
            betas[name] = beta
        return betas

    def _gap(self, assessment: Assessment) -> float:
        targets, betas = self._assessor.targets, self._short_of_target(assessment)
        return max((targets[name] - beta for name, beta in betas.items()), default=0.0)

    def _unreachable(self, assessment: Assessment) -> str:
        short = []
        for name, beta in self._short_of_target(assessment).items():
            target = self._assessor.targets[name]
            reach = f"reaches β = {beta:.3f}" if beta > -math.inf else "always fails"
            near = assessment.verdicts.get(name) == "undecided" and beta > target - 5e-4
            doubt = ", too near for sampling to confirm" if near else ""
            short.append(f"{name} {reach} against a target of {target:.4g}{doubt}")
        point = show_point(list(self._model.problem.design_variables), assessment.candidate.design)
        return (
            f"No design within the bounds was found that meets every target. At best, "
            f"{'; '.join(short) or 'the constraints conflict'} (at {point}). "
            "Lower the target, widen the bounds or reduce the scatter."
        )


def _is_cheaper(found: Candidate, best: Candidate) -> bool:
    return found.objective < best.objective - 1e-5 * abs(best.objective)
