"""Runs SLSQP, and cuts short its endgame, which otherwise spends many evaluations on rounding."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

# SLSQP has one tolerance for the objective and the constraints. This loosens it for the
# constraints.
_CONSTRAINT_WEIGHT = 1e-2
_MAX_ITERATIONS = 150
_LAST_STEP = 2e-5
_RESTARTS = 3


class NonlinearProgram(NamedTuple):
    """Minimise `cost` while every constraint is at most `tolerance`. All are scaled to about 1."""

    cost: Callable[[np.ndarray], float]
    cost_gradient: Callable[[np.ndarray], np.ndarray]
    constraints: Callable[[np.ndarray], np.ndarray]
    constraint_gradients: Callable[[np.ndarray], np.ndarray]
    bounds: list[tuple[float, float]]
    tolerance: float


class SlsqpResult(NamedTuple):
    """Where SLSQP ended, whether it thinks that a minimum, and its multipliers if it has any."""

    point: np.ndarray
    settled: bool
    multipliers: np.ndarray | None = None


class _InterruptError(Exception):
    def __init__(self, result: SlsqpResult) -> None:
        self.result = result


def run_slsqp(program: NonlinearProgram, start: np.ndarray) -> SlsqpResult:
    """Run SLSQP to its own end."""
    constraints = {
        "type": "ineq",
        "fun": lambda y: program.constraints(y) * -_CONSTRAINT_WEIGHT,
        "jac": lambda y: program.constraint_gradients(y) * -_CONSTRAINT_WEIGHT,
    }
    found = minimize(
        program.cost,
        start,
        jac=program.cost_gradient,
        bounds=program.bounds,
        constraints=constraints,
        method="SLSQP",
        options={"ftol": program.tolerance * _CONSTRAINT_WEIGHT / 20, "maxiter": _MAX_ITERATIONS},
    )
    if not np.isfinite(found.x).all():
        return SlsqpResult(start, False)
    return SlsqpResult(found.x, bool(found.success), found.get("multipliers"))


def run_slsqp_with_restarts(program: NonlinearProgram, start: np.ndarray) -> SlsqpResult:
    """Stop after a tiny full step to a feasible point, and restart when a line search flounders.

    SLSQP's curvature estimate becomes singular on a nearly linear problem, and then its steps
    lead uphill. A restart resets it.
    """
    for _ in range(_RESTARTS):
        monitor = _IterationMonitor(program)
        try:
            return run_slsqp(
                program._replace(cost=monitor.cost, cost_gradient=monitor.gradient), start
            )
        except _InterruptError as interruption:
            if interruption.result.settled:
                return interruption.result
            start = interruption.result.point
    return run_slsqp(program, start)


def restore(program: NonlinearProgram, y: np.ndarray) -> np.ndarray:
    """Remove a slight violation, which SLSQP can't tell from rounding, by the shortest step."""
    values, slopes = program.constraints(y), program.constraint_gradients(y).copy()
    worst = values.max()
    size = worst / (np.linalg.norm(slopes[values.argmax()]) or 1.0)
    near = values > -1e3 * worst
    room = np.clip((np.array(program.bounds) - y[:, None]) / size, -1e3, 1e3)
    magnified = NonlinearProgram(
        lambda step: step @ step / 2,
        lambda step: step.copy(),
        lambda step: (values[near] + slopes[near] @ step * size) / worst,
        lambda step: slopes[near] * (size / worst),
        [(low, high) for low, high in room],
        1e-6,
    )
    restored = y + size * run_slsqp(magnified, np.zeros(len(y))).point
    return restored if program.constraints(restored).max() < worst else y


class _IterationMonitor:
    """Follows the iterations: SLSQP asks for a gradient only at a point that it has accepted."""

    def __init__(self, program: NonlinearProgram) -> None:
        self._program = program
        self._accepted = np.zeros(0)
        self._iterations = self._trials = 0

    def gradient(self, y: np.ndarray) -> np.ndarray:
        self._accepted, self._trials = y.copy(), 0
        self._iterations += 1
        return self._program.cost_gradient(y)

    def cost(self, y: np.ndarray) -> float:
        self._trials += 1
        if self._iterations:
            step = np.abs(y - self._accepted).max()
            last = self._trials == 1 and step < max(_LAST_STEP, 10 * self._program.tolerance)
            if last and self._program.constraints(y).max() < self._program.tolerance:
                raise _InterruptError(SlsqpResult(y.copy(), True))
            if self._iterations > 1 and self._trials > 2 and step < self._program.tolerance:
                # Only the model's own noise is left to search through.
                feasible = (
                    self._program.constraints(self._accepted).max() < 2 * self._program.tolerance
                )
                raise _InterruptError(SlsqpResult(self._accepted, bool(feasible)))
            if self._iterations > 3 and self._trials > 2 and step < 1e-3:
                raise _InterruptError(SlsqpResult(self._accepted, False))
        return self._program.cost(y)
