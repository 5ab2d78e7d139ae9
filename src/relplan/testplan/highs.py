"""The one way in which a Pyomo model reaches HiGHS."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import (
    LinearStandardFormCompiler,
    LinearStandardFormInfo,
    StandardFormFormat,
)

from relplan.errors import RelplanError

# Pyomo's writers keep state for the whole process. One solve at a time, on one thread, also makes a
# node limit give the same answer always.
_LOCK = threading.Lock()

_MOST_NODES = 2**31 - 1

_Status = highspy.HighsModelStatus
_NO_OPTIMUM = (_Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_SOLVED_OR_STOPPED = (_Status.kOptimal, _Status.kSolutionLimit)
"""The second is the node limit. After any other status, the solution and the bound mean nothing."""


@dataclass(frozen=True)
class Outcome:
    """How a solve ended.

    Attributes:
        found: The model's variables now hold a solution, within HiGHS's tolerances.
        bound: No solution has a better objective.
    """

    found: bool
    bound: float | None


def solve_model(
    model: pyo.ConcreteModel, *, node_limit: int, relative_gap: float = 0.0, start: bool = False
) -> Outcome:
    """Solve a mixed-integer linear model, stopping on nodes and never on the clock.

    With `start`, the variables' present values are the first solution. A solve that fails is a
    `RelplanError`; a model that has no solution is an outcome.
    """
    with _LOCK:
        # Pyomo's own interface to HiGHS takes over standard error, and with it the progress bar.
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
        )
        # HiGHS fixes a thread count for each thread that calls it, and refuses any other. A thread
        # of our own keeps us apart from a program that uses HiGHS too.
        with ThreadPoolExecutor(1) as own_thread:
            return own_thread.submit(_solve, form, node_limit, relative_gap, start).result()


def _solve(
    form: LinearStandardFormInfo, node_limit: int, relative_gap: float, start: bool
) -> Outcome:
    highs = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": relative_gap,
        "mip_max_nodes": min(node_limit, _MOST_NODES),
    }.items():
        _require(highs.setOptionValue(option, value), f"refused its option {option}")
    _require(highs.passModel(_translate(form)), "refused the model")
    if start:
        solution = highspy.HighsSolution()
        solution.col_value = [variable.value or 0.0 for variable in form.columns]
        _require(highs.setSolution(solution), "refused the first solution")
    ran, status, info = highs.run(), highs.getModelStatus(), highs.getInfo()
    if status in _NO_OPTIMUM:
        return Outcome(found=False, bound=None)
    if status not in _SOLVED_OR_STOPPED:
        ran = highspy.HighsStatus.kError
    _require(ran, f"stopped with the status '{highs.modelStatusToString(status)}'")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        for variable, number in zip(form.columns, highs.getSolution().col_value, strict=True):
            variable.set_value(number, skip_validation=True)
    if any(variable.is_integer() for variable in form.columns):
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if status == _Status.kOptimal else math.inf
    return Outcome(found=found, bound=bound if math.isfinite(bound) else None)


def _require(status: highspy.HighsStatus, failure: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RelplanError(
            f"The solver HiGHS {failure}, so there is no answer. Check the input for extreme "
            "numbers. If it has none, please report this as a fault in relplan."
        )


def _translate(form: LinearStandardFormInfo) -> highspy.HighsLp:
    problem = highspy.HighsLp()
    problem.num_col_, problem.num_row_ = len(form.columns), len(form.rows)
    problem.col_cost_ = form.c.toarray().ravel().astype(float)
    problem.offset_ = float(form.c_offset[0])
    if form.objectives[0].sense == pyo.maximize:
        problem.sense_ = highspy.ObjSense.kMaximize
    problem.col_lower_ = [-math.inf if v.lb is None else v.lb for v in form.columns]
    problem.col_upper_ = [math.inf if v.ub is None else v.ub for v in form.columns]
    kinds = highspy.HighsVarType
    problem.integrality_ = [
        kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in form.columns
    ]
    # A row's side is -1 for a lower limit, 1 for an upper one and 0 for an equation.
    sides = np.array([row.bound_type for row in form.rows])
    limits = np.array(form.rhs, dtype=float)
    problem.row_lower_ = np.where(sides <= 0, limits, -math.inf)
    problem.row_upper_ = np.where(sides >= 0, limits, math.inf)
    matrix = form.A.tocsc()
    problem.a_matrix_.start_ = matrix.indptr
    problem.a_matrix_.index_ = matrix.indices
    problem.a_matrix_.value_ = matrix.data.astype(float)
    return problem
