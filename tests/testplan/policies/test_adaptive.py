import random

import numpy as np
import pandas as pd
import pytest

from benchmarks.learning import new_fault
from benchmarks.simulated_line import invented_line, uncut_log
from relplan.testplan import Log, PlanSettings
from relplan.testplan.planning.choosing import select
from relplan.testplan.planning.summarising import summarise_history
from relplan.testplan.policies.adaptive import POLICY, due_tests
from relplan.testplan.policies.protocol import Candidates
from relplan.testplan.selection.problem import PeriodRules, SelectionProblem
from relplan.testplan.selection.solver import solve


def period(times, limit):
    return [PeriodRules("P", "hot", limit, [f"T{n}" for n in range(len(times))], times)]


def candidates(periods, chances, new, rests):
    zeros = [0] * len(new)
    return Candidates(periods, zeros, zeros, rests, chances, repeat_chances=zeros, new=new)


def run(periods, chances, new, rests, max_rest):
    settings = PlanSettings(max_rest=max_rest)
    goals = POLICY.formulate(candidates(periods, chances, new, rests), settings).goals
    return solve(SelectionProblem(periods, goals, [False] * len(new))).runs


def test_a_new_test_runs_however_long_and_unlikely():
    periods = period([10, 10, 10, 25], 36)
    assert run(periods, [0.5, 0.6, 0.4, 0.001], [0, 0, 0, 0], [0] * 4, 5) == (1, 1, 1, 0)
    assert run(periods, [0.5, 0.6, 0.4, 0.001], [0, 0, 0, 1], [0] * 4, 5) == (0, 1, 0, 1)


def test_new_tests_that_did_not_fit_claim_a_quarter_of_each_later_release():
    owed = due_tests(
        candidates(period([10] * 10, 80), [0.1] * 10, [1] * 6 + [0] * 4, [1] * 6 + [0] * 4), 10
    )
    assert owed == ["returning"] * 2 + [None] * 8


@pytest.mark.parametrize("seed", range(20))
def test_no_test_rests_longer_than_allowed(seed):
    rng = random.Random(seed)
    times = [rng.randint(5, 40) for _ in range(rng.randint(8, 30))]
    chances = [rng.choice([0.0001, 0.01, 0.3]) for _ in times]
    periods, max_rest = period(times, int(sum(times) * rng.uniform(0.6, 0.95))), rng.randint(1, 6)
    rests = [0] * len(times)
    for _ in range(25):
        runs = run(periods, chances, [False] * len(times), rests, max_rest)
        rests = [0 if ran else rest + 1 for ran, rest in zip(runs, rests, strict=True)]
        assert 0 < max(rests) <= max_rest


def test_resting_tests_return_a_few_at_a_time_and_so_never_push_out_the_likely_ones():
    chances, rests = [0.3] * 15 + [0.001] * 25, [0] * 40
    for _ in range(20):
        runs = run(period([10] * 40, 200), chances, [False] * 40, rests, 5)
        rests = [0 if ran else rest + 1 for ran, rest in zip(runs, rests, strict=True)]
        assert all(runs[:15])
        assert max(rests) <= 5


@pytest.mark.slow
def test_a_fault_that_appears_in_a_skipped_test_is_found_and_then_watched():
    adaptive, paper = new_fault(seed=0, cut=0.2, max_rest=4, horizon=8)
    assert adaptive.found_in is not None
    assert adaptive.found_in <= 5
    assert adaptive.runs == 8 - adaptive.found_in + 1
    assert adaptive.warned
    assert (paper.found_in, paper.runs) == (None, 0)


@pytest.mark.slow
@pytest.mark.parametrize("boards", [1, 200])
@pytest.mark.parametrize(
    "dating", [{}, {"batch": "returns"}, {"time": pd.Timestamp("2025-03-01", tz="UTC")}]
)
def test_a_delivery_of_failures_alone_brings_a_skipped_test_back(boards, dating):
    line, rates = invented_line(0, tests=24, periods=2, conditions=2)
    log = uncut_log(line, 4 * rates, batches=20, boards=boards, seed=0)
    settings = PlanSettings(cut=0.4, policy="adaptive")

    def selected(log, in_force):
        chosen = select(line, summarise_history(line, log, settings), settings, in_force=in_force)
        return chosen, np.array([test.runs for part in chosen.periods for test in part.tests])

    in_force, runs = selected(log, None)
    staying_out = np.flatnonzero(runs + selected(Log(log.rows[:-1]), in_force)[1] == 0)
    longest = max(staying_out, key=lambda at: line.entries[at][1].duration_s)
    part, test = line.entries[longest]
    row = {"test": test.name, "period": part.name, "outcome": "failed", "count": 2} | dating
    delivered = Log(pd.concat([log.rows, Log(pd.DataFrame([row])).rows]))
    assert selected(delivered, in_force)[1][longest] > 0
