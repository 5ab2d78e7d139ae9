"""What a design study asks: the variables, their scatter, the objective and the constraints."""

from collections.abc import Callable, Iterator, Mapping
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.rbdo.formula import NAME, parse_formula, unknown_name
from relplan.wording import list_some, suggestion

Distribution = Literal["normal", "lognormal", "gumbel", "gumbel_min", "weibull", "uniform"]
POSITIVE_DISTRIBUTIONS = ("lognormal", "weibull")
MAX_TARGET_BETA = 8.0
USUAL_BETA = 3.0
"""How far into the tails to look where a study sets no target."""
SYSTEM = "the system"
"""The system's name among those of the constraints."""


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

    @property
    def target(self) -> float | None:
        """The β that is asked for here, in either form."""
        if self.target_reliability:
            return NormalDist().inv_cdf(self.target_reliability)
        return self.target_beta


class Constraint(_Targeted):
    """A response that fails above 0, with its own target if that isn't the problem's."""

    formula: Computed


def _as_constraint(given: object) -> object:
    return given if isinstance(given, Mapping | Constraint) else {"formula": given}


def _as_cut_set(given: object) -> object:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(
            "each way to fail is a list of constraints. Write [[A], [B]] if the system fails "
            "when either does, and [[A, B]] if it fails only when both do."
        )
    return [str(name) if isinstance(name, int) else name for name in given]


def _not_empty(cut_sets: tuple[tuple[str, ...], ...]) -> tuple[tuple[str, ...], ...]:
    if not cut_sets:
        raise InputError("list a way to fail, or leave it out if any constraint fails the system.")
    return cut_sets


CutSet = Annotated[tuple[str, ...], BeforeValidator(_as_cut_set)]


class System(_Targeted):
    """The product as a whole. It fails when all the constraints in any one list fail.

    Without `fails_when`, it fails when any constraint does.
    """

    fails_when: Annotated[tuple[CutSet, ...], AfterValidator(_not_empty)] | None = None


