import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from relplan.testplan import PlanSettings
from relplan.testplan.policies.paper import POLICY
from relplan.testplan.policies.protocol import Candidates
from relplan.testplan.selection.problem import Goal, PeriodRules, SelectionProblem
from relplan.testplan.selection.solver import solve, solve_with_highs


def paper_goals(failures, priorities, effective_priority):
    candidates = Candidates([], priorities, failures, rests=[0] * len(failures))
    return POLICY.formulate(candidates, PlanSettings(effective_priority=effective_priority)).goals


def lone_period(seed, count, longest):
    rng = random.Random(seed)
    durations = [rng.randint(0, longest) for _ in range(count)]
    failures = [rng.choice([0, 0, 1, 2, 5]) for _ in range(count)]
    forced = rng.sample(range(count), rng.randint(0, 1))
    limit = max([int(sum(durations) * rng.uniform(0.3, 1.2))] + [durations[at] for at in forced])
    return SelectionProblem(
        [PeriodRules("P", "hot", limit, [f"T{n}" for n in range(count)], durations, forced)],
        paper_goals(failures, [rng.randint(0, 3) for _ in range(count)], 4),
        [weight > 0 for weight in failures],
        rng.choice([None, [rng.randint(0, 2) for _ in range(count)]]),
    )


def used(period, runs):
    return sum(count * time for count, time in zip(runs, period.durations_ns, strict=True))


def merit(problem, runs):
    """The goals, and then the two tie-breaks."""
    goals = [
        sum(goal.first[at] for at, n in enumerate(runs) if n)
        + sum(goal.repeat[at] for at, n in enumerate(runs) if n == 2 and goal.repeat)
        for goal in problem.goals
    ]
    distance = sum(abs(a - b) for a, b in zip(runs, problem.preferred or runs, strict=True))
    return (*goals, -distance, sum(n * (len(runs) - at) for at, n in enumerate(runs)))


def best_merit(problem):
    (period,) = problem.periods
    return max(
        merit(problem, runs)
        for runs in itertools.product(*(range(2 + may) for may in problem.may_repeat))
        if used(period, runs) <= period.limit_ns and all(runs[at] for at in period.forced)
    )


@pytest.mark.parametrize("method", [solve, solve_with_highs])
@pytest.mark.parametrize("seed", range(25))
def test_goals_and_ties_agree_with_enumeration(method, seed):
    problem = lone_period(seed, 7, 6)
    choice = method(problem)
    assert merit(problem, choice.runs) == best_merit(problem)
    assert choice.values == choice.bounds == best_merit(problem)[:3]


@pytest.mark.parametrize("seed", range(6))
def test_the_knapsack_equals_highs_on_millisecond_durations(seed):
    problem = lone_period(seed, 60, 300_000)
    quick, reference = solve(problem), solve_with_highs(problem)
    assert reference.optimal
    assert merit(problem, quick.runs)[:-1] == merit(problem, reference.runs)[:-1]


def test_among_many_equal_tests_the_earliest_run():
    rng = random.Random(0)
    durations = [rng.randint(100_000, 100_100) for _ in range(400)]
    rules = PeriodRules("P", "hot", 200 * 100_100, list(map(str, range(400))), durations)
    choice = solve(SelectionProblem([rules], [Goal("g", [1] * 400)], [False] * 400), effort=0.2)
    assert (choice.runs, choice.optimal) == ((1,) * 200 + (0,) * 200, True)


def test_a_repeat_worth_more_than_its_first_run_still_needs_that_run():
    rules = PeriodRules("P", "hot", 1, ["A", "B"], [1, 1])
    choice = solve(SelectionProblem([rules], [Goal("g", [1, 2], [9, 0])], [True, False]))
    assert (choice.runs, choice.values) == ((0, 1), (2,))


@pytest.mark.parametrize("method", [solve, solve_with_highs])
@pytest.mark.parametrize("count", [3, 16])
def test_an_overrun_far_below_the_solver_tolerance_is_refused(method, count):
    hour = 3_600 * 10**9
    durations = [hour + 1 + at for at in range(count)]
    rules = PeriodRules("P", "hot", 3 * hour, [f"T{n}" for n in range(count)], durations)
    choice = method(SelectionProblem([rules], [Goal("g", [1] * count)], [False] * count))
    assert sum(choice.runs) == 2
    assert choice.bounds[0] >= 2


@pytest.mark.slow
def test_little_effort_gives_a_valid_answer_and_a_true_bound():
    rng = random.Random(1)
    durations = [rng.randint(10**5, 2 * 10**5) for _ in range(40)]
    rules = PeriodRules("P", "hot", sum(durations) // 2, list(map(str, range(40))), durations)
    values = [duration + 10**4 for duration in durations]
    problem = SelectionProblem([rules], [Goal("g", values)], [False] * 40)
    hasty, best = solve(problem, effort=1e-6), solve(problem)
    assert (best.optimal, hasty.optimal) == (True, False)
    assert hasty.values <= best.values <= hasty.bounds
    assert used(rules, hasty.runs) <= rules.limit_ns
    assert solve(replace(problem, preferred=hasty.runs), effort=1e-6) == hasty


def test_arrays_do_not_overflow():
    problem = lone_period(3, 30, 10**12)
    (period,) = problem.periods
    arrays = replace(
        problem,
        periods=[replace(period, durations_ns=np.array(period.durations_ns))],
        goals=[replace(goal, first=np.array(goal.first)) for goal in problem.goals],
    )
    assert solve(arrays) == solve(problem)


def test_a_large_part_keeps_its_goals_and_prefers_early_tests():
    names = [f"T{n}" for n in range(600)]
    periods = [PeriodRules(period, "hot", 400, names, [1] * 600) for period in "PQ"]
    goals = paper_goals([0] * 599 + [3] + [0] * 600, [1] * 1200, 4)
    choice = solve(SelectionProblem(periods, goals, [False] * 1200))
    assert (choice.values[:2], choice.optimal) == ((3, 600), True)
    for own, other in [
        (choice.runs[:600], choice.runs[600:]),
        (choice.runs[600:], choice.runs[:600]),
    ]:
        spare = [own[at] for at in range(599) if other[at]]
        assert spare == sorted(spare, reverse=True)
