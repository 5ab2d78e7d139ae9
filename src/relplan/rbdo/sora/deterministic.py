"""The deterministic problem of one cycle, solved by SLSQP in scaled variables."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

import numpy as np

from relplan.rbdo.form import norm
from relplan.rbdo.model import Model, NominalPoint, UndefinedError
from relplan.rbdo.sora.slsqp import NonlinearProgram, restore, run_slsqp, run_slsqp_with_restarts

SOLVED = 1e-3
"""The violation of a constraint, in its unit, that the next cycle can be left to remove."""
_UNDEFINED = 1e30
_PENALTY = 0.3


class DesignConstraint(Protocol):
    """A function of the design that is at most 0 where the design is acceptable."""

    def value(self, nominal: NominalPoint) -> float: ...

    def gradient(self, nominal: NominalPoint) -> np.ndarray: ...


class Solution(NamedTuple):
    """Where a solve ended, and its worst constraint's value there in that constraint's unit."""

    design: np.ndarray
    violation: float
    settled: bool


def cost_size(model: Model, design: np.ndarray) -> float:
    """How much the objective changes over a large step. It isn't 0 at a smooth minimum."""
    scales = model.design_scales(design)
    size = norm(model.cost_gradient(design) * scales)
    inwards = np.where(design - model.lower < model.upper - design, 0.1, -0.1) * scales
    with suppress(UndefinedError):
        beside = np.clip(design + inwards, model.lower, model.upper)
        size = max(size, norm(model.cost_gradient(beside) * scales))
    return size or 1.0


