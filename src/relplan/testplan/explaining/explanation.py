"""Why a plan runs, repeats or skips a test, in plain words."""

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.testplan.explaining.detection import Detection, Detections
from relplan.testplan.explaining.forcing import Forcing, force_in
from relplan.testplan.explaining.reasons import describe_decision
from relplan.testplan.margin import Margin
from relplan.testplan.policies import policy_named
from relplan.testplan.result import Plan, PlannedPeriod, PlannedTest
from relplan.wording import count_of, figure, list_some, percent, suggestion


class PeriodExplanation(Frozen):
    """A test in one period.

    Attributes:
        why: The decision and its reason.
        evidence: What the log says of the test here.
        if_forced: What making it mandatory would do, if it is skipped; `forcing` has the figures.
        detection: The bad boards that it caught here, where the log has units.
        margin: Its measured values against their limits, where the log has them.
    """

    period: str
    condition: str
    runs: int
    reason: str
    why: str
    evidence: str
    if_forced: str | None
    forcing: Forcing | None
    detection: Detection | None = None
    margin: Margin | None = None


class Explanation(Frozen):
    """A test in every period that has it. `detection` counts bad boards over all of them."""

    test: str
    policy: str
    policy_reason: str
    periods: tuple[PeriodExplanation, ...]
    warnings: tuple[str, ...] = ()
    detection: Detection | None = None

    def summary(self) -> str:
        """The decisions in one sentence, and then the bad boards caught, where those are known."""
        running = sum(period.runs > 0 for period in self.periods)
        twice = sum(period.runs > 1 for period in self.periods)
        return (
            f"Under the {self.policy} policy, {self.test} runs in {running} of "
            f"{count_of(len(self.periods), 'period')}{f', twice in {twice}' if twice else ''}."
        ) + (f" {self.detection.describe()}" if self.detection else "")


def explain(plan: Plan, test: str) -> Explanation:
    """Explain a test's place in each period, solving again wherever it is skipped.

    Args:
        plan: Any plan, also one read back from a release.
        test: The test's name in the catalogue.

    Returns:
        For each period that has the test: the decision, its reason, the evidence, and what forcing
        a skipped test in would displace.

    Raises:
        InputError: The plan has no such test.
    """
    test = present_name(plan, test)
    entries = [(p, entry) for p in plan.periods for entry in p.tests if entry.test == test]
    if not entries and test in plan.retired:
        raise InputError(f"'{test}' is retired in tests.csv, so no plan runs it.")
    if not entries:
        names = sorted({entry.test for period in plan.periods for entry in period.tests})
        raise InputError(
            f"The plan has no test '{test}'{suggestion(test, names)}. "
            f"Its tests are {list_some(names) or 'none'}."
        )
    forcings, detections = force_in(plan, test), Detections(plan)
    return Explanation(
        test=test,
        policy=plan.policy,
        policy_reason=plan.policy_reason,
        detection=detections.of(test),
        periods=tuple(
            PeriodExplanation(
                period=period.period,
                condition=period.condition,
                runs=entry.runs,
                reason=entry.reason,
                why=describe_decision(plan, period, entry),
                evidence=_evidence(period, entry, detections.of(test, period.period)),
                detection=detections.of(test, period.period),
                margin=entry.margin,
                if_forced=None
                if entry.runs
                else _consequences(plan, period, forcings[period.period]),
                forcing=forcings.get(period.period),
            )
            for period, entry in entries
        ),
    )


def present_name(plan: Plan, test: str) -> str:
    """The name that a plan knows a test by, which may have been renamed."""
    renamed = (t.test for period in plan.periods for t in period.tests if test in t.aliases)
    return next(renamed, test)


def _evidence(period: PlannedPeriod, test: PlannedTest, detection: Detection | None) -> str:
    if test.failures or test.passes:
        record = count_of(test.failures, "failure")
        record += f" and {count_of(test.passes, 'pass', 'passes')}" if test.passes else ""
    else:
        record = "no failure or pass"
    sentences = [found.describe() for found in (detection, test.margin) if found]
    sentences.append(f"The log has {record} here.")
    if test.chance is not None:
        chance = percent(test.chance, digits=3)
        sentences.append(f"Its next run has an estimated {chance} chance of failing.")
    ends = [run.end_s for run in period.runs if run.test == test.test and not run.repeat]
    if ends and test.target_s is not None:
        sentences.append(
            f"It finishes at {figure(ends[0])} s, for a target of {figure(test.target_s)} s."
        )
    if test.unrun_releases > 1:
        sentences.append(f"It has been skipped in {test.unrun_releases:,} releases in a row.")
    needers = [other.test for other in period.tests if other.runs and test.test in other.requires]
    if needers:
        sentences.append(f"It is required by {list_some(needers)}.")
    return " ".join(sentences)


def _consequences(plan: Plan, period: PlannedPeriod, forcing: Forcing) -> str:
    if forcing.overrun_s:
        return (
            "It can't be forced in: with the tests that must run, it would overrun the limit by "
            f"{figure(forcing.overrun_s, 9)} s."
        )
    displaced, brought = (
        [
            ("the repeat of " if shift.old_runs and shift.new_runs else "")
            + shift.test
            + ("" if shift.period == period.period else f" in {shift.period}")
            for shift in shifts
        ]
        for shifts in (forcing.displaced, forcing.brought_in)
    )
    opening = "With the other periods as they are, forcing" if forcing.others_held else "Forcing"
    sentence = f"{opening} it in would displace {list_some(displaced) or 'nothing'}"
    sentence += f", and bring in {list_some(brought)}." if brought else "."
    goal_names = policy_named(plan.policy).goal_names
    effects = [
        f"{goal_names[effect.name]} from {figure(effect.old, 6)} to {figure(effect.new, 6)}"
        for effect in forcing.effects
    ]
    if not effects:
        return f"{sentence} The scores would stay the same."
    return f"{sentence} That takes {list_some(effects)}."
