from concurrent.futures import ThreadPoolExecutor

import highspy
import pyomo.environ as pyo
import pytest

from relplan import RelplanError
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


def test_a_program_that_uses_highs_on_two_threads_and_relplan_leave_each_other_alone():
    def use_highs_itself():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.maximize(highs.addIntegral(ub=3))
        return highs.getModelStatus()

    def program():
        return use_highs_itself(), solve_model(model_of(22), node_limit=100), use_highs_itself()

    with ThreadPoolExecutor(1) as own_thread:
        before, outcome, after = own_thread.submit(program).result()
    assert before == after == highspy.HighsModelStatus.kOptimal
    assert (outcome.found, round(outcome.bound)) == (True, 104)


def test_a_model_that_highs_refuses_is_an_error_and_proves_no_bound():
    model = model_of(22)
    model.huge = pyo.Constraint(expr=1e18 * model.x[0] + model.x[1] <= 1e19)
    with pytest.raises(RelplanError, match="HiGHS"):
        solve_model(model, node_limit=100)


def test_an_unbounded_model_has_no_bound():
    model = model_of(22)
    model.free = pyo.Var(domain=pyo.Integers)
    model.coins.expr += model.free
    assert solve_model(model, node_limit=100).bound is None
