"""A selection that the user fixes, held to the same hard rules as any other."""

from collections.abc import Mapping, Sequence

from relplan.errors import InputError
from relplan.testplan.line import Line
from relplan.testplan.selection import PeriodRules, overrun_ns, spans
from relplan.wording import figure

GivenRuns = Mapping[tuple[str, str], int]
"""The runs of each (test, period). A pair that is left out is skipped."""


class GivenSelectionError(InputError):
    """The given selection breaks a hard rule."""


def given_runs(
    line: Line, rules: Sequence[PeriodRules], failures: Sequence[int], given: GivenRuns
) -> list[int]:
    """The selection in catalogue order."""
    runs = [0] * len(line.entries)
    for (test, period), count in given.items():
        at = line.positions.get((test, period))
        if at is None:
            raise GivenSelectionError(
                f"'{test}' is not a test of period '{period}'. Use the catalogue's names."
            )
        if count not in (0, 1, 2) or (count == 2 and not failures[at]):
            raise GivenSelectionError(
                f"'{test}' has {count} runs in period '{period}'. Give it 0 or 1; only a test "
                "that has failed in that period may have 2."
            )
        runs[at] = int(count)
    for rule, span in spans(rules):
        _check_period(rule, runs[span.start : span.stop])
    return runs


def _check_period(rule: PeriodRules, runs: Sequence[int]) -> None:
    for test, needed in rule.requires:
        if runs[test] and not runs[needed]:
            raise GivenSelectionError(
                f"'{rule.tests[test]}' runs in period '{rule.period}' without "
                f"'{rule.tests[needed]}', which it requires. Add the one or drop the other."
            )
    for test in rule.forced:
        if not runs[test]:
            raise GivenSelectionError(
                f"'{rule.tests[test]}' must run in period '{rule.period}', and is left out. Add it."
            )
    overrun = overrun_ns(rule, runs)
    if overrun > 0:
        raise GivenSelectionError(
            f"The runs of period '{rule.period}' take "
            f"{figure((rule.limit_ns + overrun) / 1e9, 9)} s, and its limit is "
            f"{figure(rule.limit_ns / 1e9, 9)} s. Drop some runs, or use a smaller cut."
        )
