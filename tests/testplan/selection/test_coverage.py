import random
from itertools import product

import numpy as np
import pytest

from relplan.testplan.selection import (
    Coverage,
    CoverageSearch,
    Goal,
    PeriodRules,
    SelectionProblem,
    obeys,
    solve,
    with_requirements,
)
from relplan.testplan.selection.coverage_search import coverage_bound
from relplan.testplan.selection.milp import SelectionModel

SIZE = 8


def random_problem(seed):
    rng, periods = random.Random(seed), []
    for name in "PQ":
        times = [rng.choice([0, 1, 2, 3, 5, 8]) for _ in range(4)]
        requires = [tuple(rng.sample(range(4), 2)) for _ in range(rng.choice([0, 0, 1, 2]))]
        forced = with_requirements(rng.sample(range(4), rng.choice([0, 0, 1])), requires)
        limit = max(sum(times[test] for test in forced), rng.randint(0, sum(times)))
        periods.append(PeriodRules(name, name, limit, "abcd", times, forced, requires))
    detectors = [rng.sample(range(2 * SIZE), rng.randint(1, 4)) for _ in range(12)]
    steps = [sorted((100 * rng.randint(0, 50) for _ in "abc"), reverse=True) for _ in detectors]
    goal = Goal("caught", [0] * SIZE, coverage=Coverage(detectors, np.array(steps)))
    return SelectionProblem(periods, [goal], [rng.random() < 0.25 for _ in range(SIZE)])


def earned(coverage, runs):
    held = {at + SIZE * run for at in range(SIZE) for run in range(runs[at])}
    pairs = zip(coverage.detectors, coverage.steps.tolist(), strict=True)
    return sum(sum(steps[: len(held.intersection(own))]) for own, steps in pairs)


def allowed(problem):
    every = product(*(range(2 + may) for may in problem.may_repeat))
    return [runs for runs in every if obeys(problem, runs)]


@pytest.mark.parametrize("seed", range(25))
def test_the_search_and_each_bound_agree_with_enumeration(seed):
    problem = random_problem(seed)
    coverage, choices = problem.coverage, allowed(problem)
    best = max(earned(coverage, runs) for runs in choices)
    found = CoverageSearch(problem).best(0.1)
    assert obeys(problem, found)
    assert earned(coverage, found) == best
    choice = solve(problem, effort=0.1)
    assert (choice.values, choice.bounds) == ((best,), (best,))
    assert coverage_bound(problem, coverage, choices[0]) >= best
    assert SelectionModel(problem, choices[0]).relaxed_bound(problem.goals[0]) >= best


@pytest.mark.parametrize("seed", range(10))
def test_periods_can_share_one_limit(seed):
    problem = random_problem(seed)
    times = [time for period in problem.periods for time in period.durations_ns]
    used = {runs: np.dot(runs, times) for runs in allowed(problem)}
    limit = int(min(used.values()) + max(used.values())) // 2
    best = max(earned(problem.coverage, runs) for runs, time in used.items() if time <= limit)
    found = CoverageSearch(problem).best(0.1, shared=([True, True], limit))
    assert used[tuple(found)] <= limit
    assert earned(problem.coverage, found) == best
