"""Leave the fewest bad boards to ship: cover the signatures seen, and the likely unseen ones."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from relplan.testplan.log import Log
from relplan.testplan.policies.defects import SCALE, expected_defects
from relplan.testplan.policies.protocol import (
    Candidates,
    Decision,
    Formulation,
    Policy,
    Reason,
    skipped_names,
)
from relplan.testplan.policies.rotation import DUE_REASONS, due_tests
from relplan.testplan.result import Plan, PlannedTest, SelectedPeriod, Selection
from relplan.testplan.selection import Goal, PeriodRules, forced_ns, spans
from relplan.testplan.settings import PlanSettings
from relplan.wording import count_of, list_some

_GOAL = "boards_caught"
# New and resting tests may take this share of a period's room, so that known detectors stay.
_OWED_SHARE = 0.5

_REASONS = {
    **DUE_REASONS,
    "unproven": Reason(True, "too new to judge", "it is new, and too few units have run it so far"),
    "only_detector": Reason(
        True, "only detector", "some bad boards failed it, and nothing else that the plan runs"
    ),
    "detects": Reason(
        True, "catches known defects", "bad boards have failed it, and another detector may miss"
    ),
    "guards": Reason(
        True,
        "guards against new defects",
        "no bad board has failed it here, but its {duration} are well spent on unseen defects",
    ),
    "covered": Reason(
        False, "other tests cover for it", "every bad board that failed it fails a test that runs"
    ),
    "never_needed": Reason(
        False,
        "no bad board failed it",
        "no bad board has failed it here, and other tests make better use of its {duration}",
    ),
    "no_room": Reason(
        False,
        "no room",
        "it caught boards that the plan misses, but other tests are worth more in its {duration}",
    ),
    "new_no_room": Reason(
        False, "new, but no room", "it is new, but the limit of {limit} can't hold every new test"
    ),
}


class FewestEscapes(Policy):
    """It needs to know which tests each board failed, so a log with units and passes."""

    title = "Escapes"
    objective_title = "Bad boards expected to be caught"
    goal_names = {_GOAL: "the bad boards expected to be caught"}  # noqa: RUF012
    reasons = _REASONS
    needs_chances = True
    counts_boards = True

    def suits(self, log: Log) -> tuple[bool, str]:
        from relplan.testplan.evidence import boards_of

        if boards_of(log).lacking:
            return False, ""
        return True, "The log has units and passes, so it shows which tests catch each bad board."

    def formulate(self, candidates: Candidates, settings: PlanSettings) -> Formulation:
        size = len(candidates.failures)
        repeats = {at for signature in candidates.signatures for at in signature.repeats}
        goal = Goal(_GOAL, [0] * size, coverage=expected_defects(candidates))
        may_repeat = [at in repeats for at in range(size)]
        # Where every test fits, none is traded for a repeat.
        roomy = [
            at
            for rules, span in spans(candidates.periods)
            if settings.max_escapes_ppm is None and sum(rules.durations_ns) <= rules.limit_ns
            for at in span
        ]
        return Formulation([goal], may_repeat, SCALE, [*_owed(candidates, settings), *roomy])

    def reason_codes(
        self, candidates: Candidates, settings: PlanSettings, decisions: Sequence[Decision]
    ) -> list[str]:
        fewest: dict[int, int] = {}
        for signature in candidates.signatures:
            if signature.units or signature.weight >= 1:
                running = sum(decisions[at].runs > 0 for at in signature.failed)
                for at in signature.failed:
                    fewest[at] = min(running, fewest.get(at, running))
        owed = _owed(candidates, settings)
        return [
            _reason_code(decision, owed.get(at), fewest.get(at), candidates.new[at])
            for at, decision in enumerate(decisions)
        ]

    def repeat_gain(self, test: PlannedTest, settings: PlanSettings) -> str | None:
        return "a second look at a fault that comes and goes" if test.runs == 2 else None

    def warnings(
        self, periods: Sequence[SelectedPeriod], selection: Selection, settings: PlanSettings
    ) -> Iterator[str]:
        if new := skipped_names(periods, lambda test: test.new):
            yield (
                f"The plan skips {count_of(len(new), 'new test')}: {list_some(new)}. "
                "A smaller cut would make room."
            )
        if overdue := skipped_names(periods, lambda test: test.rest >= settings.max_rest):
            yield (
                f"No result has come for {count_of(len(overdue), 'skipped test')} in more than "
                f"{count_of(settings.max_rest, 'release')}: {list_some(overdue)}. "
                "Use control units, a smaller cut or a larger max_rest."
            )

    def recount_objective(self, tests: Sequence[PlannedTest], settings: PlanSettings) -> None:
        return None

    def recount_goals(self, plan: Plan, settings: PlanSettings) -> Mapping[str, float]:
        """The expected defects have no second definition. What the runs catch of them has."""
        tests = [test for period in plan.periods for test in period.tests]
        defects = expected_defects(
            Candidates(
                periods=[
                    PeriodRules(p.period, p.condition, 0, [test.test for test in p.tests], ())
                    for p in plan.periods
                ],
                priorities=[test.priority for test in tests],
                failures=(),
                rests=(),
                new=[test.new for test in tests],
                signatures=plan.signatures,
                risks=[test.margin.risk if test.margin else 1 for test in tests],
            )
        )
        held = {at + len(tests) * run for at, test in enumerate(tests) for run in range(test.runs)}
        pairs = zip(defects.detectors, defects.steps.tolist(), strict=True)
        caught = sum(sum(steps[: len(held.intersection(runs))]) for runs, steps in pairs)
        return {_GOAL: caught / SCALE}


def _owed(candidates: Candidates, settings: PlanSettings) -> dict[int, str]:
    """The tests that run whatever they are expected to catch, and why.

    Control units keep watch over the skipped tests, so with them a test comes back only if no
    result of it has arrived for too long.
    """
    due: list[str | None] = [*due_tests(candidates, settings.max_rest)]
    for at, why in enumerate(due):
        if candidates.new[at]:
            due[at] = "new"
        elif candidates.unproven and candidates.unproven[at]:
            due[at] = "unproven"
        elif why == "returning" and settings.control_units:
            due[at] = None
    ranks = {"new": 0, "overdue": 1, "unproven": 2, "returning": 3}
    owed = {}
    for rules, span in spans(candidates.periods):
        room, used = rules.limit_ns - forced_ns(rules), Counter[bool]()
        queue = [
            (ranks[why], -candidates.rests[at], time, at, why)
            for at, time in zip(span, rules.durations_ns, strict=True)
            if (why := due[at])
        ]
        for _, _, time, at, why in sorted(queue):
            # The first of a kind may be long, or it would never have its turn.
            fresh = why in ("new", "unproven")
            if used.total() + time <= (_OWED_SHARE * room if used[fresh] else room):
                owed[at] = why
                used[fresh] += time
    return owed


def _reason_code(decision: Decision, owed: str | None, fewest: int | None, new: bool) -> str:
    """`fewest` is the least number of running detectors among the boards that failed the test."""
    if decision.runs:
        if fewest == 1:
            return "only_detector"
        if owed or decision.required:
            return owed or "required"
        return "new" if new else "guards" if fewest is None else "detects"
    if new:
        return "new_no_room"
    if decision.lacks_requirement:
        return "needs_skipped"
    return "never_needed" if fewest is None else "covered" if fewest else "no_room"


POLICY = FewestEscapes()
