"""Gathers what is known of a design's reliability: first-order indices, a survey, then samples."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from relplan.parallel import Progress, map_in_order
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.assurance.region_search import RegionSearch
from relplan.rbdo.assurance.sampling_jobs import constraint_job, system_job
from relplan.rbdo.form import (
    MostProbablePoint,
    across_ridge,
    evaluate_point,
    reliability_index,
    search_mpp,
)
from relplan.rbdo.model import MAX_Z, BudgetSpentError, Model, UndefinedError
from relplan.rbdo.problem import SYSTEM
from relplan.rbdo.sampling import estimate, estimate_any_failure
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.sora import Candidate

_FORMULA_SAMPLES = 400_000
_BLACK_BOX_SAMPLES = 20_000
_FEWEST_SAMPLES = 25
_CLEAR_MISS = 0.005
_TOO_OFTEN_UNDEFINED = 0.1


class Assessor:
    """Assesses one study's candidates, within its budget.

    `targets` are those of the constraints that scatter, and the system's under the name `SYSTEM`.
    """

    def __init__(
        self,
        model: Model,
        settings: DesignSettings,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self._model, self._settings, self._progress = model, settings, progress
        self._jobs_done = 0
        self.random = [name for name, state in model.constraints.items() if state.dimension]
        self.targets = {name: model.targets[name] for name in self.random if name in model.targets}
        if model.system_target:
            self.targets[SYSTEM] = model.system_target
        self.regions = RegionSearch(model, settings)
        self._subjects = [*self.random, *([SYSTEM] if model.problem.system else [])]
        # A user's model needn't be safe in threads, and its calls are counted in this process.
        self._executor = None if model.calls_per_point(self.random) else executor

    def is_exact(self, name: str) -> bool:
        """Whether a constraint is linear in normal variables, so that first order is exact."""
        return name in self.random and self._model.constraints[name].degree <= 1

    def modes_of(self, name: str) -> list[str]:
        """The constraints that a target is about."""
        if name in self._model.constraints:
            return [name]
        return list(dict.fromkeys(mode for modes in self._model.cut_sets for mode in modes))

    def calls_per_sample(self, name: str) -> int:
        """What one sample of a constraint or of the system takes from the budget."""
        return self._model.calls_per_point(self.modes_of(name))

    def assess(self, candidate: Candidate) -> Assessment:
        """Index each constraint, and sample each target unless the settings or budget say no."""
        assessment, at_design = Assessment(candidate), candidate.constraints_at_design
        # The constraints at their limits come first, as the budget may not last.
        order = sorted(self.random, key=lambda name: not at_design[name].active)
        for name in order:
            with suppress(BudgetSpentError):
                own = at_design[name]
                mpp = search_mpp(own.surface, own.mpps[0], own.radius, slack=1e-6)
                assessment.mpps[name] = mpp
                self.index(assessment, name, [mpp, *own.mpps[1:3]])
        # The indices come from a search of their own, so they check the cycles' verdict.
        if any(
            at_design[name].held and index.beta < at_design[name].radius - 0.02
            for name, index in assessment.indices.items()
        ):
            assessment.candidate = replace(candidate, status="unfinished")
        needed = [name for name in order if self.regions.is_needed(name)]
        assessment.unsearched = set(needed) if self._settings.check else set()
        if not self._settings.check or len(assessment.indices) < len(self.random):
            return assessment
        for name in needed:
            self._survey(assessment, name)
        if self._settings.assurance != "local" and assessment.candidate.status != "unfinished":
            assessment.overturned = any(
                at_design[name].held and mpp.value > 0.02 * at_design[name].unit
                for name, found in assessment.findings.items()
                for mpp in found.mpps
            )
        if assessment.overturned:
            assessment.candidate = replace(candidate, status="unfinished")
            return assessment
        for name, found in assessment.findings.items():
            with suppress(BudgetSpentError):
                if found.mpps:
                    self.index(assessment, name, found.mpps)
                assessment.unsearched.remove(name)
        if self._model.is_given:
            assessment.sampled = self._sample(assessment, self._subjects, 0.9)
        else:
            # The first round only shows how to adjust the radii. A later one must confirm them.
            share = 0.55 if self._jobs_done else 0.25
            share = share if self._settings.assurance == "sampled" else 0.8
            assessment.sampled = self._sample(assessment, list(self.targets), share)
        return assessment

    def complete(self, assessment: Assessment) -> None:
        """Sample what has no target, at the final design. Refuse it if it is too often NaN."""
        if assessment.sampled:
            rest = [name for name in self._subjects if name not in assessment.estimates]
            self._sample(assessment, rest, 0.9)
        self.check_defined(assessment)
        if assessment.estimates and not self._model.problem.system:
            count = 20_000
            if boxes := sum(map(self._model.is_black_box, self.random)):
                count = int(min(1_000, self._model.calls.remaining / boxes / 2))
            with suppress(BudgetSpentError):
                design, seed = assessment.candidate.design, self._settings.seed
                found = estimate_any_failure(self._model, design, assessment.estimates, count, seed)
                assessment.any_failure = found
                self._model.work.samples += found.samples

    def check_defined(self, assessment: Assessment) -> None:
        """Refuse a design at which a constraint too often has no value to be judged."""
        for name, sampled in assessment.estimates.items():
            if sampled.undefined_at is None:
                continue
            if sampled.undefined > _TOO_OFTEN_UNDEFINED * ndtr(-self._model.reach(name)):
                surface = assessment.candidate.constraints_at_design[name].surface
                point = surface.transform.quantities(sampled.undefined_at)
                what = f"is not a number (NaN) with probability {sampled.undefined:.2g}, as"
                raise UndefinedError(surface.response.key, surface.response.names, point, what)

    def index(self, assessment: Assessment, name: str, starts: Sequence[MostProbablePoint]) -> None:
        """Find the limit from each start, and keep the nearest as the constraint's index."""
        own = assessment.candidate.constraints_at_design[name]
        farthest = own.radius + 7 if self._model.is_black_box(name) else MAX_Z
        found = [reliability_index(own.surface, start, own.radius, farthest) for start in starts]
        for start, (beta, u) in zip(starts, found, strict=True):
            step = across_ridge(start) if self.regions.is_needed(name) else None
            if step is not None and 0 < beta < math.inf:
                crest = u + step * (step @ (start.u - u) / (step @ step))
                assessment.ridges.setdefault(name, []).append((crest, step))
        limits = assessment.limits.get(name, []) + found
        index = min(limits, key=lambda index: round(index.beta, 4))
        assessment.limits[name], assessment.indices[name] = limits, index
        if not own.held and math.isfinite(index.beta):
            with suppress(UndefinedError):
                assessment.mpps[name] = evaluate_point(own.surface, index.u)
                assessment.at_limit.add(name)

    def _survey(self, assessment: Assessment, name: str) -> None:
        candidate, reach = assessment.candidate, self._model.reach(name)
        own = candidate.constraints_at_design[name]
        if self._model.is_given:
            # Here the β itself is the answer, so whatever could lower it matters.
            reach = float(
                np.clip(np.round(2 * assessment.indices[name].beta) / 2, reach, reach + 3)
            )
        if (found := self.regions.search(name, own, candidate.design, reach)) is not None:
            assessment.findings[name] = found

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(self._jobs_done + done, self._jobs_done + total)

    def _sample(self, assessment: Assessment, names: list[str], share: float) -> bool:
        """Sample these with a share of the budget; whether that was enough to begin."""
        limits = self._limits(assessment, names, share)
        if min(limits.values(), default=_FEWEST_SAMPLES) < _FEWEST_SAMPLES:
            return False
        model, jobs = self._model, []
        try:
            for name in names:
                seed = self._settings.seed, self._subjects.index(name)
                if name in self.random:
                    jobs.append(constraint_job(model, assessment, name, limits[name], seed))
                else:
                    jobs.append(system_job(model, assessment, limits[name], seed))
            found = map_in_order(estimate, jobs, self._executor, self._report)
        except BudgetSpentError:
            return False
        self._jobs_done += len(jobs)
        for name, sampled in zip(names, found, strict=True):
            assessment.estimates[name] = sampled
            model.work.samples += sampled.samples * len(self.modes_of(name))
            low, high = sampled.interval
            if self.is_exact(name):
                low = high = assessment.indices[name].beta + 1e-5
            if target := self.targets.get(name):
                missed = high < target - _CLEAR_MISS
                assessment.verdicts[name] = (
                    "met" if low >= target else "missed" if missed else "undecided"
                )
        return True

    def _limits(self, assessment: Assessment, names: list[str], share: float) -> dict[str, int]:
        """The samples for each. Those near their targets get most of a budget."""
        model = self._model
        limits = dict.fromkeys(names, self._settings.samples or _FORMULA_SAMPLES)
        costs = {name: calls for name in names if (calls := self.calls_per_sample(name))}
        idle = {n for n, index in assessment.indices.items() if index.beta >= model.reach(n) + 1}
        needs = {name: 1 if name in idle else 6 * calls for name, calls in costs.items()}
        remaining, floor = model.calls.remaining, _FEWEST_SAMPLES * sum(costs.values())
        spare = max(share * remaining, min(2 * floor, 0.8 * remaining)) - floor
        for name, need in needs.items():
            affordable = _FEWEST_SAMPLES + spare * need / sum(needs.values()) / costs[name]
            limits[name] = math.floor(min(self._settings.samples or _BLACK_BOX_SAMPLES, affordable))
        return limits
