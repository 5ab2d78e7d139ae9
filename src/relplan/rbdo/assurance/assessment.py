"""Gathers what is known of a design's reliability: first-order indices, then samples."""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr

from relplan.parallel import Progress, map_in_order
from relplan.rbdo.form import MostProbablePoint, ReliabilityIndex, reliability_index, search_mpp
from relplan.rbdo.model import MAX_Z, BlackBoxResponse, BudgetSpentError, Model, UndefinedError
from relplan.rbdo.sampling import Estimate, SamplingJob, estimate, system_failure
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.sora import Candidate, ConstraintAtDesign

_FORMULA_SAMPLES = 400_000
_BLACK_BOX_SAMPLES = 20_000
_FEWEST_SAMPLES = 25
_PRECISION = 0.0005
_CLEAR_MISS = 0.005
_TOO_OFTEN_UNDEFINED = 0.1


@dataclass
class Assessment:
    """A candidate, and as much as was learned about each of its random constraints."""

    candidate: Candidate
    mpps: dict[str, MostProbablePoint] = field(default_factory=dict)
    indices: dict[str, ReliabilityIndex] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    verdicts: dict[str, Literal["met", "undecided", "missed"]] = field(default_factory=dict)
    system: tuple[float, float] | None = None
    sampled: bool = False

    @property
    def confirmed(self) -> bool:
        """Whether sampling shows every target to be met."""
        return self.sampled and all(verdict == "met" for verdict in self.verdicts.values())


class Assessor:
    """Assesses one study's candidates, within its budget, and counts the samples."""

    def __init__(
        self,
        model: Model,
        settings: DesignSettings,
        executor: Executor | None,
        progress: Progress | None,
    ) -> None:
        self.samples = self._jobs_done = 0
        self.targets = {
            name: model.problem.target_of(name)
            for name, state in model.constraints.items()
            if state.dimension
        }
        self._model, self._settings, self._progress = model, settings, progress
        self._boxes = [
            name
            for name in self.targets
            if isinstance(model.constraints[name].response, BlackBoxResponse)
        ]
        # A user's model needn't be safe in threads, and its calls are counted in this process.
        self._executor = None if self._boxes else executor

    def is_exact(self, name: str) -> bool:
        """Whether a constraint is linear in normal variables, so that first order is exact."""
        return self._model.constraints[name].degree <= 1

    def assess(self, candidate: Candidate) -> Assessment:
        """Index each constraint, and sample it unless the settings or the budget say no."""
        assessment = Assessment(candidate)
        # The constraints at their limits come first, as the budget may not last.
        for name in sorted(
            self.targets, key=lambda name: not candidate.constraints_at_design[name].active
        ):
            at_design = candidate.constraints_at_design[name]
            farthest = at_design.radius + 7 if name in self._boxes else MAX_Z
            with suppress(BudgetSpentError):
                mpp = search_mpp(at_design.surface, at_design.mpps[0], at_design.radius, slack=1e-6)
                assessment.mpps[name] = mpp
                assessment.indices[name] = min(
                    (
                        reliability_index(at_design.surface, start, at_design.radius, farthest)
                        for start in (mpp, *at_design.mpps[1:3])
                    ),
                    key=lambda index: round(index.beta, 4),
                )
        # The indices come from a search of their own, so they check the cycles' verdict.
        if any(
            i.beta < candidate.constraints_at_design[n].radius - 0.02
            for n, i in assessment.indices.items()
        ):
            assessment.candidate = replace(candidate, status="unfinished")
        if self._settings.check and len(assessment.indices) == len(self.targets):
            self._sample(assessment)
        return assessment

    def add_system(self, assessment: Assessment) -> None:
        """Estimate the chance that any constraint fails, if each one was sampled."""
        count = 20_000
        if self._boxes:
            count = int(min(1_000, self._model.calls.remaining / len(self._boxes) / 2))
        if assessment.estimates:
            with suppress(BudgetSpentError):
                design, seed = assessment.candidate.design, self._settings.seed
                found = system_failure(self._model, design, assessment.estimates, count, seed)
                assessment.system = found[:2]
                self.samples += found[2]

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(self._jobs_done + done, self._jobs_done + total)

    def _sample(self, assessment: Assessment) -> None:
        limits = self._limits(assessment)
        if min(limits.values(), default=_FEWEST_SAMPLES) < _FEWEST_SAMPLES:
            return
        constraints_at_design = assessment.candidate.constraints_at_design
        jobs = [
            SamplingJob(
                constraints_at_design[name].surface.transform,
                constraints_at_design[name].surface.response.sample,
                assessment.indices[name],
                _directions(constraints_at_design[name], assessment.indices[name]),
                target,
                _PRECISION * (4 if name in self._boxes else 1),
                limits[name],
                (self._settings.seed, position),
            )
            for position, (name, target) in enumerate(self.targets.items())
        ]
        found = map_in_order(estimate, jobs, self._executor, self._report)
        self._jobs_done += len(jobs)
        assessment.estimates = dict(zip(self.targets, found, strict=True))
        assessment.sampled = True
        for name, sampled in assessment.estimates.items():
            self.samples += sampled.samples
            low, high = sampled.interval
            if self.is_exact(name):
                low = high = assessment.indices[name].beta + 1e-5
            target = self.targets[name]
            missed = high < target - _CLEAR_MISS
            assessment.verdicts[name] = (
                "met" if low >= target else "missed" if missed else "undecided"
            )

    def check_defined(self, assessment: Assessment) -> None:
        """Refuse a design at which a constraint too often has no value to be judged."""
        for name, sampled in assessment.estimates.items():
            allowed = ndtr(-self.targets[name])
            if (
                sampled.undefined_at is not None
                and sampled.undefined > _TOO_OFTEN_UNDEFINED * allowed
            ):
                surface = assessment.candidate.constraints_at_design[name].surface
                response, point = (
                    surface.response,
                    surface.transform.quantities(sampled.undefined_at),
                )
                what = f"is not a number (NaN) with probability {sampled.undefined:.2g}, as"
                raise UndefinedError(response.key, response.names, point, what)

    def _limits(self, assessment: Assessment) -> dict[str, int]:
        """The evaluations for each constraint. Those near their targets get most of a budget."""
        limits = dict.fromkeys(self.targets, self._settings.samples or _FORMULA_SAMPLES)
        needs = {
            name: 6 if assessment.indices[name].beta < self.targets[name] + 1 else 1
            for name in self._boxes
        }
        remaining, floor = self._model.calls.remaining, _FEWEST_SAMPLES * len(needs)
        # Adjusting the radii takes further rounds, and cycles between them.
        pool = (0.3 if self._settings.assurance == "sampled" else 0.8) * remaining
        spare = max(pool, min(2 * floor, 0.8 * remaining)) - floor
        for name, need in needs.items():
            affordable = _FEWEST_SAMPLES + spare * need / sum(needs.values())
            limits[name] = math.floor(min(self._settings.samples or _BLACK_BOX_SAMPLES, affordable))
        return limits


def _directions(at_design: ConstraintAtDesign, index: ReliabilityIndex) -> list[np.ndarray]:
    """Where else failures may lie: at other MPPs, opposite, or mirrored in a convex valley."""
    directions = [*(mpp.u for mpp in at_design.mpps), -index.u]
    eigenvalues, axes = np.linalg.eigh(at_design.mpps[0].curvature)
    if eigenvalues[-1] * at_design.radius > 0.1 * at_design.unit:
        directions.append(index.u - 2 * (index.u @ axes[:, -1]) * axes[:, -1])
    return directions
