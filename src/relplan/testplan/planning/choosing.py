"""The selection stage: from the catalogue and its history to the tests of each period."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import Executor
from math import fsum

from relplan.errors import InputError
from relplan.parallel import Progress
from relplan.testplan.catalogue import as_written
from relplan.testplan.line import Line
from relplan.testplan.planning.formulation import formulate
from relplan.testplan.planning.given import GivenRuns, given_runs
from relplan.testplan.planning.history import History
from relplan.testplan.planning.plan_warnings import selection_warnings
from relplan.testplan.planning.reason_codes import find_reasons
from relplan.testplan.policies import Formulation, policy_named
from relplan.testplan.result import (
    GoalScore,
    Plan,
    PlannedTest,
    Programme,
    SelectedPeriod,
    Selection,
    Uncovered,
)
from relplan.testplan.selection import Choice, scores, solve
from relplan.testplan.settings import PlanSettings


def select(
    line: Line,
    history: History,
    settings: PlanSettings,
    *,
    in_force: Plan | None = None,
    given: GivenRuns | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Programme:
    """Choose each period's tests, or score the `given` ones against the best choice.

    The plan `in_force` wins ties, and tells how long each test has gone unrun.
    """
    if len(history.failures) != len(line.entries):
        raise InputError("The history belongs to another catalogue. Summarise the log again.")
    inputs = "".join(
        # Defaults are left out, so that a setting that a later version adds changes no digest.
        part.model_dump_json(exclude_defaults=True)
        for part in (line, history, settings)
    )
    digest = hashlib.sha256(inputs.encode()).hexdigest()
    rests, preferred = _carry_over(line, history, in_force, digest)
    policy = policy_named(history.policy)
    candidates, formulation, problem = formulate(line, history, settings, rests, preferred)
    fixed = None if given is None else given_runs(line, problem.periods, history.failures, given)
    choice = solve(problem, effort=settings.effort, executor=executor, progress=progress)
    if fixed is not None:
        values = scores(problem, fixed)
        choice = Choice(tuple(fixed), values, tuple(map(max, choice.bounds, values)))
    reasons = find_reasons(line, policy, candidates, settings, choice.runs, given is not None)
    periods = _periods(line, history, settings, choice.runs, reasons, rests)
    selection = _score(periods, formulation, choice, given is not None)
    original = sum(as_written(period.length_s) for period in periods)
    planned = sum(as_written(period.limit_s) for period in periods)
    return Programme(
        policy=history.policy,
        policy_reason=history.policy_reason,
        settings=settings,
        inputs_digest=digest,
        original_s=float(original),
        planned_s=float(planned),
        saved_s=float(original - planned),
        selection=selection,
        warnings=(
            *history.warnings,
            *selection_warnings(periods, selection, policy, settings),
        ),
        periods=periods,
    )


def _carry_over(
    line: Line, history: History, in_force: Plan | None, digest: str
) -> tuple[list[int], list[int] | None]:
    """Each test's rest, and its runs in the plan in force.

    Planning again from the same inputs makes no new release, so it adds nothing to a rest.
    """
    rests, runs = [0] * len(line.entries), [0] * len(line.entries)
    if in_force is None:
        return list(history.rests) or rests, None
    again = in_force.inputs_digest == digest
    for period in in_force.periods:
        for test in period.tests:
            at = line.positions.get((test.test, period.period))
            if at is not None:
                rests[at], runs[at] = test.rest if again else test.unrun_releases, test.runs
    return rests, runs


def _periods(
    line: Line,
    history: History,
    settings: PlanSettings,
    runs: Sequence[int],
    reasons: Sequence[str],
    rests: Sequence[int],
) -> tuple[SelectedPeriod, ...]:
    starts = line.planned_starts_s(settings.cut)
    tests: dict[str, list[PlannedTest]] = {period.name: [] for period in line.periods}
    for at, (period, test) in enumerate(line.entries):
        origin = starts[period.name] if settings.clock == "absolute" else 0
        target = as_written(history.targets_s[at]) - as_written(origin)
        tests[period.name].append(
            PlannedTest(
                test=test.name,
                runs=runs[at],
                reason=reasons[at],
                failures=history.failures[at],
                passes=history.passes[at],
                target_s=float(target) if history.failures[at] else None,
                chance=history.chances[at] if history.chances else None,
                repeat_chance=history.repeat_chances[at] if history.repeat_chances else 0,
                new=history.new[at] if history.new else False,
                rest=rests[at],
                **test.model_dump(exclude={"name", "period"}),
            )
        )
    return tuple(
        SelectedPeriod(
            period=period.name,
            condition=period.condition,
            length_s=period.length_s,
            limit_s=period.limit_at(settings.cut),
            start_s=starts[period.name],
            used_s=float(sum(t.runs * as_written(t.duration_s) for t in tests[period.name])),
            tests=tuple(tests[period.name]),
        )
        for period in line.periods
    )


def _score(
    periods: Sequence[SelectedPeriod], formulation: Formulation, choice: Choice, given: bool
) -> Selection:
    entries = [(period, test) for period in periods for test in period.tests]
    covered: dict[tuple[str, str], bool] = {}
    for period, test in entries:
        pair = test.test, period.condition
        covered[pair] = covered.get(pair, False) or test.runs > 0
    lost_failures = [
        Uncovered(
            kind="failures",
            test=t.test,
            condition=p.condition,
            period=p.period,
            failures=t.failures,
        )
        for p, t in entries
        if t.failures and not t.runs
    ]
    lost_pairs = [
        Uncovered(kind="pair", test=name, condition=condition)
        for (name, condition), runs in covered.items()
        if not runs
    ]
    values, bounds = formulation.in_units(choice.values), formulation.in_units(choice.bounds)
    at_risk = fsum(test.chance or 0 for _, test in entries)
    has_rates = at_risk and any(test.passes for _, test in entries)
    watched = fsum(test.chance or 0 for _, test in entries if test.runs)
    return Selection(
        status="optimal" if choice.optimal else "feasible",
        failures_covered=sum(test.failures for _, test in entries if test.runs),
        failures_total=sum(test.failures for _, test in entries),
        pairs_covered=sum(covered.values()),
        pairs_total=len(covered),
        objective=values[-1],
        bound=bounds[-1],
        given=given,
        expected_share=round(watched / at_risk, 6) if has_rates else None,
        goals=tuple(
            GoalScore(name=goal.name, value=value, bound=bound)
            for goal, value, bound in zip(formulation.goals, values, bounds, strict=True)
        ),
        uncovered=(*lost_failures, *lost_pairs),
    )
