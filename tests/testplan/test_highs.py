from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo

from relplan.testplan.highs import solve_model


def model_of(total, domain=pyo.NonNegativeIntegers, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), domain=domain, bounds=(0, 50))
    model.change = pyo.Constraint(expr=4 * model.x[0] + 6 * model.x[1] == total)
    model.coins = pyo.Objective(expr=model.x[0] + model.x[1] + 100, sense=sense)
    return model


def test_the_solution_is_loaded_and_the_bound_keeps_sense_and_constant():
    for sense, counts in [(pyo.minimize, [1, 3]), (pyo.maximize, [4, 1])]:
        model = model_of(22, sense=sense)
        outcome = solve_model(model, node_limit=100)
        assert [round(variable.value) for variable in model.x.values()] == counts
        assert (outcome.found, round(outcome.bound)) == (True, 100 + sum(counts))


def test_a_model_without_whole_numbers_has_a_bound_too():
    assert solve_model(model_of(3, pyo.NonNegativeReals), node_limit=1).bound == 100.5


def test_no_solution_is_an_outcome_and_not_an_error():
    assert not solve_model(model_of(21), node_limit=100).found


def test_threads_may_solve_at_once(capfd):
    with ThreadPoolExecutor(4) as pool:
        outcomes = pool.map(lambda n: solve_model(model_of(6 * n), node_limit=100), range(1, 13))
    assert [round(outcome.bound) for outcome in outcomes] == list(range(101, 113))
    assert capfd.readouterr() == ("", "")
