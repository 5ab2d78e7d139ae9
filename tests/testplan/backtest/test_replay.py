from dataclasses import replace
from itertools import islice, repeat

import numpy as np
import pandas as pd
import pytest

from benchmarks.simulated_line import batch_rows, invented_line, releases, uncut_log
from relplan.testplan import Log, PlanSettings
from relplan.testplan.backtest import replayed_policy
from relplan.testplan.backtest.offers import own_tests, whole_catalogue
from relplan.testplan.backtest.replay import ReplayLog, choices
from relplan.testplan.learning.batches import batches_of
from relplan.testplan.selection.rules import hard_rules
from relplan.testplan.selection.solver import solve, solve_with_highs

LINE, RATES = invented_line(3, tests=12, periods=2, conditions=2)
SETTINGS = PlanSettings(cut=0.4, max_rest=3)


def chosen(outcomes, policy):
    """What a policy runs in each batch of a log with these failures."""
    log = Log(
        pd.concat([batch_rows(LINE, n, 1, row) for n, row in enumerate(outcomes)]).sort_index()
    )
    replay_log = ReplayLog(LINE, batches_of(LINE, log), whole_catalogue=False)
    picks = choices(replay_log, own_tests(LINE, replay_log.batches, 0.4), policy, SETTINGS)
    return np.array([np.isin(np.arange(len(RATES)), ran) for _, ran in picks])


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["adaptive", "paper", "original", "shortest"])
@pytest.mark.parametrize("seed", range(3))
def test_no_future_or_unobserved_outcome_changes_a_choice(policy, seed):
    outcomes = np.random.default_rng(seed).binomial(1, 0.1 + 10 * RATES, (14, len(RATES)))
    runs = chosen(outcomes, policy)
    assert not runs.all()
    assert (chosen(np.where(runs, outcomes, 1 - outcomes), policy) == runs).all()
    for now in (0, 4, 9):
        future = np.concatenate([outcomes[:now], 1 - outcomes[now:]])
        assert (chosen(future, policy)[: now + 1] == runs[: now + 1]).all()


@pytest.mark.parametrize("policy", ["adaptive", "paper"])
def test_an_observed_outcome_does_change_later_choices(policy):
    outcomes = np.random.default_rng(0).binomial(1, 0.1 + 10 * RATES, (14, len(RATES)))
    runs = chosen(outcomes, policy)
    assert (chosen(np.where(runs, 1 - outcomes, outcomes), policy) != runs).any()


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["adaptive", "paper"])
def test_a_replay_chooses_what_the_nightly_run_chooses(policy):
    line, rates = invented_line(5, tests=8, periods=3, conditions=2)
    start = uncut_log(line, rates, batches=2, boards=50, seed=0)
    settings = SETTINGS.model_copy(update={"policy": policy})
    nights = list(islice(releases(line, start, rates + 0.002, settings, 50, seed=1), 8))
    full = [batch_rows(line, n, 50, night.failures) for n, night in enumerate(nights)]
    replay_log = ReplayLog(
        line, batches_of(line, Log(pd.concat(full))), True, batches_of(line, start)
    )
    offers = repeat(whole_catalogue(hard_rules(line, settings.cut)))
    replayed = [ran.tolist() for _, ran in choices(replay_log, offers, policy, settings)]
    assert replayed == [np.flatnonzero(night.ran).tolist() for night in nights]
    assert len({tuple(ran) for ran in replayed}) > 1 or policy == "paper"


@pytest.mark.parametrize("policy", ["adaptive", "paper"])
def test_the_fast_path_reaches_every_goal_that_highs_does(policy, monkeypatch):
    solved = []

    def both(problem, effort):
        choice = solve(problem, effort=effort)
        solved.append((choice.values, solve_with_highs(replace(problem, preferred=None)).values))
        return choice.runs

    monkeypatch.setattr(replayed_policy, "find_runs", both)
    chosen(np.random.default_rng(1).binomial(1, 0.2, (6, len(RATES))), policy)
    assert len(solved) == 6
    assert all(fast == highs for fast, highs in solved)


def test_no_test_rests_too_long_in_a_replay():
    runs = chosen(np.random.default_rng(2).binomial(1, 20 * RATES, (30, len(RATES))), "adaptive")
    windows = np.lib.stride_tricks.sliding_window_view(runs, SETTINGS.max_rest + 1, axis=0)
    assert windows.any(axis=2).all()
