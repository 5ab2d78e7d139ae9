"""Past failures by test and period."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

from relplan.report.detail import Detail
from relplan.testplan import Plan, PlannedTest

_SHADES = 5


@dataclass(frozen=True)
class Row:
    """A test in each period; None where the period doesn't have it."""

    test: str
    cells: Sequence[PlannedTest | None]

    @property
    def failures(self) -> int:
        """Its failures over all periods."""
        return sum(cell.failures for cell in self.cells if cell)


@dataclass(frozen=True)
class HeatMap:
    """The rows shown, and for each period the failures of all the other tests.

    `floors` has the fewest failures that earn each shade.
    """

    periods: Sequence[str]
    rows: Sequence[Row]
    other_tests: int
    other_failures: Sequence[int]
    floors: Sequence[int]

    def shade(self, failures: int) -> int:
        """0 for no failures, and then 1 to 5, spread so that the largest count is darkest."""
        rank = bisect.bisect_right(self.floors, failures)
        return math.ceil(_SHADES * rank / len(self.floors))


def draw_heat_map(plan: Plan, detail: Detail) -> HeatMap:
    """Every test in its original order if they fit, or else those that failed most."""
    cells: dict[str, list[PlannedTest | None]] = {}
    for column, period in enumerate(plan.periods):
        for test in period.tests:
            cells.setdefault(test.test, [None] * len(plan.periods))[column] = test
    rows = [Row(test, row) for test, row in cells.items()]
    shown = rows
    most = max(detail.marks, 12)
    if len(rows) > most:
        shown = sorted((row for row in rows if row.failures), key=lambda row: -row.failures)[:most]
    named = {row.test for row in shown}
    others = [
        sum(test.failures for test in period.tests if test.test not in named)
        for period in plan.periods
    ]
    peak = max((cell.failures for row in shown for cell in row.cells if cell), default=0)
    floors = sorted({round(max(peak, 1) ** (step / _SHADES)) for step in range(_SHADES)})
    periods = [period.period for period in plan.periods[: detail.periods]]
    return HeatMap(periods, shown, len(rows) - len(shown), others, floors)
