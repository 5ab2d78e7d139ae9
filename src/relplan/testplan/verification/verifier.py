"""The verifier's one call, which gathers the faults that the other checks find."""

from relplan.errors import RelplanError
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.policies import policy_named, reasons_of
from relplan.testplan.result import Plan
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification.boards import board_faults, loop_faults
from relplan.testplan.verification.facts import gather_facts
from relplan.testplan.verification.in_force import rest_faults
from relplan.testplan.verification.period import period_faults
from relplan.testplan.verification.totals import total_faults

_MOST_SHOWN = 20


class VerificationError(RelplanError):
    """A plan breaks a rule, or states a figure that its inputs don't give."""


def verify_plan(
    line: Line, log: Log, settings: PlanSettings, plan: Plan, *, in_force: Plan | None = None
) -> None:
    """Check a plan against its inputs. It returns only if nothing is wrong.

    Args:
        line: The catalogue that the plan was made from.
        log: The results that it was made from.
        settings: The settings that it was made with.
        plan: The plan to check.
        in_force: The plan that was in force before it. With this, each test's rest is checked too.

    Raises:
        VerificationError: The plan breaks a rule, or states a figure that its inputs don't give.
            The message lists the faults.
    """
    faults = _faults(line, log, settings, plan, in_force)
    if len(faults) > _MOST_SHOWN:
        faults[_MOST_SHOWN:] = [f"and {len(faults) - _MOST_SHOWN:,} more"]
    if faults:
        raise VerificationError(
            "\n  ".join(["The plan failed verification, and must not be used:", *faults])
        )


def _faults(
    line: Line, log: Log, settings: PlanSettings, plan: Plan, in_force: Plan | None
) -> list[str]:
    if [period.period for period in plan.periods] != [period.name for period in line.periods]:
        return ["its periods are not those of the catalogue, in their order"]
    facts = gather_facts(line, log, settings, [period.limit_s for period in plan.periods])
    faults = [
        f"period {period.period}: {fault}"
        for period, known in zip(plan.periods, facts.periods, strict=True)
        for fault in period_faults(period, known, reasons_of(facts.policy))
    ]
    faults += policy_named(facts.policy).faults(plan, settings)
    faults += loop_faults(plan, settings)
    if [(t.test, p.period) for p in plan.periods for t in p.tests] == list(line.positions):
        faults += board_faults(line, log, plan)
        faults += rest_faults(plan, in_force, facts) if in_force else ()
    return faults + list(total_faults(plan, facts, settings, line.retired))
