"""The paper's mixed-integer model, in Pyomo: a reference for tiny periods."""

from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from relplan.testplan.highs import solve_model
from relplan.testplan.sequencing.instance import Instance, Integers

_TOLERANCE = 1e-6


def build_model(instance: Instance) -> pyo.ConcreteModel:
    """Equations 7 to 14 of Zhang, Liu and Li, with a binary for each pair of runs.

    Finishing times are continuous, and no run may start before the period does. Large times and
    weights are scaled down for the solver: the objective times `unit` is the instance's cost.
    """
    runs = range(len(instance))
    time_unit, weight_unit = max(instance.length / 1e4, 1), max(instance.weight.max() / 1e3, 1)
    length = instance.length / time_unit
    duration, target = (np.stack([instance.duration, instance.target]) / time_unit).tolist()
    early, late = (np.stack([instance.early, instance.late]) / weight_unit).tolist()

    model = pyo.ConcreteModel()
    model.unit = pyo.Param(initialize=float(time_unit * weight_unit))
    model.ahead = pyo.Var(list(combinations(runs, 2)), domain=pyo.Binary)
    model.finish = pyo.Var(runs, bounds=lambda _, run: (min(duration[run], length), length))
    model.cost = pyo.Var(runs, domain=pyo.NonNegativeReals)
    model.objective = pyo.Objective(expr=pyo.quicksum(model.cost.values()))
    model.rows = pyo.ConstraintList()

    def before(one: int, other: int) -> pyo.Expression:
        return model.ahead[one, other] if one < other else 1 - model.ahead[other, one]

    for one, two, three in combinations(runs, 3):
        model.rows.add((0, before(one, two) + before(two, three) - before(one, three), 1))
    for one, other in instance.rules.tolist():
        model.rows.add(before(one, other) == 1)
    for one, other in permutations(runs, 2):
        slack = length * before(other, one)
        model.rows.add(model.finish[other] - model.finish[one] + slack >= duration[other])
    for run in runs:
        model.rows.add(model.cost[run] >= late[run] * (model.finish[run] - target[run]))
        model.rows.add(model.cost[run] >= early[run] * (target[run] - model.finish[run]))
    return model


def read_order(model: pyo.ConcreteModel) -> Integers:
    """The order that a solved model holds."""
    places = np.zeros(len(model.finish), dtype=np.int64)
    for (one, other), ahead in model.ahead.items():
        places[other if ahead.value > 0.5 else one] += 1
    return np.argsort(places)


def solve_milp(instance: Instance, reference: Integers, effort: float) -> tuple[Integers, float]:
    """The best order and the bound after a number of nodes; the reference if none was found."""
    model = build_model(instance)
    outcome = solve_model(model, node_limit=1 + int(effort * 5e7 / len(instance) ** 3))
    order = read_order(model) if outcome.found else reference
    # HiGHS works to a tolerance, so it proves an optimum only where costs move in larger steps.
    bound = ((outcome.bound or 0.0) * (1 - _TOLERANCE) - _TOLERANCE) * pyo.value(model.unit)
    return order, instance.round_up(bound)
