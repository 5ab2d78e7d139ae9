"""A selection problem: hard rules, and goals in order. It knows nothing of policies.

Whatever has one item per test is in catalogue order: period by period, in the original order.
These are plain data classes, as a backtest builds thousands.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from relplan.testplan.selection.coverage import Coverage


@dataclass(frozen=True)
class PeriodRules:
    """The hard rules of one period. Tests are referred to by their index in `tests`.

    Attributes:
        forced: Tests that must run, with all that they require.
        requires: Pairs (test, a test without which it can't run).
    """

    period: str
    condition: str
    limit_ns: int
    tests: Sequence[str]
    durations_ns: Sequence[int]
    forced: Sequence[int] = ()
    requires: Sequence[tuple[int, int]] = ()


@dataclass(frozen=True)
class Goal:
    """A sum to maximise, without giving up any of the goals before it.

    Attributes:
        first: What each test earns by running at all.
        repeat: What each earns besides by running twice; nothing if absent.
        per_condition: A test earns `first` once for each condition under which it runs, and not
            once for each period. Its value must then be the same in all those periods.
        coverage: What the runs earn by covering signatures. Such a goal stands alone, and its
            `first` is all 0.
    """

    name: str
    first: Sequence[int]
    repeat: Sequence[int] | None = None
    per_condition: bool = False
    coverage: "Coverage | None" = None


@dataclass(frozen=True)
class SelectionProblem:
    """How often to run each test in each period.

    Among choices that tie on every goal, the nearest to `preferred` wins, and then the one
    whose tests come earliest in the original order.

    Attributes:
        preferred: The runs of each test in the plan in force.
    """

    periods: Sequence[PeriodRules]
    goals: Sequence[Goal]
    may_repeat: Sequence[bool]
    preferred: Sequence[int] | None = None

    @property
    def coverage(self) -> "Coverage | None":
        """The signatures to cover, if that is the goal."""
        return self.goals[-1].coverage if self.goals else None


@dataclass(frozen=True)
class Choice:
    """The runs of each test, with each goal's value.

    Attributes:
        bounds: For each goal, the most that any choice could earn which is as good on the goals
            before it.
    """

    runs: tuple[int, ...]
    values: tuple[int, ...]
    bounds: tuple[int, ...]

    @property
    def optimal(self) -> bool:
        """Whether every goal is proven to be at its best."""
        return self.values == self.bounds


def nearness(runs: Sequence[int]) -> Goal:
    """A goal that loses one for each run added to these or taken from them."""
    first, repeat = ([1 if count > done else -1 for count in runs] for done in (0, 1))
    return Goal("nearness", first, repeat)


def tie_breaks(problem: SelectionProblem) -> list[Goal]:
    """Nearness to the plan in force, if there is one, and then earliness in the original order."""
    earliness = [rank for period in problem.periods for rank in range(len(period.tests), 0, -1)]
    original = Goal("original_order", earliness, earliness)
    if problem.preferred is None:
        return [original]
    return [nearness(problem.preferred), original]