class DesignProblem(_Targeted):
    """Minimise the objective at the means, while the design is as reliable as asked.

    With no `objective`, or with a `design`, nothing is chosen: that design is assessed. The fields
    are the keys of a study file. A problem made of formulas round-trips through JSON.
    """

    description: str = ""
    objective: Computed | None
    design_variables: dict[str, DesignVariable]
    design: dict[str, Number] | None = None
    random_parameters: dict[str, RandomParameter] = Field(default_factory=dict)
    correlations: tuple[tuple[str, str, Number], ...] = ()
    constraints: dict[str, Annotated[Constraint, BeforeValidator(_as_constraint)]] = Field(
        min_length=1
    )
    deterministic_constraints: dict[str, Computed] = Field(default_factory=dict)
    system: System | None = None

    @model_validator(mode="before")
    @classmethod
    def _allow_nothing_to_choose(cls, given: object) -> object:
        """A design that is given needs no objective and no bounds."""
        if not isinstance(given, dict):
            return given
        design, variables = given.get("design"), given.get("design_variables")
        if isinstance(design, dict) and isinstance(variables, dict | None):
            variables = dict(variables or {name: {} for name in design})
            for name, value in design.items():
                # A value that is no number is refused under its own key.
                fixed = value if isinstance(value, int | float) and abs(value) < 1e40 else 1
                if isinstance(variables.get(name), dict):
                    variables[name] = {"bounds": (float(fixed),) * 2} | variables[name]
        return {"objective": None} | given | {"design_variables": variables or {}}

    @property
    def given_design(self) -> dict[str, float] | None:
        """The design to assess; None if one is to be found."""
        if self.design is None and self.objective is not None:
            return None
        values = {}
        for name, variable in self.design_variables.items():
            low, high = variable.bounds
            own = low if low == high else variable.start if self.design is None else None
            if (value := (self.design or {}).get(name, own)) is None:
                cure = "Give every design variable its value."
                if self.design is None:
                    cure = (
                        f"Add an objective to find a design, or `design: {{{name}: VALUE}}` "
                        "to assess one."
                    )
                raise InputError(f"design: there is no value for {name}. {cure}")
            values[name] = value
        return values

    @property
    def targets(self) -> dict[str, float]:
        """The β of each constraint that has a target, its own or the problem's."""
        betas = {name: each.target or self.target for name, each in self.constraints.items()}
        return {name: beta for name, beta in betas.items() if beta}

    @property
    def cut_sets(self) -> tuple[tuple[str, ...], ...]:
        """The smallest groups of constraints whose joint failure is the system's."""
        listed = self.system and self.system.fails_when
        groups: dict[frozenset[str], tuple[str, ...]] = {}
        for names in listed or [(name,) for name in self.constraints]:
            groups.setdefault(frozenset(names), tuple(dict.fromkeys(names)))
        return tuple(names for own, names in groups.items() if not any(g < own for g in groups))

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
        beta = self.constraints[constraint].target or self.target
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
        known, read = self.quantities, set[str]()
        for key, response in self._responses():
            try:
                if isinstance(response, str):
                    read.update(parse_formula(response, known).names)
                elif isinstance(response, BlackBox):
                    read.update(known if response.inputs is None else response.inputs)
                for name in getattr(response, "inputs", None) or ():
                    if name not in known:
                        raise InputError(unknown_name(name, known))
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        self._check_system()
        if self.given_design is None:
            self._check_search()
        else:
            self._check_design(read)
        return self

    def _check_system(self) -> None:
        if self.system and SYSTEM in (*self.constraints, *self.deterministic_constraints):
            raise InputError(f"constraints: {SYSTEM!r} is the name of the whole. Rename it.")
        for names in (self.system and self.system.fails_when) or ():
            for name in names:
                if name not in self.constraints:
                    known = list(self.constraints)
                    raise InputError(
                        f"system.fails_when: {name!r} is not under constraints"
                        f"{suggestion(name, known)}. Use {list_some(known, last='or')}."
                    )

    def _check_search(self) -> None:
        if not self.design_variables:
            raise InputError(
                "design_variables: there is an objective, but nothing to choose. "
                "Add a design variable, or remove the objective to assess the study as it is."
            )
        covered = set(self.targets)
        if self.system and self.system.target:
            covered.update(*(self.system.fails_when or [self.constraints]))
        for name in self.constraints:
            if name in covered:
                continue
            if self.system:
                cure = "List it in system.fails_when" if self.system.target else "Set one in system"
                raise InputError(
                    f"constraints.{name} has no target. {cure}, or give it its own target_beta."
                )
            self.target_of(name)

    def _check_design(self, read: set[str]) -> None:
        for name, value in (self.design or {}).items():
            if name not in read and self.design_variables[name].bounds == (value, value):
                raise InputError(
                    f"design: no formula reads {name!r}{suggestion(name, sorted(read))}. "
                    "Correct the name, or remove it."
                )
            family = self.design_variables[name].distribution
            if family in POSITIVE_DISTRIBUTIONS and value <= 0:
                raise InputError(
                    f"design.{name} is {value:g}, but a {family} variable is positive. "
                    "Give a value above 0."
                )

    def _responses(self) -> Iterator[tuple[str, object]]:
        yield "objective", self.objective
        for name, constraint in self.constraints.items():
            yield f"constraints.{name}", constraint.formula
        for name, response in self.deterministic_constraints.items():
            yield f"deterministic_constraints.{name}", response

    def _check_names(self) -> None:
        for name in self.design or ():
            if name in self.random_parameters:
                raise InputError(
                    f"design: {name!r} is a random parameter, not a design variable. "
                    "Change its mean under random_parameters instead."
                )
            if name not in self.design_variables:
                known = list(self.design_variables)
                raise InputError(
                    f"design: {name!r} is not under design_variables{suggestion(name, known)}. "
                    "Declare it there, or remove it."
                )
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
