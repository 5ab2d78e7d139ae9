"""Says what a study left open or found wrong, and what would settle it."""

import math
from collections.abc import Iterator

from scipy.special import ndtr

from relplan.rbdo.assurance.assessment import Assessor
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.model import Model, show_point
from relplan.rbdo.sampling import Estimate
from relplan.rbdo.settings import DesignSettings
from relplan.wording import count_of, list_some

_CALLS_TO_CALIBRATE = 500
_CALLS_TO_ASSESS = 200
_NEAR_ENOUGH = 0.02
"""A doubt about β that is too small to be worth more samples."""


def design_warnings(
    model: Model,
    settings: DesignSettings,
    out_of_cycles: bool,
    assessor: Assessor,
    assessment: Assessment,
    settle: int | None,
) -> tuple[str, ...]:
    """All the warnings of a study. `settle` is the budget that would decide what is open."""
    if model.is_given:
        found = list(_faults_of_given_design(model, assessor, assessment))
    else:
        found = list(_early_stop(settings, out_of_cycles, assessment))
    found += _unchecked(settings, assessment, settle)
    found += _misses_and_doubts(model, settings, assessor, assessment)
    return (*found, *_undefined(model, assessment))


def violated(model: Model, assessment: Assessment) -> list[str]:
    """The constraints without scatter that must hold, and don't."""
    return [
        name
        for name, own in assessment.candidate.constraints_at_design.items()
        if (name in model.targets or name in model.problem.deterministic_constraints)
        and not model.constraints[name].dimension
        and own.mpps[0].value > model.tolerance * own.unit
    ]


def budget_to_settle(
    model: Model, settings: DesignSettings, assessor: Assessor, assessment: Assessment
) -> int | None:
    """About how many calls in all would decide every target; None if the budget left none open."""
    if not (settings.budget and settings.check and model.calls_per_point(assessor.random)):
        return None
    adjusts = settings.assurance == "sampled" and not model.is_given
    more = 2.0 * assessor.regions.cost(assessment.unsearched)
    for name in assessor.targets or assessor.random:
        sampled, calls = assessment.estimates.get(name), assessor.calls_per_sample(name)
        if adjusts:
            more += 0 if assessment.confirmed else _CALLS_TO_CALIBRATE * calls
        elif sampled is None:
            more += _CALLS_TO_ASSESS * calls
        elif _is_open(assessor, assessment, name):
            more += _samples_to_settle(sampled, assessor.targets[name]) * calls
    return _roughly(settings.budget + more) if more else None


def _roughly(count: float) -> int:
    """A count, rounded up to two digits."""
    step = 10 ** max(int(math.log10(count)) - 1, 0)
    return step * math.ceil(count / step)


def _is_open(assessor: Assessor, assessment: Assessment, name: str) -> bool:
    """Whether a target lies so far inside its interval that more samples would be worth it."""
    if assessment.verdicts.get(name) != "undecided" or assessor.is_exact(name):
        return False
    return assessment.estimates[name].interval[0] < assessor.targets[name] - _NEAR_ENOUGH


def _samples_to_settle(sampled: Estimate, target: float) -> int:
    """Enough to put the estimate three standard errors from its target, if it stays where it is."""
    distance = max(abs(sampled.beta - target), _NEAR_ENOUGH)
    return _roughly(sampled.samples * max((3 * sampled.error / distance) ** 2, 3))


def _early_stop(
    settings: DesignSettings, out_of_cycles: bool, assessment: Assessment
) -> Iterator[str]:
    candidate, budget = assessment.candidate, f"The budget of {settings.budget} calls"
    if candidate.status != "converged":
        cause = "The search stalled. Give the variables another start, or try another method."
        if out_of_cycles:
            cause = f"The limit of {settings.max_cycles} cycles was reached. Raise it."
        elif settings.budget:
            cause = f"{budget} was too small to go further. Raise it."
        elif any(each.best_error > _NEAR_ENOUGH for each in assessment.estimates.values()):
            cause = "There are too few samples to bring β closer to its target. Allow more samples."
        if candidate.status == "feasible":
            shown = "meets" if assessment.confirmed or not settings.check else "appears to meet"
            yield f"The design {shown} its targets, but a cheaper one may exist. {cause}"
        else:
            yield f"The design is not shown to meet its targets. {cause}"
    if assessment.untried_starts:
        yield (
            f"{budget} left {count_of(assessment.untried_starts, 'start')} of this redundant "
            "system untried, so a much cheaper design may exist. Raise it, or give the black box "
            "its gradient."
        )
    reached = candidate.status == "unfinished" or candidate.assurance == settings.assurance
    if settings.budget and not reached:
        yield f"{budget} bought assurance '{candidate.assurance}', not '{settings.assurance}'."


