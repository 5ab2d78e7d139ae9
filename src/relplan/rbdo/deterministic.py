"""The deterministic problem of one cycle, solved by SLSQP in scaled variables."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from relplan.rbdo.ball import length
from relplan.rbdo.model import Model
from relplan.rbdo.response import UndefinedError
from relplan.rbdo.rows import FixedRow

SOLVED = 1e-3
"""The violation of a row, in its unit, that the next cycle can be left to remove."""
_ACCURACY = 1e-10
# SLSQP has one tolerance for the objective and the rows. This loosens it for the rows.
_ROW_WEIGHT = 1e-3
_UNDEFINED = 1e6
_MAX_ITERATIONS = 150


class Solution(NamedTuple):
    """Where a solve ended, and its worst row's value there in that row's unit."""

    design: np.ndarray
    violation: float
    settled: bool


def cost_size(model: Model, design: np.ndarray) -> float:
    """How much the objective changes over a large step. It isn't 0 at a smooth minimum."""
    scales = model.design_scales(design)
    size = length(model.cost_gradient(design) * scales)
    inwards = np.where(design - model.lower < model.upper - design, 0.1, -0.1) * scales
    with suppress(UndefinedError):
        beside = np.clip(design + inwards, model.lower, model.upper)
        size = max(size, length(model.cost_gradient(beside) * scales))
    return size or 1.0


class Subproblem:
    """Rows over the design, each in its own unit. SLSQP's variables are 0 at `start`.

    A row that is far from binding is extrapolated instead of evaluated.
    """

    def __init__(
        self, model: Model, rows: Sequence[FixedRow], units: np.ndarray, start: np.ndarray
    ) -> None:
        self._model, self._rows, self._units, self._start = model, rows, units, start
        self._scales = model.design_scales(start)
        self._bounds = list(
            zip(*((np.array([model.lower, model.upper]) - start) / self._scales), strict=True)
        )
        self._last = np.zeros(len(start)).tobytes(), start
        self._known_at = np.zeros((len(rows), len(start)))
        self._known_values = np.full(len(rows), np.inf)
        self._known_slopes = np.zeros((len(rows), len(start)))
        self._values: tuple[bytes | None, np.ndarray] = None, self._known_values
        self._extrapolate = True
        self.undefined: UndefinedError | None = None

    def minimise(self, size: float) -> Solution:
        """Minimise the objective. A larger `size` makes the first steps shorter."""
        model, base = self._model, self._model.cost(self._start)

        def cost(y: np.ndarray) -> float:
            try:
                return (model.cost(self._design(y)) - base) / size
            except UndefinedError as error:
                self.undefined = error
                return _UNDEFINED

        def cost_gradient(y: np.ndarray) -> np.ndarray:
            return model.cost_gradient(self._design(y)) * (self._scales / size)

        rows = {
            "type": "ineq",
            "fun": lambda y: self._row_values(y) * -_ROW_WEIGHT,
            "jac": lambda y: self._row_slopes(y) * -_ROW_WEIGHT,
        }
        y = np.zeros(len(self._start))
        for _ in range(2):
            found = self._run(cost, cost_gradient, y, self._bounds, rows)
            y = found.x
            foretold = self._row_values(y).max()
            violation = self._exact_values(y).max()
            if violation <= max(foretold, 0):
                break
        return Solution(self._design(y), violation, bool(found.success))

    def relax(self, soft: np.ndarray, floor: float) -> tuple[Solution, np.ndarray]:
        """Minimise the worst of the `soft` rows, down to `floor`, while the others hold.

        Also returns the positions of the rows that keep it from falling further.
        """
        y = np.zeros(len(self._start))
        worst = max(self._exact_values(y)[soft].max(), floor)
        size = max(abs(worst), 1.0)
        rows = {
            "type": "ineq",
            "fun": lambda v: soft * v[-1] - self._row_values(v[:-1]) / size,
            "jac": lambda v: np.column_stack([self._row_slopes(v[:-1]) / -size, soft]),
        }
        last = np.append(y, 1.0)
        bounds = [*self._bounds, (floor / size, np.inf)]
        found = self._run(lambda v: v[-1], lambda v: last, last * worst / size, bounds, rows)
        y = found.x[:-1]
        values = self._exact_values(y)
        broken = values[~soft].max(initial=0.0) > SOLVED
        violation = values.max() if broken else values[soft].max()
        binding = np.flatnonzero(found.get("multipliers", soft) > 1e-6)
        return Solution(self._design(y), violation, bool(found.success)), binding

    def _run(
        self, cost: object, gradient: object, start: np.ndarray, bounds: object, rows: object
    ) -> OptimizeResult:
        options = {"ftol": _ACCURACY, "maxiter": _MAX_ITERATIONS}
        try:
            found = minimize(
                cost, start, jac=gradient, bounds=bounds, constraints=rows, method="SLSQP",
                options=options,
            )  # fmt: skip
        except UndefinedError as error:
            self.undefined = error
        else:
            if np.isfinite(found.x).all():
                return found
        return OptimizeResult(x=start, success=False)

    def _design(self, y: np.ndarray) -> np.ndarray:
        if (key := y.tobytes()) != self._last[0]:
            design = np.fmax(self._start + self._scales * y, self._model.lower)
            self._last = key, np.minimum(design, self._model.upper)
        return self._last[1]

    def _near(self, y: np.ndarray) -> np.ndarray:
        """The rows that may bind at this point."""
        steps = np.abs(y - self._known_at)
        reach = (np.abs(self._known_slopes) * steps).sum(axis=1)
        far = (reach < -0.6 * self._known_values) & (steps.max(axis=1) < 0.6)
        return np.flatnonzero(~(far & self._extrapolate))

    def _exact_values(self, y: np.ndarray) -> np.ndarray:
        self._extrapolate, self._values = False, (None, self._known_values)
        return self._row_values(y)

    def _row_values(self, y: np.ndarray) -> np.ndarray:
        if (key := y.tobytes()) != self._values[0]:
            frame = self._model.frame(self._design(y))
            values = self._known_values + (self._known_slopes * (y - self._known_at)).sum(axis=1)
            for i in self._near(y):
                try:
                    values[i] = self._rows[i].value(frame) / self._units[i]
                except UndefinedError as error:
                    self.undefined, values[i] = error, _UNDEFINED / _ROW_WEIGHT
            self._values = key, values
        return self._values[1]

    def _row_slopes(self, y: np.ndarray) -> np.ndarray:
        values, frame = self._row_values(y), self._model.frame(self._design(y))
        for i in self._near(y):
            self._known_slopes[i] = self._rows[i].gradient(frame) * (self._scales / self._units[i])
            self._known_at[i], self._known_values[i] = y, values[i]
        return self._known_slopes