class Subproblem:
    """Constraints over the design, each in its own unit. SLSQP's variables are 0 at `start`.

    A constraint that is far from binding is extrapolated instead of evaluated.
    """

    def __init__(
        self,
        model: Model,
        shifted: Sequence[DesignConstraint],
        units: np.ndarray,
        start: np.ndarray,
    ) -> None:
        self._model, self._shifted, self._units, self._start = model, shifted, units, start
        self.count = len(shifted)
        self._scales = model.design_scales(start)
        self._bounds = list(
            zip(*((np.array([model.lower, model.upper]) - start) / self._scales), strict=True)
        )
        self._last = np.zeros(len(start)).tobytes(), start
        self._known_at = np.zeros((len(shifted), len(start)))
        self._known_values = np.full(len(shifted), np.inf)
        self._known_slopes = np.zeros((len(shifted), len(start)))
        self._values: tuple[bytes | None, np.ndarray] = None, self._known_values
        self._extrapolate = True
        self._tolerance = 0.4 * model.tolerance
        self.undefined: UndefinedError | None = None

    def minimise(self, size: float) -> Solution:
        """Minimise the objective. A larger `size` makes the first steps shorter."""
        model, y = self._model, np.zeros(len(self._start))

        def cost(y: np.ndarray) -> float:
            try:
                change = (model.cost(self._design(y)) - base) / size
            except UndefinedError as error:
                self.undefined, change = error, _UNDEFINED
            return change + penalties @ np.maximum(self._constraint_values(y), 0)

        def gradient(y: np.ndarray) -> np.ndarray:
            return model.cost_gradient(self._design(y)) * (self._scales / size)

        program = NonlinearProgram(
            cost,
            gradient,
            self._constraint_values,
            self._constraint_slopes,
            self._bounds,
            self._tolerance,
        )
        try:
            base = model.cost(self._start)
            # SLSQP's own penalty is just the multiplier, so its line search gains nothing by
            # becoming feasible, and is blind to a constraint that wasn't binding. This one adds to
            # it.
            penalties = _PENALTY / np.maximum(
                np.linalg.norm(self._constraint_slopes(y), axis=1), 1.0
            )
            y, settled, _ = run_slsqp_with_restarts(program, y)
            foretold = max(self._constraint_values(y).max(), 0)
            if self._exact_values(y).max() > foretold:
                y, settled, _ = run_slsqp_with_restarts(program, y)
            if self._tolerance < self._constraint_values(y).max() < 100 * SOLVED:
                y = restore(program, y)
        except UndefinedError as error:
            self.undefined = error
            return Solution(self._start, _UNDEFINED, False)
        return Solution(self._design(y), self._constraint_values(y).max(), settled)

    def relax(self, soft: np.ndarray, floor: float) -> tuple[Solution, np.ndarray]:
        """Minimise the worst of the `soft` constraints, down to `floor`, while the others hold.

        Also returns the positions of the constraints that keep it from falling further.
        """
        y = np.zeros(len(self._start))
        worst = max(self._exact_values(y)[soft].max(), floor)
        size, level = max(abs(worst), 1.0), np.append(y, 1.0)
        program = NonlinearProgram(
            lambda v: v[-1],
            lambda v: level,
            lambda v: self._constraint_values(v[:-1]) / size - soft * v[-1],
            lambda v: np.column_stack([self._constraint_slopes(v[:-1]) / size, -1.0 * soft]),
            [*self._bounds, (floor / size, np.inf)],
            self._tolerance,
        )
        try:
            v, settled, multipliers = run_slsqp(program, level * worst / size)
        except UndefinedError as error:
            self.undefined = error
            return Solution(self._start, _UNDEFINED, False), np.flatnonzero(soft)
        values = self._constraint_values(v[:-1])
        broken = values[~soft].max(initial=0.0) > SOLVED
        solution = Solution(
            self._design(v[:-1]), _UNDEFINED if broken else values[soft].max(), settled
        )
        return solution, np.flatnonzero(soft if multipliers is None else multipliers > 1e-4)

    def _design(self, y: np.ndarray) -> np.ndarray:
        if (key := y.tobytes()) != self._last[0]:
            design = np.fmax(self._start + self._scales * y, self._model.lower)
            self._last = key, np.minimum(design, self._model.upper)
        return self._last[1]

    def _near(self, y: np.ndarray) -> np.ndarray:
        """The constraints that may bind at this point."""
        steps = np.abs(y - self._known_at)
        reach = (np.abs(self._known_slopes) * steps).sum(axis=1)
        # Beyond half a variable's own size, its slope says little: think of 1/x.
        short = steps <= 0.5 * np.minimum(np.abs(self._start / self._scales + self._known_at), 1)
        trusted = (short | ((self._known_slopes == 0) & (steps < 0.5))).all(axis=1)
        far = trusted & (reach < -0.6 * self._known_values)
        return np.flatnonzero(~(far & self._extrapolate))

    def _exact_values(self, y: np.ndarray) -> np.ndarray:
        self._extrapolate, self._values = False, (None, self._known_values)
        return self._constraint_values(y)

    def _constraint_values(self, y: np.ndarray) -> np.ndarray:
        if (key := y.tobytes()) != self._values[0]:
            nominal = self._model.nominal(self._design(y))
            values = self._known_values + (self._known_slopes * (y - self._known_at)).sum(axis=1)
            for i in self._near(y):
                try:
                    values[i] = self._shifted[i].value(nominal) / self._units[i]
                except UndefinedError as error:
                    self.undefined, values[i] = error, _UNDEFINED
            self._values = key, values
        return self._values[1]

    def _constraint_slopes(self, y: np.ndarray) -> np.ndarray:
        values, nominal = self._constraint_values(y), self._model.nominal(self._design(y))
        for i in self._near(y):
            self._known_slopes[i] = self._shifted[i].gradient(nominal) * (
                self._scales / self._units[i]
            )
            self._known_at[i], self._known_values[i] = y, values[i]
        return self._known_slopes


def solve_from(
    problem_at: Callable[[np.ndarray], Subproblem],
    model: Model,
    starts: Sequence[np.ndarray],
    size: float,
) -> Solution | None:
    """Minimise from the first start, or from the first that leads to a feasible design."""
    first = problem_at(starts[0])
    solution = first.minimise(size)
    if solution.violation < SOLVED and (solution.settled or first.undefined is None):
        return solution
    # SLSQP may have overshot into a corner. Become feasible first, then take short steps.
    for start in starts:
        inside, _ = problem_at(start).relax(np.ones(first.count, dtype=bool), -SOLVED)
        if inside.violation < SOLVED:
            problem = problem_at(inside.design)
            solution = problem.minimise(30 * cost_size(model, inside.design))
            if problem.undefined and not solution.settled:
                raise problem.undefined
            return solution if solution.violation < SOLVED else inside._replace(settled=False)
    return None
