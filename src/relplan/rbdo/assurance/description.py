"""Writes up a finished study, rounded to the digits that don't depend on the processor."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from relplan.rbdo.assurance.assessment import Assessment
from relplan.rbdo.model import Model, show_point
from relplan.rbdo.result import (
    ConstraintResult,
    Cycle,
    DesignResult,
    DeterministicResult,
    Evaluations,
    SystemResult,
)
from relplan.rbdo.sampling import Z_95
from relplan.rbdo.settings import DesignSettings
from relplan.rbdo.sora import Candidate, SoraLoop


def describe(
    model: Model, settings: DesignSettings, loop: SoraLoop, assessment: Assessment, samples: int
) -> DesignResult:
    """The result of a study."""
    problem, candidate = model.problem, assessment.candidate
    constraints = {name: _constraint(model, assessment, name) for name in problem.constraints}
    return DesignResult(
        status=candidate.status,
        description=problem.description,
        method=settings.method,
        assurance=None if candidate.status == "unfinished" else candidate.assurance,
        assurance_asked=settings.assurance,
        seed=settings.seed,
        objective=_rounded(candidate.objective, 9),
        design=_design(model, candidate.design, _digits(candidate)),
        bounds={name: variable.bounds for name, variable in problem.design_variables.items()},
        price=_rounded(sum(constraint.price for constraint in constraints.values()), 4),
        constraints=constraints,
        deterministic_constraints={
            name: DeterministicResult(
                margin=_margin(assessment, name),
                active=candidate.constraints_at_design[name].active,
            )
            for name in problem.deterministic_constraints
        },
        system=_system(*assessment.system) if assessment.system else None,
        random_parameters=problem.random_parameters,
        cycles=len(loop.history),
        history=tuple(
            Cycle(
                cycle=number,
                assurance=stage,
                objective=_rounded(step.objective, 6),
                shortfall=_rounded(round(step.shortfall, 6), 3),
                design=_design(model, step.design, 5),
            )
            for number, (stage, step) in enumerate(loop.history, start=1)
        ),
        evaluations=Evaluations(
            values=model.work.values,
            gradients=model.work.gradients,
            hessians=model.work.hessians,
            objective_values=model.objective_work.values,
            objective_gradients=model.objective_work.gradients,
            samples=samples,
            black_box_calls=model.calls.count,
        ),
        warnings=(*_stop_warnings(settings, loop, assessment), *_misses(constraints, assessment)),
    )


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") + 0.0


def _beta(value: float) -> float | None:
    return round(value, 4) + 0.0 if math.isfinite(value) else None


def _digits(candidate: Candidate) -> int:
    """Nine digits, or more where rounding to nine would move a β, as with a tight tolerance."""
    digits = 9
    for at_design in candidate.constraints_at_design.values():
        slope = np.linalg.norm(at_design.mpps[0].gradient)
        leverage = np.abs(at_design.by_design) @ np.abs(candidate.design)
        while at_design.active and slope and digits < 17 and leverage / 10**digits > 1e-5 * slope:
            digits += 1
    return digits


def _design(model: Model, design: np.ndarray, digits: int) -> dict[str, float]:
    noise = np.abs(design) < 1e-12 * (model.upper - model.lower)
    rounded = [_rounded(value, digits) for value in np.where(noise, 0.0, design)]
    inside = np.clip(rounded, model.lower, model.upper).tolist()
    return dict(zip(model.problem.design_variables, inside, strict=True))


def _margin(assessment: Assessment, name: str) -> float:
    at_design = assessment.candidate.constraints_at_design[name]
    value = assessment.mpps.get(name, at_design.mpps[0]).value
    return 0.0 if abs(value) < 1e-6 * at_design.unit else _rounded(value, 6)


def _constraint(model: Model, assessment: Assessment, name: str) -> ConstraintResult:
    at_design, state = assessment.candidate.constraints_at_design[name], model.constraints[name]
    surface, u = at_design.surface, assessment.mpps.get(name, at_design.mpps[0]).u
    names = surface.response.names
    squares = surface.sensitivities(u) ** 2
    shares = {names[j]: round(float(squares[j] / (squares.sum() or 1)), 3) for j in state.random}
    index, sampled = assessment.indices.get(name), assessment.estimates.get(name)
    interval = None
    if sampled and math.isfinite(sampled.beta):
        interval = round(sampled.interval[0], 4), round(sampled.interval[1], 4)
    verdict = assessment.verdicts.get(name)
    if assessment.sampled and not state.dimension:
        verdict = "missed" if at_design.mpps[0].value > model.tolerance * at_design.unit else "met"
    target = round(model.problem.target_of(name), 9)
    point = surface.transform.quantities(np.round(u, 6))
    return ConstraintResult(
        target_beta=target,
        working_beta=round(at_design.radius, 9) if state.dimension else target,
        margin=_margin(assessment, name),
        active=at_design.active,
        price=_rounded(at_design.price, 4),
        beta_form=_beta(index.beta) if index else None,
        beta_sampled=_beta(sampled.beta) if sampled else None,
        beta_interval=interval,
        failure_probability=_rounded(math.exp(sampled.log_probability), 4) if sampled else None,
        verdict=verdict,
        drivers=dict(sorted(shares.items(), key=lambda item: -item[1])),
        mpp={name: _rounded(x, 6) for name, x in zip(names, point, strict=True)},
    )


def _system(probability: float, error: float) -> SystemResult:
    low, high = max(probability - Z_95 * error, 0.0), min(probability + Z_95 * error, 1.0)
    return SystemResult(
        failure_probability=_rounded(probability, 4),
        interval=(_rounded(low, 4), _rounded(high, 4)),
        beta=_beta(-float(ndtri(probability))),
    )


def _stop_warnings(
    settings: DesignSettings, loop: SoraLoop, assessment: Assessment
) -> Iterator[str]:
    candidate = assessment.candidate
    budget = f"The budget of {settings.budget} calls"
    if candidate.status != "converged":
        cause = "The search stalled. Try another start or another method."
        if loop.spent:
            cause = f"The limit of {settings.max_cycles} cycles was reached. Raise it."
        elif settings.budget:
            cause = f"{budget} didn't last. Raise it."
        if candidate.status == "feasible":
            yield f"The design meets its targets, but a cheaper one may exist. {cause}"
        else:
            yield f"The design is not shown to meet its targets. {cause}"
    if settings.budget and candidate.status != "unfinished":
        if candidate.assurance != settings.assurance:
            yield f"{budget} bought assurance '{candidate.assurance}', not '{settings.assurance}'."
        elif settings.check and not assessment.sampled:
            yield f"{budget} left too few to check the design by sampling."


def _misses(constraints: dict[str, ConstraintResult], assessment: Assessment) -> Iterator[str]:
    for name, sampled in assessment.estimates.items():
        constraint = constraints[name]
        allowed = float(ndtr(-constraint.target_beta))
        if constraint.verdict == "missed":
            yield (
                f"{name} misses its target: sampling gives β = {sampled.beta:.3f} against "
                f"{constraint.target_beta:.4g}, so it fails "
                f"{math.exp(sampled.log_probability) / allowed:.3g} times as often as allowed. "
                "Assurance 'sampled' adjusts the design until sampling confirms it."
            )
        if sampled.undefined_at is not None and sampled.undefined > 1e-3 * allowed:
            surface = assessment.candidate.constraints_at_design[name].surface
            point = surface.transform.quantities(sampled.undefined_at)
            yield (
                f"{name} is not a number (NaN) with probability {sampled.undefined:.2g}, as at "
                f"{show_point(surface.response.names, point)}. That was counted as failure."
            )
