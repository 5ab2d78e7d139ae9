"""Assesses a design that the user gives, and changes nothing about it."""

from concurrent.futures import Executor
from contextlib import suppress

from relplan.errors import NoAnswerError
from relplan.parallel import Progress
from relplan.rbdo.assurance.assessment import Assessor
from relplan.rbdo.assurance.description import describe
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.form import norm, reliability_index
from relplan.rbdo.model import BudgetSpentError, Model
from relplan.rbdo.problem import DesignProblem
from relplan.rbdo.result import DesignResult
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.sora import Candidate, SoraLoop

_FARTHER = 5.0


def assess_given_design(
    problem: DesignProblem,
    settings: DesignSettings,
    executor: Executor | None,
    progress: Progress | None,
) -> DesignResult:
    """Each constraint's β and the system's, by first order and by sampling."""
    model = Model(problem, settings.budget)
    assessor, loop = (
        Assessor(model, settings, executor, progress),
        SoraLoop(model, settings, model.start),
    )
    try:
        loop.begin()
        loop.move(loop.design)
        candidate = loop.candidate("local", "assessed", 0.0, {})
    except BudgetSpentError:
        raise NoAnswerError(
            f"The budget of {settings.budget} calls ran out in the first search for a failure. "
            "Raise it, or save calls by giving each black box its gradient or its inputs."
        ) from None
    with suppress(BudgetSpentError):
        candidate = _search_at_the_limits(loop, assessor.random, settings)
    assessment = assessor.assess(candidate)
    if settings.assurance != "local":
        _follow_failed_samples(loop, assessor, assessment)
    assessor.complete(assessment)
    return describe(model, settings, loop, assessor, assessment)


def _search_at_the_limits(loop: SoraLoop, names: list[str], settings: DesignSettings) -> Candidate:
    """Search each constraint's whole ball out to its own β, where a nearer failure would show."""
    for name in names:
        tracker = loop.trackers[name]
        farthest = tracker.radius + _FARTHER
        beta = reliability_index(loop.surface(tracker), tracker.top, tracker.radius, farthest).beta
        if beta < farthest:
            loop.resize(name, max(beta, 1.0))
    loop.explore()
    return loop.candidate("local" if settings.assurance == "local" else "form", "assessed", 0.0, {})


def _follow_failed_samples(loop: SoraLoop, assessor: Assessor, assessment: Assessment) -> None:
    """Correct a first-order β where a sample failed nearer to the median than it allows."""
    for name, index in list(assessment.indices.items()):
        sampled, tracker = assessment.estimates.get(name), loop.trackers[name]
        if sampled and sampled.search_starts and norm(sampled.search_starts[0]) < index.beta - 0.02:
            with suppress(BudgetSpentError):
                u = sampled.search_starts[0]
                tracker.try_from(loop.surface(tracker), [u / max(norm(u) / tracker.radius, 1)])
                assessor.index(assessment, name, [tracker.top])
