"""A backtest: several policies and cuts, replayed on one log."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, product, repeat
from typing import TypeVar, get_args

from relplan.errors import InputError, NoAnswerError
from relplan.parallel import Progress
from relplan.testplan.backtest.cautions import cautions, fixed_limits
from relplan.testplan.backtest.implied_line import implied_line
from relplan.testplan.backtest.offers import own_tests, whole_catalogue
from relplan.testplan.backtest.replay import FEWEST_TESTS, Course, choices, count_catch
from relplan.testplan.backtest.results import Backtest, Contender
from relplan.testplan.learning.batches import batches_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.selection.rules import hard_rules
from relplan.testplan.settings import PlanSettings

_Item = TypeVar("_Item")


def backtest(
    log: Log,
    cuts: Sequence[float],
    *,
    line: Line | None = None,
    policies: Sequence[Contender] = get_args(Contender),
    settings: PlanSettings | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Replay the log batch by batch, each policy knowing only the results of what it chose.

    Args:
        line: With a catalogue, every batch chooses from all of it, under its hard rules and with
            the cut taken from its periods. Without, a batch chooses among the tests it names.
        settings: Those of the policies. Its own `cut` and `policy` are not used.
    """
    _check(log, cuts, policies)
    played, assumed = implied_line(log) if line is None else (line, _left_out(line, log))
    course = Course(played, batches_of(played, log), whole_catalogue=line is not None)
    if not course.scored.any():
        raise NoAnswerError(
            f"No batch can be scored (the log has {len(course.batches):,}). A backtest needs a "
            f"batch after the first with {FEWEST_TESTS} or more tests and a failure."
        )
    nightly = {} if line is None else {cut: whole_catalogue(hard_rules(line, cut)) for cut in cuts}
    jobs = list(product(dict.fromkeys(cuts), dict.fromkeys(policies)))
    steps, results = count(1), []
    for cut, policy in jobs:
        offers = repeat(nightly[cut]) if nightly else own_tests(played, course.batches, cut)
        chosen = choices(course, offers, policy, settings or PlanSettings())
        chosen = _reporting(chosen, progress, steps, len(jobs) * len(course.batches))
        results.append(count_catch(course, cut, policy, chosen).score(course, course.scored))
    return Backtest(
        results=tuple(results),
        batches=int(course.scored.sum()),
        cut_batches=course.cut_batches,
        warnings=(*assumed, *cautions(course), *fixed_limits(played)),
    )


def _check(log: Log, cuts: Sequence[float], policies: Sequence[str]) -> None:
    known = get_args(Contender)
    if not cuts or not policies:
        raise InputError("A backtest needs at least one cut and one policy.")
    for cut in cuts:
        if not 0 <= cut < 1:
            raise InputError(f"A cut of {cut} is not from 0 to below 1. Write 0.2 for 20%.")
    for policy in policies:
        if policy not in known:
            raise InputError(f"There is no policy '{policy}'. Use one of {', '.join(known)}.")
    if not log.has_passes:
        raise InputError(
            "The log has no passes, so it doesn't show which tests each batch ran. "
            "Export the passes too, or map their code to 'passed'."
        )
    if not log.has_batches:
        raise InputError(
            "The log has no batches to replay. Add a 'batch' or a 'time' column, or map one."
        )


def _left_out(line: Line, log: Log) -> tuple[str, ...]:
    strays = log.rows["test"][log.locate(line) < 0]
    if strays.empty:
        return ()
    return (
        f"Left out {len(strays):,} of the log's rows, as the catalogue has no such test or "
        f"period; the first is for '{strays.iloc[0]}'.",
    )


def _reporting(
    items: Iterable[_Item], progress: Progress | None, steps: Iterator[int], total: int
) -> Iterator[_Item]:
    for item in items:
        if progress is not None:
            progress(next(steps), total)
        yield item
