"""From a catalogue and a log to a verified plan, in one call."""

from concurrent.futures import Executor

from relplan.parallel import Progress
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.planning.choosing import select
from relplan.testplan.planning.given import GivenRuns
from relplan.testplan.planning.ordering import sequence_periods
from relplan.testplan.planning.summarising import summarise_history
from relplan.testplan.result import Plan
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification import verify_plan


def plan(
    line: Line,
    log: Log,
    settings: PlanSettings | None = None,
    *,
    in_force: Plan | None = None,
    selection: GivenRuns | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Choose the tests of each period, order them, and verify the result.

    Args:
        line: The catalogue.
        log: The results so far.
        settings: The cut, the policy and the rest. By default a 20% cut under `auto`.
        in_force: The plan that the stations run now. It is kept unless the evidence is clear, and
            it tells how long each test has gone unrun.
        selection: The runs of each (test, period), to be ordered in place of the best choice.
        executor: Where the periods are solved. It never changes the result.
        progress: Counts to 100.

    Returns:
        The runs of each period in order, with a reason for every test, and the scores.

    Raises:
        NoAnswerError: The tests that must run don't fit a period.
        InputError: The given selection breaks a hard rule, or a period is too large for the
            sequencer that the settings name.
        VerificationError: The plan failed its own check, which shows a fault in relplan.
    """
    settings = settings or PlanSettings()

    def between(start: int, end: int) -> Progress | None:
        if progress is None:
            return None
        return lambda done, total: progress(start + (end - start) * done // max(total, 1), 100)

    history = summarise_history(line, log, settings)
    programme = select(
        line,
        history,
        settings,
        in_force=in_force,
        given=selection,
        executor=executor,
        progress=between(0, 20),
    )
    result = sequence_periods(
        programme, in_force=in_force, executor=executor, progress=between(20, 100)
    )
    verify_plan(line, log, settings, result, in_force=in_force)
    return result
