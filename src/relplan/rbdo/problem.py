"""What a design study asks: the variables, their scatter, the objective and the constraints."""

from collections.abc import Callable, Iterator, Mapping
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.rbdo.formula import NAME, parse_formula, unknown_name

Distribution = Literal["normal", "lognormal", "gumbel", "gumbel_min", "weibull", "uniform"]
POSITIVE_DISTRIBUTIONS = ("lognormal", "weibull")
MAX_TARGET_BETA = 8.0


def _refuse_flag(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("it should be a number.")
    return value


def _refuse_extreme(value: float) -> float:
    if abs(value) > 1e40 or 0 < abs(value) < 1e-40:
        raise InputError("it is too extreme. Choose units that keep it between 1e-40 and 1e40.")
    return value


Number = Annotated[float, BeforeValidator(_refuse_flag), AfterValidator(_refuse_extreme)]
Spread = Annotated[Number, Field(gt=0)]


class BlackBox(Frozen):
    """A model that relplan can only call, such as a finite-element run.

    `function` takes a dictionary of the variables' values and returns a number. `gradient` takes
    the same and returns the derivatives by name; without it they are forward differences over
    `step` standard deviations. `inputs` names the variables that the model reads, all by default.

    Where one run gives several responses, return a dictionary (from `gradient`, one of
    dictionaries) and pick one with `output`. Black boxes with the same function share its runs.
    """

    function: Callable[[dict[str, float]], Any]
    gradient: Callable[[dict[str, float]], Mapping[str, Any]] | None = None
    inputs: tuple[str, ...] | None = None
    output: str | None = None
    step: float = Field(default=1e-6, ge=1e-10, le=0.1)


def _as_computed(given: object) -> str | BlackBox:
    if isinstance(given, str | BlackBox):
        return given
    if callable(given):
        return BlackBox(function=given)
    if isinstance(given, int | float) and not isinstance(given, bool):
        return repr(given)
    raise InputError("this is not a formula. Write one as text, such as 'load/area - strength'.")


Computed = Annotated[
    str | BlackBox | Callable[[dict[str, float]], float], PlainValidator(_as_computed)
]


def _check_spread(std: float | None, cov: float | None) -> None:
    if (std is None) == (cov is None):
        raise InputError("a random quantity needs either std or cov. Give exactly one of them.")


class DesignVariable(Frozen):
    """A quantity to choose. For a random one, the choice and the bounds are of its mean."""

    bounds: tuple[Number, Number]
    start: Number | None = None
    distribution: Literal["deterministic", Distribution] = "deterministic"
    std: Spread | None = None
    cov: Spread | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.bounds
        if low > high:
            raise InputError(f"the bounds [{low:g}, {high:g}] are crossed. Put the lower first.")
        if self.start is not None and not low <= self.start <= high:
            raise InputError(
                f"start {self.start:g} lies outside the bounds [{low:g}, {high:g}]. "
                "Move it inside, or leave it out to start in the middle."
            )
        if self.distribution != "deterministic":
            _check_spread(self.std, self.cov)
        elif self.std or self.cov:
            raise InputError(
                "a deterministic variable has no std or cov. "
                "Remove it, or give a distribution such as normal."
            )
        if self.distribution in POSITIVE_DISTRIBUTIONS and low <= 0:
            raise InputError(
                f"the bounds start at {low:g}, but a {self.distribution} variable is positive. "
                "Raise the lower bound above 0."
            )
        return self


class RandomParameter(Frozen):
    """A quantity that scatters and can't be chosen, such as a load."""

    mean: Number
    distribution: Distribution = "normal"
    std: Spread | None = None
    cov: Spread | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_spread(self.std, self.cov)
        if self.distribution in POSITIVE_DISTRIBUTIONS and self.mean <= 0:
            raise InputError(
                f"the mean is {self.mean:g}, but a {self.distribution} quantity is positive. "
                "Give a mean above 0, or another distribution."
            )
        if self.cov and self.mean == 0:
            raise InputError("cov means nothing where the mean is 0. Give std instead.")
        return self

    @property
    def standard_deviation(self) -> float:
        """`std`, or what `cov` comes to."""
        return self.std or (self.cov or 0) * abs(self.mean)


class _Targeted(Frozen):
    target_beta: Annotated[Number, Field(gt=0, le=MAX_TARGET_BETA)] | None = None
    target_reliability: Annotated[Number, Field(gt=0.5, lt=1)] | None = None

    @model_validator(mode="after")
    def _check_target(self) -> Self:
        if self.target_beta and self.target_reliability:
            raise InputError("target_beta and target_reliability are both set. Keep one of them.")
        return self

    def _beta(self) -> float | None:
        if self.target_reliability:
            return NormalDist().inv_cdf(self.target_reliability)
        return self.target_beta


class Constraint(_Targeted):
    """A response that fails above 0, with its own target if that isn't the problem's."""

    formula: Computed


def _as_constraint(given: object) -> object:
    return given if isinstance(given, Mapping | Constraint) else {"formula": given}


class DesignProblem(_Targeted):
    """Minimise the objective at the means, while each constraint holds as reliably as asked.

    The fields are the keys of a study file. A problem made of formulas round-trips through JSON.
    """

    description: str = ""
    objective: Computed
    design_variables: dict[str, DesignVariable] = Field(min_length=1)
    random_parameters: dict[str, RandomParameter] = Field(default_factory=dict)
    correlations: tuple[tuple[str, str, Number], ...] = ()
    constraints: dict[str, Annotated[Constraint, BeforeValidator(_as_constraint)]] = Field(
        min_length=1
    )
    deterministic_constraints: dict[str, Computed] = Field(default_factory=dict)

    @property
    def quantities(self) -> dict[str, DesignVariable | RandomParameter]:
        """The design variables, then the random parameters."""
        return {**self.design_variables, **self.random_parameters}

    def target_of(self, constraint: str) -> float:
        """The β that a constraint must reach.

        Args:
            constraint: The name of one of `constraints`.

        Returns:
            Its own target, or else the problem's.

        Raises:
            InputError: Neither has a target.
        """
        beta = self.constraints[constraint]._beta() or self._beta()
        if beta is None:
            raise InputError(
                f"constraints.{constraint} has no target. "
                "Set target_beta or target_reliability, for the study or for this constraint."
            )
        return beta

    def correlation_matrix(self) -> np.ndarray:
        """The correlations between the quantities themselves, in their order."""
        position = {name: index for index, name in enumerate(self.quantities)}
        matrix = np.eye(len(position))
        for first, second, correlation in self.correlations:
            matrix[position[first], position[second]] = correlation
            matrix[position[second], position[first]] = correlation
        return matrix

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        self._check_correlations()
        known = self.quantities
        for key, response in self._responses():
            try:
                if isinstance(response, str):
                    parse_formula(response, known)
                for name in getattr(response, "inputs", None) or ():
                    if name not in known:
                        raise InputError(unknown_name(name, known))
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        for name in self.constraints:
            self.target_of(name)
        return self

    def _responses(self) -> Iterator[tuple[str, object]]:
        yield "objective", self.objective
        for name, constraint in self.constraints.items():
            yield f"constraints.{name}", constraint.formula
        for name, response in self.deterministic_constraints.items():
            yield f"deterministic_constraints.{name}", response

    def _check_names(self) -> None:
        for name in self.quantities:
            section = "random_parameters" if name in self.random_parameters else "design_variables"
            if not NAME.fullmatch(name):
                raise InputError(
                    f"{section}: {name!r} can't stand in a formula. "
                    "Use letters, digits and _, and don't begin with a digit."
                )
            if name in self.random_parameters and name in self.design_variables:
                raise InputError(f"{section}.{name} is a design variable too. Rename one of them.")
        for name in self.deterministic_constraints:
            if name in self.constraints:
                raise InputError(
                    f"deterministic_constraints.{name} is under constraints too. "
                    "Rename one of them."
                )

    def _check_correlations(self) -> None:
        random = [n for n, q in self.quantities.items() if q.distribution != "deterministic"]
        seen = set()
        for first, second, correlation in self.correlations:
            place = f"correlations, [{first}, {second}, {correlation:g}]"
            for name in (first, second):
                if name not in random:
                    raise InputError(
                        f"{place}: {name!r} is not a random quantity. "
                        f"Use two of {', '.join(random) or 'them, once some are declared'}."
                    )
            if first == second or frozenset((first, second)) in seen:
                raise InputError(f"{place}: give each pair of two different names once.")
            if abs(correlation) >= 1:
                raise InputError(f"{place}: give a correlation above -1 and below 1.")
            seen.add(frozenset((first, second)))
        if seen and np.linalg.eigvalsh(self.correlation_matrix())[0] < 1e-10:
            raise InputError(
                "correlations: no quantities can be correlated like this, as the matrix is not "
                "positive definite. Weaken the correlations, or add the pairs that they imply."
            )
