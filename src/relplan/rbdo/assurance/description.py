"""Writes up a finished study, rounded to the digits that don't depend on the processor."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from relplan.rbdo.assurance.assessment import Assessor
from relplan.rbdo.assurance.caveats import budget_to_settle, design_warnings, violated
from relplan.rbdo.assurance.evidence import Assessment
from relplan.rbdo.model import Model
from relplan.rbdo.problem import SYSTEM
from relplan.rbdo.result import (
    ConstraintResult,
    CutSetResult,
    Cycle,
    DesignResult,
    DeterministicResult,
    Evaluations,
    SystemResult,
    Verdict,
)
from relplan.rbdo.sampling import Z_95
from relplan.rbdo.settings import Assurance, DesignSettings
from relplan.rbdo.sora import Candidate, SoraLoop

_LIMITING_SHARE = 0.005


def describe(
    model: Model,
    settings: DesignSettings,
    loop: SoraLoop,
    assessor: Assessor,
    assessment: Assessment,
) -> DesignResult:
    """The result of a study."""
    problem, candidate = model.problem, assessment.candidate
    constraints = {
        name: _constraint(model, assessor, assessment, name) for name in problem.constraints
    }
    system = _system(model, assessor, assessment)
    price = sum(constraint.price for constraint in constraints.values())
    if quantile := candidate.quantiles.get(SYSTEM) if problem.system else None:
        price += quantile.price
        for name, share in system.shares.items() if system and quantile.active else ():
            if share >= _LIMITING_SHARE:
                constraints[name] = constraints[name].model_copy(update={"active": True})
    settle = budget_to_settle(model, settings, assessor, assessment)
    return DesignResult(
        status=candidate.status,
        description=problem.description,
        method=settings.method,
        assurance=_assurance(model, assessment),
        assurance_asked=settings.assurance,
        seed=settings.seed,
        objective=None if problem.objective is None else _rounded(candidate.objective, 9),
        design=problem.given_design or _design(model, candidate.design, _digits(candidate)),
        bounds={name: variable.bounds for name, variable in problem.design_variables.items()},
        price=_rounded(price, 4),
        constraints=constraints,
        deterministic_constraints={
            name: DeterministicResult(
                margin=_margin(assessment, name),
                active=candidate.constraints_at_design[name].active,
            )
            for name in problem.deterministic_constraints
        },
        system=system,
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
            samples=model.work.samples,
            black_box_calls=model.calls.count,
        ),
        warnings=design_warnings(model, settings, loop.spent, assessor, assessment, settle),
        budget_to_settle=settle,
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
    value = (
        0.0 if name in assessment.at_limit else assessment.mpps.get(name, at_design.mpps[0]).value
    )
    return 0.0 if abs(value) < 1e-6 * at_design.unit else _rounded(value, 6)


def _constraint(
    model: Model, assessor: Assessor, assessment: Assessment, name: str
) -> ConstraintResult:
    at_design, state = assessment.candidate.constraints_at_design[name], model.constraints[name]
    surface, u = at_design.surface, assessment.mpps.get(name, at_design.mpps[0]).u
    names = surface.response.names
    squares = surface.sensitivities(u) ** 2
    shares = {names[j]: squares[j] / (squares.sum() or 1) for j in state.random}
    index, sampled = assessment.indices.get(name), assessment.estimates.get(name)
    interval = None
    if sampled and math.isfinite(sampled.beta):
        interval = round(sampled.interval[0], 4), round(sampled.interval[1], 4)
    verdict, target = _verdict(assessor, assessment, name), model.targets.get(name)
    if assessment.sampled and target and not state.dimension:
        verdict = "missed" if name in violated(model, assessment) else "met"
    working = at_design.radius if state.dimension else model.reach(name)
    if index and name in assessment.at_limit:
        working = round(index.beta, 4)
    point = surface.transform.quantities(np.round(u, 6))
    return ConstraintResult(
        target_beta=target and round(target, 9),
        working_beta=round(working, 9),
        margin=_margin(assessment, name),
        active=at_design.active,
        price=_rounded(at_design.price, 4),
        beta_form=_beta(index.beta) if index else None,
        beta_sampled=_beta(sampled.beta) if sampled else None,
        beta_interval=interval,
        failure_probability=_rounded(math.exp(sampled.log_probability), 4) if sampled else None,
        verdict=verdict,
        drivers=_largest_first(shares),
        mpp={name: _rounded(x, 6) for name, x in zip(names, point, strict=True)},
        failure_probability_form=_rounded(float(ndtr(-index.beta)), 4) if index else None,
        searched=name not in assessment.unsearched if assessment.sampled else None,
    )


def _system(model: Model, assessor: Assessor, assessment: Assessment) -> SystemResult | None:
    if found := assessment.any_failure:
        low = max(found.probability - Z_95 * found.error, 0.0)
        high = min(found.probability + Z_95 * found.error, 1.0)
        return _system_result(found.probability, low, high, found.shares)
    if not model.problem.system or (sampled := assessment.estimates.get(SYSTEM)) is None:
        return None
    parts = np.zeros(len(model.cut_sets)) if sampled.shares is None else sampled.shares
    shares = dict.fromkeys(assessor.modes_of(SYSTEM), 0.0)
    for names, part in zip(model.cut_sets, parts, strict=True):
        for name in names:
            shares[name] += part / len(names)
    high, low = ndtr(-np.array(sampled.interval))
    quantile = assessment.candidate.quantiles.get(SYSTEM)
    own = {
        "target_beta": model.system_target and round(model.system_target, 9),
        "verdict": _verdict(assessor, assessment, SYSTEM),
        "price": _rounded(quantile.price, 4) if quantile else 0.0,
        "cut_sets": tuple(
            CutSetResult(constraints=names, share=round(float(part), 3))
            for names, part in zip(model.cut_sets, parts, strict=True)
        ),
    }
    probability = math.exp(sampled.log_probability)
    return _system_result(probability, low, high, shares).model_copy(update=own)


def _system_result(
    probability: float, low: float, high: float, shares: dict[str, float]
) -> SystemResult:
    least, most = _beta(-float(ndtri(high))), _beta(-float(ndtri(low)))
    return SystemResult(
        failure_probability=_rounded(probability, 4),
        interval=(_rounded(low, 4), _rounded(high, 4)),
        beta=_beta(-float(ndtri(probability))),
        beta_interval=None if least is None or most is None else (least, most),
        shares=_largest_first(shares),
    )


def _largest_first(shares: dict[str, float]) -> dict[str, float]:
    rounded = {name: round(float(share), 3) for name, share in shares.items()}
    return dict(sorted(rounded.items(), key=lambda item: -item[1]))


def _verdict(assessor: Assessor, assessment: Assessment, name: str) -> Verdict | None:
    verdict = assessment.verdicts.get(name)
    if verdict == "met" and not assessment.unsearched.isdisjoint(assessor.modes_of(name)):
        return "undecided"
    return verdict


def _assurance(model: Model, assessment: Assessment) -> Assurance | None:
    """The level at which the design meets its targets."""
    candidate = assessment.candidate
    if not model.is_given:
        return None if candidate.status == "unfinished" else candidate.assurance
    if not (model.targets or model.system_target) or violated(model, assessment):
        return None
    if assessment.confirmed:
        return "sampled"
    reached = all(
        name in assessment.indices and assessment.indices[name].beta >= target - 1e-5
        for name, target in model.targets.items()
        if model.constraints[name].dimension
    )
    missed = "missed" in assessment.verdicts.values()
    return candidate.assurance if reached and not (missed or model.system_target) else None