def _faults_of_given_design(
    model: Model, assessor: Assessor, assessment: Assessment
) -> Iterator[str]:
    for name, value in (model.problem.given_design or {}).items():
        low, high = model.problem.design_variables[name].bounds
        if not low <= value <= high:
            yield f"{name} = {value:g} lies outside its bounds, {low:g} to {high:g}."
    for name in violated(model, assessment):
        value = assessment.candidate.constraints_at_design[name].mpps[0].value
        yield f"{name} is {value:.4g} at this design, but must be at most 0."
    for name, target in () if assessment.sampled else assessor.targets.items():
        if name not in assessor.random:
            yield "The system's target was not checked, as that takes sampling."
        elif (index := assessment.indices.get(name)) and index.beta < target - 1e-5:
            yield (
                f"{name} misses its target to first order: β = {index.beta:.3f} against "
                f"{target:.4g}."
            )


def _unchecked(
    settings: DesignSettings, assessment: Assessment, settle: int | None
) -> Iterator[str]:
    left_out = [] if assessment.sampled else ["to check the design by sampling"]
    if assessment.unsearched:
        names = list_some(sorted(assessment.unsearched))
        left_out.append(f"to look for a second failure region of {names}")
    if settle:
        what = ", or ".join(left_out) or "to decide every target"
        yield (
            f"The budget of {settings.budget} calls left too few {what}. "
            f"A budget of about {settle:,} would settle it."
        )


def _misses_and_doubts(
    model: Model, settings: DesignSettings, assessor: Assessor, assessment: Assessment
) -> Iterator[str]:
    adjustable = not model.is_given and settings.assurance != "sampled"
    for name, verdict in assessment.verdicts.items():
        sampled, target = assessment.estimates[name], assessor.targets[name]
        subject = name if name in assessor.random else name.capitalize()
        if verdict == "missed":
            ratio = math.exp(sampled.log_probability) / float(ndtr(-target))
            cure = " Assurance 'sampled' adjusts the design until sampling confirms it."
            yield (
                f"{subject} misses its target: sampling gives β = {sampled.beta:.3f} against "
                f"{target:.4g}, so it fails {ratio:.3g} times as often as allowed."
                f"{cure * adjustable}"
            )
        elif _is_open(assessor, assessment, name):
            low, high = sampled.interval
            span = (
                f"from {low:.2f} to {high:.2f}" if high < math.inf else f"anything above {low:.2f}"
            )
            cure = f" About {_samples_to_settle(sampled, target):,} samples would settle it."
            yield (
                f"{subject} may miss its target of {target:.4g}: by {sampled.samples:,} samples, "
                f"its β is {span}.{cure * (not settings.budget)}"
            )
        elif verdict == "undecided" and model.is_given:
            yield (
                f"{subject} has nothing to spare: its β of {sampled.beta:.3f} is too near its "
                f"target of {target:.4g} for sampling to tell them apart."
            )


def _undefined(model: Model, assessment: Assessment) -> Iterator[str]:
    for name, sampled in assessment.estimates.items():
        if sampled.undefined_at is not None and sampled.undefined > 1e-3 * ndtr(-model.reach(name)):
            surface = assessment.candidate.constraints_at_design[name].surface
            point = surface.transform.quantities(sampled.undefined_at)
            yield (
                f"{name} is not a number (NaN) with probability {sampled.undefined:.2g}, as at "
                f"{show_point(surface.response.names, point)}. That was counted as failure."
            )
