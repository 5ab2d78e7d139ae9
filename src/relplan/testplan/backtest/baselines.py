"""Selections that learn nothing, for the policies to be measured against."""

from collections.abc import Iterable

import numpy as np

from relplan.testplan.backtest.boards import BatchBoards
from relplan.testplan.backtest.offers import Offer
from relplan.testplan.evidence import Flags
from relplan.testplan.selection import (
    Coverage,
    Goal,
    PeriodRules,
    SelectionProblem,
    find_runs,
    forced_ns,
    solve,
    spans,
    with_requirements,
)


def original_order(offer: Offer) -> Flags:
    """Each period's tests in their original order, until the next one would overrun."""
    return np.concatenate([_in_turn(period, range(len(period.tests))) for period in offer.periods])


def shortest_first(offer: Offer) -> Flags:
    """Each period's tests from the shortest up, until the next one would overrun."""
    return np.concatenate(
        [_in_turn(period, _by_time(period, range(len(period.tests)))) for period in offer.periods]
    )


def knowing_outcomes(offer: Offer, failed: Flags) -> Flags:
    """The most failing tests that fit. Without `requires`, those are the shortest."""
    chosen = []
    for period, span in spans(offer.periods):
        own = failed[span.start : span.stop]
        failing = np.flatnonzero(own).tolist()
        greedy = _in_turn(period, _by_time(period, failing))
        if has_choice_of_requirements(period) and not greedy[failing].all():
            goal = Goal("failures", own.astype(int).tolist())
            problem = SelectionProblem([period], [goal], [False] * len(own))
            greedy = np.array(solve(problem).runs) > 0
        chosen.append(greedy)
    return np.concatenate(chosen)


def knowing_boards(offer: Offer, boards: BatchBoards) -> Flags:
    """The tests that catch the most bad boards, as far as a quick search finds them."""
    places = {at: place for place, at in enumerate(offer.entries.tolist())}
    detectors = [[places[at] for at in s.failed if at in places] for s in boards.signatures]
    # A board must outweigh any number of tests that merely fill the time.
    steps = np.array(boards.scored, np.int64).reshape(-1, 1) * (len(places) + 1)
    goal = Goal("bad_units", [0] * len(places), coverage=Coverage(detectors, steps))
    return (
        np.array(find_runs(SelectionProblem(offer.periods, [goal], [False] * len(places)), 0.2)) > 0
    )


def has_choice_of_requirements(period: PeriodRules) -> bool:
    """Whether some test requires one that needn't run anyway."""
    return not {needed for _, needed in period.requires} <= set(period.forced)


def _by_time(period: PeriodRules, tests: Iterable[int]) -> list[int]:
    return sorted(tests, key=period.durations_ns.__getitem__)


def _in_turn(period: PeriodRules, order: Iterable[int]) -> Flags:
    """The forced tests, and then the others in turn, each with what it requires."""
    chosen, room = set(period.forced), period.limit_ns - forced_ns(period)
    requiring = {test for test, _ in period.requires}
    for test in order:
        needs = with_requirements([test], period.requires) if test in requiring else [test]
        room -= sum(period.durations_ns[each] for each in needs if each not in chosen)
        if room < 0:
            break
        chosen.update(needs)
    flags = np.zeros(len(period.tests), dtype=bool)
    flags[list(chosen)] = True
    return flags
