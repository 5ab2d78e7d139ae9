"""Keeps the nightly cut curve to about a minute, by counted work and never by the clock.

Work is in units of one test in one knapsack, some tens of microseconds.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from relplan.testplan.backtest.baselines import has_choice_of_requirements
from relplan.testplan.selection import PeriodRules, forced_ns, with_requirements

_WORK = 1_800_000
_KNAPSACK_START = 30
_HIGHS_START, _HIGHS_PER_TEST = 3_000, 200
_FEWEST_BATCHES, _MOST_BATCHES = 6, 300


def batches_affordable(entries: int, periods: int, replays: int, effort: float) -> int:
    """How many of the latest batches so many replays by knapsack can cover."""
    each = entries + _KNAPSACK_START * periods
    return max(_FEWEST_BATCHES, int(effort * min(_MOST_BATCHES, _WORK / (replays * each))))


def highs_affordable(
    periods: Sequence[PeriodRules], tied: bool, solves: int, effort: float
) -> bool:
    """Whether the periods that are no knapsack can go to HiGHS so many times.

    Args:
        tied: Periods of one condition are solved together, as a goal counts a test once in each.
    """
    sharing = Counter(period.condition for period in periods)
    each = sum(
        _HIGHS_START + _HIGHS_PER_TEST * len(period.tests)
        for period in periods
        if has_choice_of_requirements(period) or (tied and sharing[period.condition] > 1)
    )
    return solves * each <= effort * _WORK


def apart(periods: Sequence[PeriodRules]) -> list[PeriodRules]:
    """Each period as a condition of its own, so that no goal ties it to another."""
    return [replace(period, condition=period.period) for period in periods]


def requirements_forced(periods: Sequence[PeriodRules]) -> list[PeriodRules]:
    """Whatever a test requires always runs, where that fits. It can only understate the catch."""
    simpler = []
    for period in periods:
        needed = [*period.forced, *(needed for _, needed in period.requires)]
        forced = replace(period, forced=with_requirements(needed, period.requires))
        simpler.append(forced if forced_ns(forced) <= period.limit_ns else period)
    return simpler
