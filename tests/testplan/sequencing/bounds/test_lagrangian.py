import numpy as np
import pytest
from scipy.optimize import linprog

from relplan.testplan.sequencing.bounds.lagrangian import solve_dual
from relplan.testplan.sequencing.exact.dynamic_programme import solve_subsets
from relplan.testplan.sequencing.problem import Run, SequenceProblem
from tests.testplan.sequencing.periods import CLOCKS, instance_of, random_problem


@pytest.mark.slow
@pytest.mark.parametrize("work", [1, 1e5, 1e7])
@pytest.mark.parametrize("clock", CLOCKS)
def test_the_bound_and_each_excess_hold_on_the_real_clock_however_coarse_the_grid(clock, work):
    for seed in range(8):
        instance = instance_of(random_problem(seed, 10, clock))
        best = solve_subsets(instance, np.arange(10))
        dual = solve_dual(instance, work)
        excess = dual.excess(best, np.cumsum(instance.duration[best]))
        assert excess.min() >= -1e-9 * instance.cost(best) - instance.noise
        assert dual.bound + excess.sum() <= instance.cost(best) + instance.noise


def test_the_bound_nearly_reaches_the_time_indexed_linear_programme():
    instance = instance_of(random_problem(2, 25, rules=False))
    length, columns, costs = int(instance.length), [], []
    for run, size in enumerate(instance.duration.astype(int)):
        for end in range(size, length + 1, length // instance.ticks):
            columns.append(np.zeros(25 + length))
            columns[-1][run] = columns[-1][25 + end - size : 25 + end] = 1
            costs.append(instance.cost_at(run, end))
    relaxed = linprog(costs, A_eq=np.transpose(columns), b_eq=np.ones(25 + length)).fun
    assert 0.95 * relaxed <= solve_dual(instance, 1e9).bound <= relaxed


def test_the_bound_feels_a_clash_of_targets_through_a_chain_of_fillers():
    weights = {"early_weight": 9, "late_weight": 9}
    runs = [
        Run(test="A", duration_s=5, target_s=250, **weights),
        Run(test="B", duration_s=5, after=("A",)),
        Run(test="C", duration_s=5, target_s=50, after=("B",), **weights),
        *(Run(test=f"F{index}", duration_s=1 + index) for index in range(24)),
    ]
    instance = instance_of(SequenceProblem(runs=runs))
    assert 0.9 * 9 * 210 <= solve_dual(instance, 1e9).bound * instance.scale <= 9 * 210
