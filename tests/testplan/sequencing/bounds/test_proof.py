import numpy as np
import pytest

from relplan.testplan.sequencing.bounds.lagrangian import solve_dual
from relplan.testplan.sequencing.bounds.proof import prove
from relplan.testplan.sequencing.exact.dynamic_programme import solve_subsets
from relplan.testplan.sequencing.precedence import obey
from tests.testplan.sequencing.periods import instance_of, is_valid, random_problem


@pytest.mark.slow
@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("clock", ["whole", "halves"])
def test_from_a_poor_order_and_poor_prices_the_proof_finds_the_optimum(clock, rules):
    for seed in range(25):
        problem = random_problem(seed, 11, clock, rules)
        instance = instance_of(problem)
        poor = np.array(obey(range(11), instance.predecessors))
        optimum, dual = instance.cost(solve_subsets(instance, poor)), solve_dual(instance, 1e5)
        order, bound = prove(dual, poor, 1e9)
        assert is_valid(problem, order.tolist())
        assert bound == optimum == instance.cost(order)
        assert prove(dual, poor, 3e6)[1] <= optimum


def test_weights_that_are_not_decimals_are_proved_too():
    for seed in range(10):
        problem = random_problem(seed, 11)
        runs = [run.model_copy(update={"late_weight": run.late_weight / 7}) for run in problem.runs]
        instance = instance_of(problem.model_copy(update={"runs": runs}))
        poor = np.array(obey(range(11), instance.predecessors))
        order, bound = prove(solve_dual(instance, 1e5), poor, 1e9)
        assert instance.proves(bound, order)
        assert instance.cost(order) <= instance.cost(solve_subsets(instance, poor)) + instance.noise
