"""What a policy must offer to planning, the backtest, `explain` and the verifier."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from relplan.testplan.escapes import Signature
from relplan.testplan.log import Log
from relplan.testplan.result import Plan, PlannedTest, SelectedPeriod, Selection
from relplan.testplan.selection import Goal, PeriodRules
from relplan.testplan.settings import PlanSettings


@dataclass(frozen=True)
class Candidates:
    """The tests to choose from: the hard rules of each period, and what is known of each test.

    The lists run period by period. `History` explains most. Those from `chances` to `new` may be
    empty, unless the policy `needs_chances`. The later ones may always be.

    Attributes:
        signatures: How the log's boards failed.
        risks: What a thin margin multiplies each test's chance of an unseen defect by.
        unproven: It was added lately, and too few units have run it.
    """

    periods: Sequence[PeriodRules]
    priorities: Sequence[float]
    failures: Sequence[int]
    rests: Sequence[int]
    chances: Sequence[float] = ()
    repeat_chances: Sequence[float] = ()
    new: Sequence[bool] = ()
    signatures: Sequence[Signature] = ()
    risks: Sequence[float] = ()
    retest_failures: Sequence[int] = ()
    unproven: Sequence[bool] = ()


@dataclass(frozen=True)
class Formulation:
    """What the solver is to maximise.

    Attributes:
        goals: In order of importance. The last is the plan's objective.
        may_repeat: For each test, whether it may run twice. Only one that has failed may.
        scale: What one unit of the objective counts in the last goal, which is in whole numbers.
        owed: Tests that must run whatever they earn, each in its turn if it fits.
    """

    goals: Sequence[Goal]
    may_repeat: Sequence[bool]
    scale: int
    owed: Sequence[int] = ()

    def in_units(self, values: Sequence[int]) -> list[float]:
        """The goals' values as a plan shows them."""
        return [*values[:-1], values[-1] / self.scale]


class Decision(NamedTuple):
    """What the solver did with one test.

    Attributes:
        required: A test that runs requires it.
        lacks_requirement: It requires a test that is skipped.
        periods_run: The periods of its condition in which it runs.
    """

    runs: int
    required: bool
    lacks_requirement: bool
    periods_run: int


class Reason(NamedTuple):
    """A reason to run or to skip a test: in a few words, and as the end of a sentence.

    The clause may hold the placeholders that `explaining.reasons` fills in, such as `{duration}`.
    """

    runs: bool
    label: str
    clause: str


SHARED_REASONS = {
    "first": Reason(True, "opens the period", "it is marked first, and opens the period"),
    "mandatory": Reason(True, "mandatory", "it is mandatory"),
    "closes_hole": Reason(
        True, "closes a hole", "a unit failed it, and failed nothing that the plan in force ran"
    ),
    "given": Reason(True, "in the given selection", "the given selection has it"),
    "required": Reason(True, "required by another test", "another test that runs requires it"),
    "too_long": Reason(
        False,
        "too long for the period",
        "its {duration} don't fit in the limit of {limit} beside the tests that must run",
    ),
    "not_given": Reason(False, "not in the given selection", "the given selection leaves it out"),
    "needs_skipped": Reason(
        False,
        "requires a skipped test",
        "it requires {requires}, and there is no room for them together",
    ),
}
"""The reasons that follow from the hard rules, under any policy."""


class Policy(Protocol):
    """A rule for what a run is worth. Inherit from it to get the defaults.

    Attributes:
        title: Its name in tables and charts.
        objective_title: What its objective measures.
        goal_names: Each of its goals, in words that follow "that takes".
        reasons: Its own reasons, by their codes.
        needs_chances: It reads the estimated chances, so they are worked out for any log.
        counts_boards: It chooses by signatures, and not by counts of failures or by chances.
        periods_apart_warning: Only for a policy whose goals tie periods together: what to say when
            the cut curve saves work by replaying each period alone.
    """

    title: str
    objective_title: str
    goal_names: Mapping[str, str]
    reasons: Mapping[str, Reason]
    needs_chances: bool = False
    counts_boards: bool = False
    periods_apart_warning: str | None = None

    def suits(self, log: Log) -> tuple[bool, str]:
        """Whether `auto` may take it for this log, and a sentence on why or why not, if any."""
        return False, ""

    def formulate(self, candidates: Candidates, settings: PlanSettings) -> Formulation:
        """The goals. Planning, the backtest and `explain` all solve exactly these."""

    def reason_codes(
        self, candidates: Candidates, settings: PlanSettings, decisions: Sequence[Decision]
    ) -> list[str]:
        """For each test, a code from `reasons` or `SHARED_REASONS`. A hard rule overrides it."""

    def repeat_gain(self, test: PlannedTest, settings: PlanSettings) -> str | None:
        """What a repeat of this test adds, in words; None if it adds nothing."""
        return None

    def warnings(
        self, periods: Sequence[SelectedPeriod], selection: Selection, settings: PlanSettings
    ) -> Iterable[str]:
        """What the reader of this selection should be warned of."""
        return ()

    def recount_objective(
        self, tests: Sequence[PlannedTest], settings: PlanSettings
    ) -> float | None:
        """For the verifier: the objective, from a plan's rows and without using `formulate`.

        None if that takes the whole plan. `recount_goals` must then give the last goal too.
        """

    def recount_goals(self, plan: Plan, settings: PlanSettings) -> Mapping[str, float]:
        """For the verifier: the values of the earlier goals, in the same way."""
        return {}

    def faults(self, plan: Plan, settings: PlanSettings) -> Iterable[str]:
        """For the verifier: where a plan breaks a promise that only this policy makes."""
        return ()


def skipped_names(
    periods: Sequence[SelectedPeriod], matches: Callable[[PlannedTest], bool]
) -> list[str]:
    """The skipped tests that match, as a warning names them."""
    return [
        test.test if len(periods) == 1 else f"{test.test} in {period.period}"
        for period in periods
        for test in period.tests
        if not test.runs and matches(test)
    ]
