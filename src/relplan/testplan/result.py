"""A plan: what runs in each period and when, with the evidence and the scores."""

from typing import Literal

from relplan.frozen import Frozen, unless_blank
from relplan.testplan.escapes import (
    Budget,
    ControlEvidence,
    ControlRule,
    Escapes,
    FullPeriod,
    Hole,
    Signature,
)
from relplan.testplan.margin import Margin
from relplan.testplan.settings import PlanSettings, PolicyName

Status = Literal["optimal", "feasible"]


class PlannedTest(Frozen):
    """A test in one period: its catalogue row, its evidence, and the decision.

    Attributes:
        runs: 0, 1 or 2.
        reason: The code of the reason why it runs or is skipped.
        failures: Its past failures in this period, which are its weight in sequencing.
        target_s: When it should finish, from the period's start; only if it has failed.
        chance: The estimated chance that its next run fails; only if the log allows an estimate.
        repeat_chance: The chance that it passes, and then fails its repeat.
        new: It has never run in this period.
        rest: The releases in a row, before this one, from which no result of it came.
        retest_failures: Those of its failures that came when a board was tested again.
        unproven: It was added lately, and too few units have run it.
        margin: Its measured values against their limits, where the log has them.
    """

    test: str
    duration_s: float
    runs: int
    reason: str
    failures: int
    passes: int = unless_blank(0)
    target_s: float | None = unless_blank(None)
    chance: float | None = unless_blank(None)
    repeat_chance: float = unless_blank(0.0)
    new: bool = unless_blank(False)
    rest: int = unless_blank(0)
    priority: float = unless_blank(1.0)
    first: bool = unless_blank(False)
    mandatory: bool = unless_blank(False)
    after: tuple[str, ...] = unless_blank(())
    requires: tuple[str, ...] = unless_blank(())
    aliases: tuple[str, ...] = unless_blank(())
    retest_failures: int = unless_blank(0)
    unproven: bool = unless_blank(False)
    margin: Margin | None = unless_blank(None)

    @property
    def unrun_releases(self) -> int:
        """The releases in a row, this one included, in which it is skipped."""
        return 0 if self.runs else self.rest + 1


class PlannedRun(Frozen):
    """One run of a test. Times count from the period's start."""

    test: str
    start_s: float
    end_s: float
    repeat: bool


class SelectedPeriod(Frozen):
    """A period whose tests are chosen.

    Attributes:
        start_s: Its start from that of the whole test, once every period is cut to its limit.
        used_s: The time that its runs take.
        tests: All its tests, skipped ones too, in their original order.
    """

    period: str
    condition: str
    length_s: float
    limit_s: float
    start_s: float
    used_s: float
    tests: tuple[PlannedTest, ...]


class PlannedPeriod(SelectedPeriod):
    """A period whose runs are in order.

    Attributes:
        deviation: The sum over its tests of failures × |finish − target|.
        bound: No order has a smaller deviation.
        index_percent: 100 × deviation / (time used × failures of the tests that run).
        original_deviation: The deviation of the same runs in the original order, repeats last and
            runs held back only where a rule demands it.
    """

    status: Status
    deviation: float
    bound: float
    index_percent: float
    original_deviation: float
    runs: tuple[PlannedRun, ...]

    def original_runs(self) -> tuple[PlannedRun, ...]:
        """The uncut programme: every test once, in the original order."""
        runs, clock = [], 0.0
        for test in self.tests:
            start, clock = clock, round(clock + test.duration_s, 9)
            runs.append(PlannedRun(test=test.test, start_s=start, end_s=clock, repeat=False))
        return tuple(runs)


class Uncovered(Frozen):
    """What a cut gives up.

    Attributes:
        kind: `failures` for a test that is skipped in a period where it has failed, `pair` for a
            test that runs in no period of a condition.
    """

    kind: Literal["failures", "pair"]
    test: str
    condition: str
    period: str | None = None
    failures: int = 0


class GoalScore(Frozen):
    """A goal's value, and the most that a selection as good on the earlier goals could reach."""

    name: str
    value: float
    bound: float


class Selection(Frozen):
    """The scores of the chosen tests.

    Attributes:
        objective: The policy's last goal. Under `paper`, the sum over runs of failures plus
            priority; under `adaptive`, the failures that one board is expected to show; under
            `escapes`, the bad boards that it would catch in another log as long as this one.
        given: The user fixed the selection, and relplan only ordered it.
        expected_share: The share of the uncut programme's failures that the plan is expected to
            catch; only if the log allows an estimate.
        goals: The policy's goals, in order.
    """

    status: Status
    failures_covered: int
    failures_total: int
    pairs_covered: int
    pairs_total: int
    objective: float
    bound: float
    given: bool
    expected_share: float | None
    goals: tuple[GoalScore, ...]
    uncovered: tuple[Uncovered, ...]


class _Decision(Frozen):
    policy: PolicyName
    policy_reason: str
    settings: PlanSettings
    inputs_digest: str
    original_s: float
    planned_s: float
    saved_s: float
    escapes: Escapes = Escapes(basis="The version that made this plan gave no forecast.")
    budget: Budget | None = unless_blank(None)
    holes: tuple[Hole, ...] = unless_blank(())
    control_share: float = 0.0
    control: ControlRule | None = unless_blank(None)
    control_evidence: ControlEvidence | None = unless_blank(None)
    selection: Selection
    warnings: tuple[str, ...]
    full_programme: tuple[FullPeriod, ...] = unless_blank(())
    retired: tuple[str, ...] = unless_blank(())
    signatures: tuple[Signature, ...] = unless_blank(())

    @property
    def saved_share(self) -> float:
        """The share of the test time that is saved, net of control units."""
        return self.saved_s / self.original_s if self.original_s else 0.0

    @property
    def cut(self) -> float:
        """The cut in force: that of the settings, or the one that the budget gave."""
        return self.settings.cut if self.budget is None else self.budget.cut


class Programme(_Decision):
    """The chosen tests of every period, not yet in order."""

    periods: tuple[SelectedPeriod, ...]


class Plan(_Decision):
    """What runs in each period, and when.

    Attributes:
        policy: The policy that ran, and `policy_reason` why.
        inputs_digest: A hash of the catalogue, the evidence and the settings.
        original_s: The sum of the periods' lengths.
        planned_s: The sum of their limits.
        saved_s: The time saved on the average unit. Control units save nothing.
        escapes: The forecast of the bad units that the plan lets ship.
        budget: How an escape budget set the cut, if there is one.
        holes: Failures that the plan in force would have passed. Each is an alarm.
        control: How stations pick the `control_share` of units that run `full_programme`.
        retired: The tests that no station should run any longer.
        signatures: How the log's bad units failed.
    """

    periods: tuple[PlannedPeriod, ...]

    def summary(self) -> str:
        """The plan in one sentence."""
        chosen = self.selection
        tests = [test for period in self.periods for test in period.tests]
        saved = self.saved_share
        time = f"saves {saved:.1%} of" if saved >= 0 else f"adds {-saved:.1%} to"
        time += " the test time" + ", net of control units," * (self.control is not None)
        running = f"{sum(test.runs > 0 for test in tests):,} of {len(tests):,} tests"
        if forecast := self.escapes.describe():
            return (
                f"The plan {time} for an expected {forecast}; the {self.policy} policy runs "
                f"{running} over all periods."
            )
        return (
            f"The {self.policy} policy runs {running} over all periods, {time} and covers "
            f"{chosen.failures_covered:,} of {chosen.failures_total:,} past failures; that counts "
            "failed tests, and is no forecast of bad boards."
        )
