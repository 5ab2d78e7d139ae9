"""A line's hard rules at one cut, and what to say when they can't be met."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from relplan.errors import NoAnswerError
from relplan.testplan.catalogue import Period, Test, nanoseconds
from relplan.testplan.line import Line
from relplan.testplan.selection.problem import PeriodRules
from relplan.wording import figure, list_some


def hard_rules(line: Line, cut: float) -> tuple[PeriodRules, ...]:
    """The rules of each period. Raises `NoAnswerError` if the tests that must run don't fit."""
    rules = tuple(_rules_of(p, line.tests_by_period[p.name], cut) for p in line.periods)
    if any(forced_ns(period) > period.limit_ns for period in rules):
        raise NoAnswerError(_explain_overrun(line, rules, cut))
    return rules


def with_requirements(tests: Iterable[int], requires: Sequence[tuple[int, int]]) -> list[int]:
    """The tests, and all that they require, directly or not."""
    needs: dict[int, list[int]] = {}
    for test, needed in requires:
        needs.setdefault(test, []).append(needed)
    found = set(tests)
    waiting = list(found)
    while waiting:
        fresh = set(needs.get(waiting.pop(), ())) - found
        found |= fresh
        waiting += fresh
    return sorted(found)


def forced_ns(rules: PeriodRules) -> int:
    """The time that a period's forced tests take."""
    return sum(rules.durations_ns[test] for test in rules.forced)


def with_forced(periods: Sequence[PeriodRules], places: Iterable[int]) -> list[PeriodRules]:
    """The rules with these tests forced too, each in its turn if it fits with what it requires."""
    rules = list(periods)
    starts = list(accumulate((len(period.tests) for period in rules), initial=0))
    for at in places:
        number = bisect_right(starts, at) - 1
        own = rules[number]
        wider = replace(
            own, forced=with_requirements([*own.forced, at - starts[number]], own.requires)
        )
        if forced_ns(wider) <= own.limit_ns:
            rules[number] = wider
    return rules


def forced_runs(periods: Sequence[PeriodRules]) -> list[int]:
    """The runs of the smallest plan that the rules allow."""
    return [
        int(test in own) for p in periods for own in [set(p.forced)] for test in range(len(p.tests))
    ]


def _rules_of(period: Period, tests: Sequence[Test], cut: float) -> PeriodRules:
    index = {test.name: at for at, test in enumerate(tests)}
    requires = [
        (at, index[name])
        for at, test in enumerate(tests)
        for name in dict.fromkeys(test.requires)
        if name != test.name
    ]
    musts = [at for at, test in enumerate(tests) if test.first or test.mandatory]
    return PeriodRules(
        period=period.name,
        condition=period.condition,
        limit_ns=nanoseconds(period.limit_at(cut)),
        tests=list(index),
        durations_ns=[nanoseconds(test.duration_s) for test in tests],
        forced=with_requirements(musts, requires),
        requires=requires,
    )


def _explain_overrun(line: Line, rules: Sequence[PeriodRules], cut: float) -> str:
    overruns, beyond_cut, largest = [], [], Fraction(1)
    for period, rule in zip(line.periods, rules, strict=True):
        needed = forced_ns(rule)
        if needed <= rule.limit_ns:
            continue
        names = list_some([rule.tests[test] for test in rule.forced], most=20)
        overruns.append(
            f"In period {period.name}, the tests that must run ({names}) take "
            f"{figure(needed / 1e9, 9)} s, and the limit is {figure(rule.limit_ns / 1e9, 9)} s."
        )
        length = nanoseconds(period.length_s)
        if period.limit_s is not None:
            beyond_cut.append(f"limit_s of {period.name}")
        elif needed > length:
            beyond_cut.append(f"length_s of {period.name}")
        else:
            largest = min(largest, 1 - Fraction(needed, length))
    if len(overruns) > 10:
        overruns[10:] = [f"The same holds in {len(overruns) - 10:,} more periods."]
    if beyond_cut:
        cure = f"No cut would work. Raise {list_some(beyond_cut)}"
    else:
        workable = math.floor(largest * 10_000) / 10_000
        cure = (
            f"The largest cut that would work is {figure(workable, 4)} "
            f"({figure(100 * workable)}%). Use that"
        )
    return "\n".join(
        [
            f"No plan meets the hard rules at a cut of {figure(100 * cut, 6)}%.",
            *overruns,
            f"{cure}, or mark fewer tests first, mandatory or required.",
        ]
    )
