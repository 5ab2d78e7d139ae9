"""Finds the reason for which each test runs or is skipped."""

from collections.abc import Collection, Sequence

from relplan.testplan.line import Line
from relplan.testplan.policies import Candidates, Decision, Policy
from relplan.testplan.selection import PeriodRules, forced_ns, pairs, spans
from relplan.testplan.settings import PlanSettings


def find_reasons(
    line: Line,
    policy: Policy,
    candidates: Candidates,
    settings: PlanSettings,
    runs: Sequence[int],
    closers: Collection[int],
    given: bool,
) -> list[str]:
    """One code for each test, in catalogue order. The policy's holds where no rule decides."""
    codes = policy.reason_codes(candidates, settings, _decisions(candidates.periods, runs))
    for rules, span in spans(candidates.periods):
        room = rules.limit_ns - forced_ns(rules)
        for at, duration in zip(span, rules.durations_ns, strict=True):
            test = line.entries[at][1]
            if runs[at] and (test.first or test.mandatory):
                codes[at] = "first" if test.first else "mandatory"
            elif given:
                codes[at] = "given" if runs[at] else "not_given"
            elif runs[at] and at in closers:
                codes[at] = "closes_hole"
            elif not runs[at] and duration > room:
                codes[at] = "too_long"
    return codes


def _decisions(periods: Sequence[PeriodRules], runs: Sequence[int]) -> list[Decision]:
    periods_run = [0] * len(runs)
    for places in pairs(periods):
        count = sum(runs[at] > 0 for at in places)
        for at in places:
            periods_run[at] = count
    required, lacking = set(), set()
    for rules, span in spans(periods):
        required |= {span[needed] for test, needed in rules.requires if runs[span[test]]}
        lacking |= {span[test] for test, needed in rules.requires if not runs[span[needed]]}
    return [
        Decision(count, at in required, at in lacking, periods_run[at])
        for at, count in enumerate(runs)
    ]
