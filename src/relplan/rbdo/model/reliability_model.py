"""A problem made ready for computing."""

from collections.abc import Hashable, Iterable

import numpy as np

from relplan.rbdo.formula import parse_formula
from relplan.rbdo.model.black_box import BlackBoxResponse, Calls
from relplan.rbdo.model.formula_response import FormulaResponse
from relplan.rbdo.model.limit_state import LimitState, NominalPoint
from relplan.rbdo.model.marginals import Marginals
from relplan.rbdo.model.nataf import normal_correlations
from relplan.rbdo.model.response import Response, Work
from relplan.rbdo.model.transform import Families, Transform
from relplan.rbdo.problem import USUAL_BETA, BlackBox, DesignProblem

NO_SCATTER = np.zeros(0)
"""The `u` of a response that is taken at the means."""


class Model:
    """The problem's responses as limit states, with the work spent on them."""

    def __init__(self, problem: DesignProblem, budget: int | None = None) -> None:
        self.problem = problem
        self.calls, self.work, self.objective_work = Calls(budget), Work(), Work()
        variables = problem.design_variables.values()
        self.lower, self.upper = np.reshape([variable.bounds for variable in variables], (-1, 2)).T
        self.start = np.array(
            [sum(v.bounds) / 2 if v.start is None else v.start for v in variables]
        )
        given = problem.given_design
        self.is_given = given is not None
        """Whether the design is only to be assessed."""
        if given:
            self.start = np.array(list(given.values()))
            self.lower = np.minimum(self.lower, self.start)
            self.upper = np.maximum(self.upper, self.start)
        self.targets, self.cut_sets = problem.targets, problem.cut_sets
        self.system_target = problem.system.target if problem.system else None
        self._position = {name: index for index, name in enumerate(problem.quantities)}
        self._parameter_means = [parameter.mean for parameter in problem.random_parameters.values()]
        self._marginals = Marginals(list(problem.quantities.values()))
        self._nominal = self._new_nominal(self.start)
        self._correlations = np.eye(len(self._position))
        objective = problem.objective or "0"
        self.objective = self._state("objective", objective, self.objective_work, False)
        self.constraints = {
            name: self._state(f"constraints.{name}", constraint.formula, self.work, True)
            for name, constraint in problem.constraints.items()
        } | {
            name: self._state(f"deterministic_constraints.{name}", given, self.work, False)
            for name, given in problem.deterministic_constraints.items()
        }
        states = (self.objective, *self.constraints.values())
        self.noise = max(state.response.precision for state in states)
        """The relative error of the least exact gradient."""
        self.tolerance = min(max(10 * self.noise**2, 5e-7), 1e-3)
        """The violation that counts as none, in units of β."""

    def nominal(self, design: np.ndarray) -> NominalPoint:
        """The nominal point of a design."""
        if design is not self._nominal.design:
            self._nominal = self._new_nominal(design)
        return self._nominal

    def correlate(self, design: np.ndarray) -> None:
        """Fit the Nataf model to a design, whose means may change the marginals' shapes."""
        if self.problem.correlations:
            self._correlations = normal_correlations(self.problem, self._scales(design))
            for state in self.constraints.values():
                state.correlate(self._correlations)

    def loading(self, columns: np.ndarray) -> np.ndarray:
        """The map from independent normal variables to those of some random quantities."""
        return np.linalg.cholesky(self._correlations[np.ix_(columns, columns)])

    def reach(self, name: str) -> float:
        """The β at which a constraint's failures matter: its target, or else the system's."""
        return self.targets.get(name) or self.system_target or USUAL_BETA

    def is_black_box(self, name: str) -> bool:
        """Whether a constraint's evaluations are calls, which a budget limits."""
        return self.source(name) is not None

    def source(self, name: str) -> Hashable | None:
        """The same for black boxes that share their runs; None for a formula."""
        response = self.constraints[name].response
        return response.source if isinstance(response, BlackBoxResponse) else None

    def calls_per_point(self, names: Iterable[str]) -> int:
        """The calls that it takes to evaluate these constraints at one point."""
        return len({self.source(name) for name in names} - {None})

    def joint(self, design: np.ndarray) -> Transform:
        """The map from one normal variable per quantity to all the quantities."""
        loading = np.linalg.cholesky(normal_correlations(self.problem, self._scales(design)))
        return Transform(
            Families(self._marginals.families), loading, self.nominal(design).coefficients
        )

    def design_scales(self, design: np.ndarray) -> np.ndarray:
        """How large a change of each design variable counts as large."""
        width = self.upper - self.lower
        # Bounds such as 1e20 mean "none", and say nothing of the size.
        reach = 1e3 * np.maximum(np.abs(design), 1)
        span = np.minimum(width, np.maximum(reach, 1e3 * np.abs(self.start)))
        floor = 0.01 * np.where(self.start, np.maximum(np.abs(self.start), 0.01 * span), 10 * span)
        # A positive variable that has come to rest above its bound is its own measure.
        floor = np.where(
            (self.lower >= 0) & (design > self.lower + 1e-9 * span), floor / 100, floor
        )
        floor = np.minimum(floor, reach)
        return np.where(width > 0, np.clip(np.abs(design), floor, width), 1.0)

    def spread_designs(self, count: int) -> list[np.ndarray]:
        """Designs spread over the bounds by a Latin hypercube, the same on every run."""
        strata = np.tile(np.arange(count), (len(self.start), 1))
        shares = (np.random.default_rng(0).permuted(strata, axis=1).T + 0.5) / count
        return list(self.lower + shares * (self.upper - self.lower))

    def cost(self, design: np.ndarray) -> float:
        """The objective."""
        return self.objective.at(self.nominal(design)).value(NO_SCATTER)

    def cost_gradient(self, design: np.ndarray) -> np.ndarray:
        """The objective's gradient."""
        return self.objective.at(self.nominal(design)).design_gradient(NO_SCATTER)

    def _scales(self, design: np.ndarray) -> list[float]:
        return self.nominal(design).coefficients[1].tolist()

    def _new_nominal(self, design: np.ndarray) -> NominalPoint:
        means = np.concatenate([design, self._parameter_means])
        return NominalPoint(design, means, self._marginals.coefficients(means))

    def _state(self, key: str, given: object, work: Work, scatters: bool) -> LimitState:
        response = self._response(key, given, work)
        columns = [self._position[name] for name in response.names]
        families = [self._marginals.families[c] if scatters else "deterministic" for c in columns]
        return LimitState(response, columns, families)

    def _response(self, key: str, given: object, work: Work) -> Response:
        if not isinstance(given, BlackBox):
            formula = parse_formula(str(given), self._position)
            return FormulaResponse(key, formula, formula.names, work)
        sizes = self._marginals.deviations(self._nominal.means)
        count = len(self.start)
        sizes[:count] = np.where(sizes[:count], sizes[:count], self.design_scales(self.start) / 10)
        variables = self.problem.design_variables
        ceilings = {
            name: high
            for (name, variable), high in zip(variables.items(), self.upper, strict=True)
            if variable.distribution == "deterministic"
        }
        named = dict(zip(self._position, sizes, strict=True))
        return BlackBoxResponse(key, given, named, ceilings, self.calls, work)
