import pytest

from relplan.rbdo import DesignProblem
from tests.rbdo.problems import METHODS, solve


def problem(objective, constraint, names, start, low=0):
    return DesignProblem(
        objective=objective,
        target_beta=3,
        design_variables={name: {"bounds": (low, 10), "start": start} for name in names},
        random_parameters={"x": {"mean": 6, "std": 1}},
        constraints={"G": constraint},
    )


SYMMETRIC = problem("a + b", "x - a^2 - b^2", "ab", 5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("study", "optimum"),
    [
        (SYMMETRIC, 3),
        (problem("a + b + c + d", "x - a^2 - b^2 - c^2 - d^2", "abcd", 5), 3),
        (problem("-a^2", "x + a^2 - 18", "a", 0, low=-10), -9),
        (problem("-a*b", "x + a + b - 15", "ab", 0), -9),
        (problem("-a*b*c", "x + a + b + c - 15", "abc", 0), -8),
        (problem("a^3", "x - a - 11", "a", 0, low=-10), -8),
    ],
    ids=["symmetric", "symmetric in four", "summit", "corner", "flat corner", "inflection"],
)
def test_a_stationary_design_that_is_no_minimum_is_left(study, optimum, method):
    result = solve(study, method=method)
    assert result.status == "converged"
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert "local optimum" in result.summary()


def test_a_saddle_is_not_converged_when_the_cycles_run_out_there():
    result = solve(SYMMETRIC, max_cycles=1)
    assert (result.status, result.cycles) == ("feasible", 1)
    assert result.objective == pytest.approx(18**0.5)


def test_a_level_valley_of_optima_costs_no_further_cycle():
    result = solve(problem("a + b", "x - a - b", "ab", 5))
    assert (result.status, result.cycles, result.objective) == ("converged", 1, pytest.approx(9))
