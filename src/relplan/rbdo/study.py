"""Takes a problem through the levels of assurance, as far as was asked and can be afforded."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

from relplan.errors import NoAnswerError
from relplan.parallel import Progress
from relplan.rbdo.ball import length
from relplan.rbdo.black_box import BudgetSpentError
from relplan.rbdo.calibration import Calibration
from relplan.rbdo.cycles import Candidate, Cycles
from relplan.rbdo.description import describe
from relplan.rbdo.evidence import Evidence, Examiner
from relplan.rbdo.model import Model
from relplan.rbdo.problem import DesignProblem
from relplan.rbdo.response import UndefinedError, show_point
from relplan.rbdo.result import DesignResult, Status
from relplan.rbdo.saddle import way_down
from relplan.rbdo.settings import Assurance, DesignSettings
from relplan.rbdo.shortfall import come_closest

_SAMPLING_ROUNDS = 15
_UNREACHABLE_ROUNDS = 3
_SAME_GAP = 0.01


class Study:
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
        self._examiner = Examiner(self._model, settings, executor, progress)
        self._cycles = Cycles(self._model, settings, self._model.start)
        self._fallback: Evidence | None = None
        self._misses = 0

    def run(self) -> DesignResult:
        """The best design that the settings allow."""
        try:
            evidence = self._assure()
        except BudgetSpentError:
            if self._cycles.best is None:
                raise NoAnswerError(
                    f"The budget of {self._settings.budget} calls ran out in the first cycle. "
                    "Raise it, or save calls by giving each black box its gradient or its inputs."
                ) from None
            evidence = self._fallback or self._examiner.examine(self._cycles.best)
            evidence = self._graded(evidence, settled=False)
        self._examiner.check_defined(evidence)
        self._examiner.add_system(evidence)
        return describe(self._model, self._settings, self._cycles, evidence, self._examiner.samples)

    def _assure(self) -> Evidence:
        asked = self._settings.assurance
        calibration = Calibration(self._examiner)
        stage: Assurance = "local" if asked == "local" else "form"
        first = self._best_start(stage)
        cycles = self._cycles
        closest: Evidence | None = None
        for attempt in range(_SAMPLING_ROUNDS):
            evidence = self._examiner.examine(self._optimise(stage) if attempt else first)
            # Adjusting radii that can't be reached may lead further from the targets.
            if closest is None or self._gap(evidence) < self._gap(closest) + _SAME_GAP:
                closest = evidence
            if not self._misses and (self._fallback is None or evidence.confirmed):
                self._fallback = evidence
            if asked == "local" or not evidence.sampled:
                break
            surprised = self._follow_leads(evidence)
            radii = calibration.new_radii(evidence) if asked == "sampled" else {}
            if not (self._misses or surprised or radii):
                return self._graded(evidence, settled=True)
            if surprised and not evidence.confirmed:
                # The design isn't even safe to first order, whatever the cycles thought.
                evidence.candidate = replace(evidence.candidate, assurance="local")
                if cycles.spent:
                    evidence.candidate = replace(evidence.candidate, status="unfinished")
            if cycles.spent or self._misses >= (_UNREACHABLE_ROUNDS if radii else 1):
                break
            if surprised and not self._misses:
                continue
            self._examiner.check_defined(evidence)
            stage = "sampled"
            for name, radius in radii.items():
                cycles.resize(name, radius)
        if asked != "sampled" and not self._misses:
            return evidence
        fallback = None if evidence.confirmed else self._fallback
        if fallback and (fallback.confirmed or not (evidence.sampled or self._misses)):
            return self._graded(fallback, settled=False)
        if self._misses and not (asked == "sampled" and evidence.confirmed):
            reported = closest if closest and self._gap(closest) > 0 else evidence
            raise NoAnswerError(self._unreachable(reported))
        return self._graded(evidence, settled=False)

    def _best_start(self, stage: Assurance) -> Candidate:
        """Optimise from each start, and keep the cycles that led to the cheapest design."""
        self._cycles.begin()
        best = self._optimise(stage)
        for start in self._model.spread_designs(self._settings.starts - 1):
            cycles = Cycles(self._model, self._settings, start)
            with suppress(UndefinedError):
                cycles.begin()
                found = cycles.converge(stage)
                cheaper = found and _is_cheaper(found, best)
                if found and found.status == "converged" and (cheaper or self._misses):
                    best, self._cycles, self._misses = found, cycles, 0
        best = self._leave_saddles(best, stage)
        self._model.correlate(best.design)
        return best

    def _leave_saddles(self, best: Candidate, stage: Assurance) -> Candidate:
        """Go on from beside a design that is stationary but no minimum, while that pays."""
        while best.status == "converged":
            self._model.correlate(best.design)
            if (beside := way_down(self._model, best)) is None:
                break
            if self._cycles.spent:
                return replace(best, status="feasible")
            try:
                cycles = self._cycles.branch(beside)
                found = cycles.converge(stage)
            except UndefinedError:
                break
            if found and found.status != "unfinished" and _is_cheaper(found, best):
                best, self._cycles = found, cycles
            elif cycles.spent:
                self._cycles.history = cycles.history
            else:
                break
        return best

    def _optimise(self, stage: Assurance) -> Candidate:
        """The optimum for the present radii, or the design that comes closest to them."""
        cycles = self._cycles
        candidate = cycles.converge(stage)
        if candidate is None:
            come_closest(cycles)
            candidate = cycles.judge("local" if stage == "local" else "form")
            cycles.refuse_poles(candidate)
            if candidate.status == "unfinished":
                self._misses += 1
                return candidate
            candidate = cycles.converge(stage) or candidate
        self._misses = 0
        return candidate

    def _follow_leads(self, evidence: Evidence) -> bool:
        """Search from where samples failed; whether that found a failure inside a radius."""
        cycles, surprised = self._cycles, False
        for name, sampled in evidence.estimates.items():
            tracker = cycles.trackers[name]
            if tracker.state.degree > 2:
                starts = [u / max(length(u) / tracker.radius, 1) for u in sampled.leads]
                far = [
                    u
                    for u in starts
                    if all(length(u - peak.u) > 0.6 * tracker.radius for peak in tracker.peaks)
                ]
                tracker.try_from(cycles.surface(tracker), far)
                before = evidence.candidate.standings[name]
                surprised |= tracker.top.value > max(before.peaks[0].value, 0) + 1e-4 * before.unit
        return surprised

    def _graded(self, evidence: Evidence, settled: bool) -> Evidence:
        """The evidence with the status and assurance that sampling gives its design."""
        candidate = evidence.candidate
        if self._settings.assurance != "sampled" or not evidence.sampled:
            return evidence
        fixed = (s for name, s in candidate.standings.items() if name not in evidence.verdicts)
        if evidence.confirmed and all(
            s.peaks[0].value <= self._model.tolerance * s.unit for s in fixed
        ):
            optimal = settled and candidate.status == "converged"
            status: Status = "converged" if optimal else "feasible"
            candidate = replace(candidate, assurance="sampled", status=status)
        elif not (self._settings.budget and self._model.calls.count) or self._cycles.spent:
            candidate = replace(candidate, status="unfinished")
        return replace(evidence, candidate=candidate)

    def _short_of_target(self, evidence: Evidence) -> dict[str, float]:
        """The β of each constraint that isn't shown to meet its target."""
        betas = {}
        for name, target in self._examiner.targets.items():
            beta = evidence.indices[name].beta if name in evidence.indices else math.inf
            if self._settings.assurance == "sampled" and evidence.sampled:
                if evidence.verdicts[name] == "met":
                    continue
                if beta > 0 and not self._examiner.is_exact(name):
                    beta = evidence.estimates[name].beta
            elif beta >= target - 1e-5:
                continue
            betas[name] = beta
        return betas

    def _gap(self, evidence: Evidence) -> float:
        targets, betas = self._examiner.targets, self._short_of_target(evidence)
        return max((targets[name] - beta for name, beta in betas.items()), default=0.0)

    def _unreachable(self, evidence: Evidence) -> str:
        short = []
        for name, beta in self._short_of_target(evidence).items():
            target = self._examiner.targets[name]
            reach = f"reaches β = {beta:.3f}" if beta > -math.inf else "always fails"
            near = evidence.verdicts.get(name) == "undecided" and beta > target - 5e-4
            doubt = ", too near for sampling to confirm" if near else ""
            short.append(f"{name} {reach} against a target of {target:.4g}{doubt}")
        point = show_point(list(self._model.problem.design_variables), evidence.candidate.design)
        return (
            f"No design within the bounds was found that meets every target. At best, "
            f"{'; '.join(short) or 'the constraints conflict'} (at {point}). "
            "Lower the target, widen the bounds or reduce the scatter."
        )


def _is_cheaper(found: Candidate, best: Candidate) -> bool:
    return found.objective < best.objective - 1e-5 * abs(best.objective)
