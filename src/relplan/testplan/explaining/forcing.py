"""What it would cost to make a skipped test mandatory, solved from the plan alone."""

from dataclasses import replace

from relplan.frozen import Frozen
from relplan.testplan.catalogue import Period, Test
from relplan.testplan.line import Line
from relplan.testplan.planning import History, candidates_of, pose
from relplan.testplan.policies import Formulation, policy_named
from relplan.testplan.result import Plan
from relplan.testplan.selection import (
    SelectionProblem,
    find_runs,
    forced_ns,
    hard_rules,
    hold_others,
    nearness,
    scores,
    spans,
    split,
    with_forced,
    with_requirements,
)

# Above this many tests in the periods of one condition, the answer would take many seconds.
_MOST_RESOLVED = 1_000


class Shift(Frozen):
    """Another test whose runs would change."""

    test: str
    period: str
    old_runs: int
    new_runs: int


class Effect(Frozen):
    """A goal whose value would change."""

    name: str
    old: float
    new: float


class Forcing(Frozen):
    """The best selection with the test forced into one period, against the plan.

    Attributes:
        overrun_s: If it can't be forced in at all, the time that is missing.
        others_held: The other periods of the condition were left as they are, to answer quickly.
    """

    overrun_s: float = 0
    others_held: bool = False
    displaced: tuple[Shift, ...] = ()
    brought_in: tuple[Shift, ...] = ()
    effects: tuple[Effect, ...] = ()


def force_in(plan: Plan, test: str) -> dict[str, Forcing]:
    """For each period that skips the test, the result of forcing it in there."""
    line, formulation, whole = _formulate_again(plan)
    runs = [entry.runs for period in plan.periods for entry in period.tests]
    forcings = {}
    for places, part in split(whole):
        for number, (rules, span) in enumerate(spans(part.periods)):
            at = line.positions.get((test, rules.period))
            if at is None or runs[at]:
                continue
            wanted = [*rules.forced, rules.tests.index(test)]
            rules = replace(rules, forced=with_requirements(wanted, rules.requires))
            if forced_ns(rules) > rules.limit_ns:
                forcings[rules.period] = Forcing(
                    overrun_s=(forced_ns(rules) - rules.limit_ns) / 1e9
                )
                continue
            periods = [*part.periods[:number], rules, *part.periods[number + 1 :]]
            problem, solved = replace(part, periods=periods), places
            divisible = len(periods) > 1 and problem.coverage is None
            held = divisible and (plan.selection.given or len(places) > _MOST_RESOLVED)
            if held:
                problem = hold_others(problem, number, [runs[place] for place in places])
                solved = places[span.start : span.stop]
            if plan.selection.given:
                problem = _keep_what_fits(problem)
            forced = list(runs)
            for place, count in zip(solved, find_runs(problem), strict=True):
                forced[place] = count
            forcings[rules.period] = _compare(line, formulation, whole, runs, forced, at, held)
    return forcings


def _formulate_again(plan: Plan) -> tuple[Line, Formulation, SelectionProblem]:
    entries = [test for period in plan.periods for test in period.tests]
    row = {"duration_s", "priority", "first", "mandatory", "requires"}
    line = Line(
        periods=tuple(
            Period(name=p.period, condition=p.condition, length_s=p.length_s, limit_s=p.limit_s)
            for p in plan.periods
        ),
        tests=tuple(
            Test(name=test.test, period=period.period, **test.model_dump(include=row))
            for period in plan.periods
            for test in period.tests
        ),
    )
    history = History(
        policy=plan.policy,
        policy_reason=plan.policy_reason,
        failures=tuple(test.failures for test in entries),
        passes=tuple(test.passes for test in entries),
        targets_s=tuple(test.target_s or 0 for test in entries),
        chances=tuple(test.chance or 0 for test in entries),
        repeat_chances=tuple(test.repeat_chance for test in entries),
        new=tuple(test.new for test in entries),
        margins=tuple(test.margin for test in entries),
        retest_failures=tuple(test.retest_failures for test in entries),
    )
    rests, runs = [test.rest for test in entries], [test.runs for test in entries]
    rules = hard_rules(line, 0)
    candidates = replace(
        candidates_of(line, history, plan.settings, rules, rests),
        signatures=plan.signatures,
        unproven=[test.unproven for test in entries],
    )
    formulation = policy_named(plan.policy).formulate(candidates, plan.settings)
    closers = [at for at, test in enumerate(entries) if test.reason == "closes_hole"]
    formulation = replace(formulation, owed=[at for at in formulation.owed if runs[at]])
    return line, formulation, pose(with_forced(rules, closers), formulation, runs)


def _keep_what_fits(problem: SelectionProblem) -> SelectionProblem:
    """A given selection is the user's: change it as little as possible, before any goal."""
    if coverage := problem.coverage:
        firm = replace(coverage, staying=int(coverage.steps.sum()) + 1)
        return replace(problem, goals=[replace(problem.goals[-1], coverage=firm)])
    return replace(problem, goals=[nearness(problem.preferred or ()), *problem.goals])


def _compare(
    line: Line,
    formulation: Formulation,
    problem: SelectionProblem,
    runs: list[int],
    forced: list[int],
    at: int,
    held: bool,
) -> Forcing:
    shifts = [
        Shift(test=test.name, period=period.name, old_runs=runs[place], new_runs=forced[place])
        for place, (period, test) in enumerate(line.entries)
        if runs[place] != forced[place] and place != at
    ]
    old, new = (formulation.in_units(scores(problem, counts)) for counts in (runs, forced))
    return Forcing(
        others_held=held,
        displaced=tuple(shift for shift in shifts if shift.new_runs < shift.old_runs),
        brought_in=tuple(shift for shift in shifts if shift.new_runs > shift.old_runs),
        effects=tuple(
            Effect(name=goal.name, old=before, new=after)
            for goal, before, after in zip(problem.goals, old, new, strict=True)
            if before != after
        ),
    )
