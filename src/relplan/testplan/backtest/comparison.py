"""A backtest: several policies and cuts, replayed on one log."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import count

from relplan.errors import InputError, NoAnswerError
from relplan.parallel import Progress, map_in_order
from relplan.registry import not_listed
from relplan.testplan.backtest.blocks import in_blocks
from relplan.testplan.backtest.boards import boards_by_batch
from relplan.testplan.backtest.implied_line import implied_line
from relplan.testplan.backtest.replay import (
    FEWEST_TESTS,
    ReplayLog,
    replay_policy,
    replayed_choices,
)
from relplan.testplan.backtest.replay_warnings import (
    all_caught_warnings,
    fixed_limit_warnings,
    replay_warnings,
)
from relplan.testplan.backtest.results import Backtest
from relplan.testplan.learning import batches_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log, stray_rows
from relplan.testplan.policy_list import backtest_choices
from relplan.testplan.selection import hard_rules
from relplan.testplan.settings import PlanSettings

_FOR_ANY_LOG = ("adaptive", "paper", "original", "shortest", "perfect")


def backtest(
    log: Log,
    cuts: Sequence[float],
    *,
    line: Line | None = None,
    policies: Sequence[str] = _FOR_ANY_LOG,
    settings: PlanSettings | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Replay the log batch by batch, each policy knowing only the results of what it chose.

    Args:
        log: Results with passes, and with a batch or a time. A single batch of boards is replayed
            as ten blocks of units.
        cuts: The shares of the time to save, each from 0 to below 1.
        line: With a catalogue, every batch chooses from all of it, under its hard rules and with
            the cut taken from its periods. Without, a batch chooses among the tests it names.
        policies: The names of the policies and baselines to replay. By default `escapes` is
            replayed too, where the log has units.
        settings: Those of the policies. Its own `cut` and `policy` are not used.
        executor: Where the replays run, one job for each cut and policy. It never changes the
            result.
        progress: Called with the steps done and the steps in all.

    Returns:
        For each cut and policy, the bad units and the failures caught, with 95% intervals.

    Raises:
        InputError: The log has no passes or no batches, or a cut or a policy is not allowed.
        NoAnswerError: No batch can be scored, or the tests that must run don't fit at some cut.
    """
    _check(log, cuts, policies)
    played, assumed = implied_line(log) if line is None else (line, _left_out(line, log))
    log, divided = in_blocks(log)
    if not log.has_batches:
        raise InputError(
            "The log has no batches to replay. Add a 'batch' or a 'time' column, or map one."
        )
    boards = boards_by_batch(played, log)
    replay_log = ReplayLog(played, batches_of(played, log), line is not None, boards=boards)
    if policies is _FOR_ANY_LOG or tuple(policies) == backtest_choices():
        policies = replayed_choices(bool(boards))
    if not replay_log.scored.any():
        raise NoAnswerError(
            f"No batch can be scored (the log has {len(replay_log.batches):,}). A backtest needs a "
            f"batch after the first with {FEWEST_TESTS} or more tests and a failure."
        )
    rules = {cut: None if line is None else hard_rules(line, cut) for cut in cuts}
    jobs = [(cut, policy, rules[cut]) for cut in rules for policy in dict.fromkeys(policies)]
    replay = partial(replay_policy, replay_log, settings or PlanSettings())
    if executor is None and progress is not None:
        # In this thread each batch can be reported, and not just each whole replay.
        steps, total = count(1), len(jobs) * len(replay_log.batches)
        catches = [replay(job, lambda: progress(next(steps), total)) for job in jobs]
    else:
        catches = map_in_order(replay, jobs, executor, progress)
    results = tuple(catch.score(replay_log, replay_log.scored) for catch in catches)
    batches = int(replay_log.scored.sum())
    return Backtest(
        results=results,
        batches=batches,
        cut_batches=replay_log.cut_batches,
        warnings=(
            *assumed,
            *divided,
            *all_caught_warnings(results, batches),
            *replay_warnings(replay_log),
            *fixed_limit_warnings(played),
        ),
    )


def _check(log: Log, cuts: Sequence[float], policies: Sequence[str]) -> None:
    known = backtest_choices()
    if not cuts or not policies:
        raise InputError("A backtest needs at least one cut and one policy.")
    for cut in cuts:
        if not 0 <= cut < 1:
            raise InputError(f"A cut of {cut} is not from 0 to below 1. Write 0.2 for 20%.")
    for policy in policies:
        if policy not in known:
            raise not_listed("policy", policy, known)
    if not log.has_passes:
        raise InputError(
            "The log has no passes, so it doesn't show which tests each batch ran. "
            "Export the passes too, or map their code to 'passed'."
        )


def _left_out(line: Line, log: Log) -> tuple[str, ...]:
    strays = stray_rows(log, line)
    if strays.empty:
        return ()
    return (
        f"Left out {strays['copies'].sum():,} of the log's rows, as the catalogue has no such test "
        f"or period; the first is for '{strays['test'].iloc[0]}'.",
    )
