"""Finds the reason for which each test runs or is skipped."""

from collections.abc import Sequence

from relplan.testplan.history import History
from relplan.testplan.line import Line
from relplan.testplan.result import Reason
from relplan.testplan.selection.posing import Posed
from relplan.testplan.selection.rules import forced_ns
from relplan.testplan.selection.scoring import pairs, spans

_DUTY_MET: dict[str | None, Reason] = {"new": "new", "overdue": "overdue", "returning": "returning"}


def find_reasons(
    line: Line, history: History, posed: Posed, runs: Sequence[int], given: bool
) -> list[Reason]:
    """One reason for each test, in catalogue order. The first that applies is taken."""
    adaptive = history.policy == "adaptive"
    periods_run = [0] * len(runs)
    for places in pairs(posed.problem.periods):
        count = sum(runs[at] > 0 for at in places)
        for at in places:
            periods_run[at] = count
    required, stranded, too_long = set(), set(), set()
    for rule, span in spans(posed.problem.periods):
        required |= {span[needed] for test, needed in rule.requires if runs[span[test]]}
        stranded |= {span[test] for test, needed in rule.requires if not runs[span[needed]]}
        room = rule.limit_ns - forced_ns(rule)
        too_long |= {at for at, time in zip(span, rule.durations_ns, strict=True) if time > room}

    def why_run(at: int) -> Reason:
        test = line.entries[at][1]
        if test.first or test.mandatory:
            return "first" if test.first else "mandatory"
        if given:
            return "given"
        if posed.duties[at] in _DUTY_MET:
            return _DUTY_MET[posed.duties[at]]
        if history.failures[at] and not adaptive:
            return "failed_before"
        if at in required:
            return "required"
        if adaptive:
            return "likely"
        return "covers_condition" if periods_run[at] == 1 else "fills_time"

    def why_skip(at: int) -> Reason:
        if given:
            return "not_given"
        if at in too_long:
            return "too_long"
        if posed.duties[at] == "overdue":
            return "overdue_no_room"
        if adaptive and history.new[at]:
            return "new_no_room"
        if at in stranded:
            return "needs_skipped"
        if adaptive:
            return "unlikely"
        return "covered_elsewhere" if periods_run[at] and not history.failures[at] else "no_room"

    return [why_run(at) if count else why_skip(at) for at, count in enumerate(runs)]
