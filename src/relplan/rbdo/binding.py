"""Replaces a study's assumed random parameters with what the data say."""

import math
from collections.abc import Iterable
from statistics import NormalDist, fmean, stdev

from relplan.errors import InputError
from relplan.rbdo.problem import POSITIVE_DISTRIBUTIONS, USUAL_BETA, DesignProblem, RandomParameter
from relplan.wording import count_of

MIN_MEASUREMENTS = 5


def _declared(problem: DesignProblem, name: str) -> RandomParameter:
    if name not in problem.random_parameters:
        known = ", ".join(problem.random_parameters)
        raise InputError(
            f"the study has no random parameter {name!r}. Declare it under random_parameters"
            + (f", or bind one of {known}." if known else ".")
        )
    return problem.random_parameters[name]


def bind_parameter(problem: DesignProblem, name: str, parameter: RandomParameter) -> DesignProblem:
    """Replace one random parameter of a problem.

    Args:
        problem: The problem, which is left as it is.
        name: The name of one of its random parameters.
        parameter: The new distribution.

    Returns:
        A copy of the problem with that parameter replaced.

    Raises:
        InputError: The problem has no such random parameter.
    """
    _declared(problem, name)
    parameters = problem.random_parameters | {name: parameter}
    return problem.model_copy(update={"random_parameters": parameters})


def measured_parameter(
    problem: DesignProblem, name: str, values: Iterable[float]
) -> RandomParameter:
    """A parameter of the declared family, with the mean and the scatter of measured values.

    A few values give an uncertain mean and scatter, so the standard deviation is widened by
    `sqrt(1 + 1/n) · t / β`, where `t` is Student's quantile at `Φ(β)` and β the study's highest
    target, or 3 if it has none. For a normal quantity, the next value then passes the β-point
    exactly as often as the target allows. For the other families the allowance is approximate.

    Args:
        problem: The problem that declares the parameter.
        name: The parameter's name.
        values: At least five measured values.

    Returns:
        The parameter, ready for `bind_parameter`.

    Raises:
        InputError: There is no such parameter, or the values are too few, all equal, or impossible
            for its distribution.
    """
    from scipy.special import stdtrit

    family = _declared(problem, name).distribution
    measured = [float(value) for value in values]
    count = len(measured)
    if count < MIN_MEASUREMENTS:
        raise InputError(
            f"{name} has {count_of(count, 'measured value')}, too few to tell its "
            f"scatter. Deliver at least {MIN_MEASUREMENTS}."
        )
    for value in measured:
        if not math.isfinite(value) or (value <= 0 and family in POSITIVE_DISTRIBUTIONS):
            raise InputError(
                f"{name} is {family}, so it can't be {value:g} as measured. "
                "Withdraw that value, or declare another distribution."
            )
    if min(measured) == max(measured):
        raise InputError(
            f"all {count} measured values of {name} are {measured[0]:g}, so they show no scatter. "
            "Measure with a finer resolution."
        )
    of_system = problem.system and problem.system.target
    beta = max([*problem.targets.values(), of_system or 0.0]) or USUAL_BETA
    student = -float(stdtrit(count - 1, NormalDist().cdf(-beta)))
    std = stdev(measured) * math.sqrt(1 + 1 / count) * student / beta
    return RandomParameter(distribution=family, mean=fmean(measured), std=float(f"{std:.9g}"))
