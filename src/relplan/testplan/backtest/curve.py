"""A release's curve of failures caught against the cut."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from math import ceil

import numpy as np

from relplan.errors import NoAnswerError
from relplan.parallel import Progress, map_in_order
from relplan.testplan.backtest import work_budget
from relplan.testplan.backtest.boards import BatchBoards, boards_by_batch
from relplan.testplan.backtest.coverage import coverage
from relplan.testplan.backtest.forecasts import cut_forecasts
from relplan.testplan.backtest.replay import (
    FEWEST_TESTS,
    CaughtFailures,
    ReplayLog,
    replay_policy,
    replayed_choices,
)
from relplan.testplan.backtest.replay_warnings import (
    FEWEST_BATCHES,
    all_caught_warnings,
    fixed_limit_warnings,
    replay_warnings,
)
from relplan.testplan.backtest.results import CutCurve, Score
from relplan.testplan.evidence import Floats
from relplan.testplan.learning import LATEST_BATCHES, batches_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log, totals
from relplan.testplan.policies import choose_policy, policy_named
from relplan.testplan.policy_list import POLICIES, backtest_choices
from relplan.testplan.selection import PeriodRules, hard_rules
from relplan.testplan.settings import PlanSettings
from relplan.wording import percent

_CUTS = tuple(step / 20 for step in range(11))
# A search over signatures costs far more than a knapsack.
_FEWER_CUTS, _LARGE, _MOST_BATCHES_OF_BOARDS = (0, 0.2, 0.5), 1_000, 15
_REQUIREMENTS_FORCED = (
    "To limit the work of the backtest, it always runs each test that another test "
    "requires. The real plan may skip those, so the shares may be too low. Raise "
    "effort to avoid this."
)

_Rules = dict[float, Sequence[PeriodRules]]


def cut_curve(
    line: Line,
    log: Log,
    settings: PlanSettings,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> CutCurve:
    """The bad units and the failures caught at cuts from 0 to 50%, and at the plan's cut.

    It is a backtest on the latest batches, each of which could have run the whole catalogue.
    Until enough of them can be scored, it is the coverage of past failures.

    Args:
        line: The catalogue.
        log: The results so far.
        settings: The plan's settings. `keep_share` decides which cut is recommended.
        executor: Where the replays run. It never changes the result.
        progress: Called with the steps done and the steps in all.

    Returns:
        The scores at each cut, the plan's own among them, and the largest cut that keeps the share.
        A cut at which the hard rules can't be met is left out, with a warning.
    """
    policy, _ = choose_policy(log, settings)
    boards, budget = boards_by_batch(line, log), settings.max_escapes_ppm
    counts_boards = bool(boards) and policy_named(policy).counts_boards
    forecasts = cut_forecasts(line, log, settings, executor) if counts_boards else []
    if budget is not None:
        safe = [each.cut for each in forecasts if each.upper_ppm <= budget]
        deepest = min(max(safe, default=0), 1 if settings.max_cut is None else settings.max_cut)
        settings = settings.model_copy(update={"cut": deepest})
    blank = CutCurve(
        basis="none",
        policy=policy,
        cut=settings.cut,
        keep_share=settings.keep_share,
        forecasts=forecasts,
        max_escapes_ppm=budget,
    )
    rows = log.on(line)
    failed = rows[rows["outcome"] == "failed"]
    failures = np.bincount(failed["entry_index"], totals(failed), len(line.entries)).astype(float)
    if not failures.any():
        return blank
    rules: _Rules = {}
    cuts = sorted(
        {*(_FEWER_CUTS if boards and len(line.entries) > _LARGE else _CUTS), settings.cut}
    )
    for cut in cuts:
        with suppress(NoAnswerError):
            rules[cut] = hard_rules(line, cut)
    warnings = fixed_limit_warnings(line)
    if impossible := [cut for cut in cuts if cut not in rules]:
        warnings.append(
            f"The tests that must run don't fit from a {percent(impossible[0])} cut on."
        )
    builder = _CurveBuilder(blank, line, rules, settings, executor, progress)
    if not rules:
        curve = blank.model_copy(update={"basis": "coverage"})
    elif not (log.has_passes and log.has_batches):
        curve = builder.coverage(failures, "The log lacks passes or batches")
    else:
        replay_log = _latest_batches(line, log, boards, len(rules), settings.effort)
        scored = int(replay_log.scored.sum())
        why = (
            f"The log has {scored} of the {FEWEST_BATCHES} recent batches needed (the first aside, "
            f"each with {FEWEST_TESTS} or more tests and a failure)"
        )
        enough = scored >= FEWEST_BATCHES
        curve = builder.replay(replay_log) if enough else builder.coverage(failures, why)
    return curve.model_copy(update={"warnings": (*curve.warnings, *warnings)})


def _latest_batches(
    line: Line, log: Log, boards: Sequence[BatchBoards], cuts: int, effort: float
) -> ReplayLog:
    replays = _policy_count(bool(boards)) * cuts
    most = work_budget.batches_affordable(len(line.entries), len(line.periods), replays, effort)
    most = min(most, ceil(_MOST_BATCHES_OF_BOARDS * max(1, effort))) if boards else most
    batches = batches_of(line, log, max(most, LATEST_BATCHES))
    return ReplayLog(line, batches[-most:], True, batches[:-most], boards)


def _policy_count(has_boards: bool) -> int:
    return len(set(POLICIES.names).intersection(replayed_choices(has_boards)))


@dataclass(frozen=True)
class _CurveBuilder:
    """The two ways to fill in a blank curve."""

    blank: CutCurve
    line: Line
    rules: _Rules
    settings: PlanSettings
    executor: Executor | None
    progress: Progress | None

    def coverage(self, failures: Floats, why: str) -> CutCurve:
        rules, warnings = self._affordable_rules(solves=len(self.rules))
        cover = partial(_cover, failures, self.settings.effort)
        found = map_in_order(cover, list(rules.items()), self.executor, self.progress)
        scores = [score for at_cut in found for score in at_cut]
        warning = (
            f"{why}, so it can't be replayed. The curve shows the share of past failures whose "
            "tests still run. That is no forecast: those tests were chosen for those very failures."
        )
        curve = self._filled(self.blank.model_copy(update={"policy": "paper"}), scores)
        return curve.model_copy(update={"basis": "coverage", "warnings": (warning, *warnings)})

    def replay(self, replay_log: ReplayLog) -> CutCurve:
        solves = len(self.rules) * len(replay_log.batches)
        rules, warnings = self._affordable_rules(solves=_policy_count(False) * solves)
        some = next(iter(rules.values()))
        apart_warning = policy_named(self.blank.policy).periods_apart_warning
        tied = apart_warning is not None
        if apart_warning and not work_budget.highs_affordable(
            some, True, solves, self.settings.effort
        ):
            tied, warnings = False, (*warnings, apart_warning)
        jobs = [
            (cut, policy, periods if tied else work_budget.apart(periods))
            for cut, periods in rules.items()
            for policy in backtest_choices()
            if policy in (self.blank.policy, *replayed_choices(bool(replay_log.boards)))
        ]
        play = partial(replay_policy, replay_log, self.settings)
        catches = map_in_order(play, jobs, self.executor, self.progress)
        scores = [catch.score(replay_log, replay_log.scored) for catch in catches]
        curve, batches = (
            self._filled(self.blank, _never_rising(scores)),
            int(replay_log.scored.sum()),
        )
        warnings = (*warnings, *all_caught_warnings(filter(None, [curve.expected]), batches))
        largest = curve.largest_cut
        if largest is not None and replay_log.cut_batches:
            largest = min(largest, self._supported_cut(replay_log, catches))
        return curve.model_copy(
            update={
                "basis": "replay",
                "largest_cut": largest,
                "batches": batches,
                "cut_batches": replay_log.cut_batches,
                "warnings": (*replay_warnings(replay_log), *warnings),
            }
        )

    def _affordable_rules(self, solves: int) -> tuple[_Rules, tuple[str, ...]]:
        some = next(iter(self.rules.values()))
        if work_budget.highs_affordable(some, False, solves, self.settings.effort):
            return self.rules, ()
        simpler = {cut: work_budget.requirements_forced(own) for cut, own in self.rules.items()}
        return {**simpler}, (_REQUIREMENTS_FORCED,)

    def _filled(self, curve: CutCurve, scores: Sequence[Score]) -> CutCurve:
        own = [score for score in scores if score.policy == curve.policy]
        return curve.model_copy(
            update={
                "results": tuple(scores),
                "expected": next((score for score in own if score.cut == curve.cut), None),
                "largest_cut": _largest_cut(own, curve.keep_share),
            }
        )

    def _supported_cut(self, replay_log: ReplayLog, catches: Sequence[CaughtFailures]) -> float:
        """The deepest cut to recommend from a log with cut batches.

        Enough uncut batches speak for themselves. Otherwise the recommendation goes no deeper than
        the cut in force, nor than the cut under which the latest of those batches ran.
        """
        uncut = replay_log.scored & (replay_log.own_cuts == 0)
        if uncut.sum() >= FEWEST_BATCHES:
            own = [c.score(replay_log, uncut) for c in catches if c.policy == self.blank.policy]
            return _largest_cut(own, self.blank.keep_share) or 0.0
        latest = replay_log.own_cuts[replay_log.scored & ~uncut][-FEWEST_BATCHES:]
        deepest = min(self.settings.cut, float(np.median(latest)) + 1e-9)
        return max((cut for cut in self.rules if cut <= deepest), default=0.0)


def _never_rising(scores: Sequence[Score]) -> list[Score]:
    """Each policy's scores, by rising cut, held to the least that any smaller cut caught."""
    failures = ("caught", "share", "interval", "next_interval")
    units = ("bad_units_caught", "ppm", "bad_units_next_interval")
    latest: dict[str, Score] = {}
    held = []
    for score in scores:
        before = latest.get(score.policy, score)
        for names in (failures, units):
            if (getattr(score, names[0]) or 0) > (getattr(before, names[0]) or 0):
                score = score.model_copy(update={name: getattr(before, name) for name in names})
        latest[score.policy] = score
        held.append(score)
    return held


def _lowest_share(score: Score) -> float:
    return score.assured_share if score.next_interval else score.caught / score.failures


def _largest_cut(rising: Sequence[Score], keep_share: float) -> float | None:
    kept = takewhile(lambda score: _lowest_share(score) >= keep_share, rising)
    return max((score.cut for score in kept), default=None)


def _cover(
    failures: Floats, effort: float, job: tuple[float, Sequence[PeriodRules]]
) -> list[Score]:
    return coverage(failures, *job, effort)
