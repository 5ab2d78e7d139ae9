"""The selection stage: from the catalogue and its history to the tests of each period."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import Executor
from decimal import Decimal

from relplan.errors import InputError
from relplan.parallel import Progress
from relplan.testplan.catalogue import as_written
from relplan.testplan.line import Line
from relplan.testplan.planning.carrying_over import carry_over
from relplan.testplan.planning.control_units import (
    control_evidence,
    control_rule,
    full_programme,
    too_few_controls,
)
from relplan.testplan.planning.deciding import Decided, Decider
from relplan.testplan.planning.given import GivenRuns
from relplan.testplan.planning.history import History
from relplan.testplan.planning.holes import describe_holes, find_holes
from relplan.testplan.planning.plan_warnings import plan_warnings
from relplan.testplan.planning.reason_codes import find_reasons
from relplan.testplan.planning.selection_scores import score_selection
from relplan.testplan.policies import policy_named
from relplan.testplan.result import Plan, PlannedTest, Programme, SelectedPeriod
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

    The plan `in_force` stays unless the evidence is clear, and tells how long each test has gone
    unrun.
    """
    if len(history.failures) != len(line.entries):
        raise InputError("The history belongs to another catalogue. Summarise the log again.")
    inputs = "".join(
        # Defaults are left out, so that a setting that a later version adds changes no digest.
        part.model_dump_json(exclude_defaults=True)
        for part in (line, history, settings)
    )
    digest = hashlib.sha256(inputs.encode()).hexdigest()
    unchanged = in_force and in_force.inputs_digest == digest and not in_force.selection.given
    if in_force and unchanged and history.units and given is None:
        return _as_programme(in_force)
    earlier = carry_over(line, history, in_force, digest) if in_force else None
    rests = earlier.rests if earlier else list(history.rests) or [0] * len(line.entries)
    holes = find_holes(history.units, earlier)
    decider = Decider(line, history, settings, earlier, rests, holes, executor, progress)
    if given is not None:
        decided = decider.as_given(given)
    elif settings.max_escapes_ppm is None:
        decided = decider.at_the_cut()
    else:
        decided = decider.within_budget(settings.max_escapes_ppm)
    runs, policy = decided.choice.runs, policy_named(history.policy)
    reasons = find_reasons(
        line, policy, decided.candidates, settings, runs, decided.closers, given is not None
    )
    periods = _periods(line, history, settings, decided, reasons)
    original = sum(as_written(period.length_s) for period in periods)
    planned = sum(as_written(period.limit_s) for period in periods)
    share = settings.control_units
    programme = Programme(
        policy=history.policy,
        policy_reason=history.policy_reason,
        settings=settings,
        inputs_digest=digest,
        original_s=float(original),
        planned_s=float(planned),
        saved_s=float((original - planned) * (1 - as_written(share))),
        escapes=decided.forecast.escapes,
        budget=decided.budget,
        holes=describe_holes(line, history.units, holes, runs),
        control_share=share,
        control=control_rule(settings),
        control_evidence=control_evidence(history.units, decided.forecast, settings),
        selection=score_selection(periods, decided.formulation, decided.choice, given is not None),
        warnings=(),
        full_programme=full_programme(line) if share else (),
        retired=line.retired,
        signatures=history.signatures,
        periods=periods,
    )
    shortfall = too_few_controls(history.units, (in_force or programme).control_share, settings)
    warnings = (*plan_warnings(programme, history), *shortfall)
    return programme.model_copy(update={"warnings": warnings})


def _as_programme(plan: Plan) -> Programme:
    """The same inputs give the same plan. Choosing again would judge it against itself."""
    periods = [
        SelectedPeriod(**{name: getattr(period, name) for name in SelectedPeriod.model_fields})
        for period in plan.periods
    ]
    return Programme(**{**dict(plan), "periods": tuple(periods)})


def _periods(
    line: Line, history: History, settings: PlanSettings, decided: Decided, reasons: Sequence[str]
) -> tuple[SelectedPeriod, ...]:
    candidates, periods, start = decided.candidates, [], Decimal(0)
    for period, limit in zip(line.periods, decided.limits_s, strict=True):
        origin, tests = start if settings.clock == "absolute" else 0, []
        for test in line.tests_by_period[period.name]:
            at = line.positions[test.name, period.name]
            target = as_written(history.targets_s[at]) - as_written(float(origin))
            tests.append(
                PlannedTest(
                    test=test.name,
                    runs=decided.choice.runs[at],
                    reason=reasons[at],
                    failures=history.failures[at],
                    passes=history.passes[at],
                    target_s=float(target) if history.failures[at] else None,
                    chance=history.chances[at] if history.chances else None,
                    repeat_chance=history.repeat_chances[at] if history.repeat_chances else 0,
                    new=history.new[at] if history.new else False,
                    rest=candidates.rests[at],
                    retest_failures=history.retest_failures[at] if history.retest_failures else 0,
                    unproven=candidates.unproven[at] if candidates.unproven else False,
                    margin=history.margins[at] if history.margins else None,
                    **test.model_dump(exclude={"name", "period"}),
                )
            )
        periods.append(
            SelectedPeriod(
                period=period.name,
                condition=period.condition,
                length_s=period.length_s,
                limit_s=limit,
                start_s=float(start),
                used_s=float(sum(test.runs * as_written(test.duration_s) for test in tests)),
                tests=tuple(tests),
            )
        )
        start += as_written(limit)
    return tuple(periods)
