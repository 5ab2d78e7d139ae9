"""A release's curve of failures caught against the cut."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import repeat, takewhile
from typing import get_args

import numpy as np

from relplan.errors import NoAnswerError
from relplan.parallel import Progress, map_in_order
from relplan.testplan.backtest import workload
from relplan.testplan.backtest.cautions import FEWEST_BATCHES, cautions, fixed_limits
from relplan.testplan.backtest.coverage import coverage
from relplan.testplan.backtest.offers import whole_catalogue
from relplan.testplan.backtest.replay import FEWEST_TESTS, Catch, Course, choices, count_catch
from relplan.testplan.backtest.results import Contender, CutCurve, Score, percent
from relplan.testplan.history import choose_policy
from relplan.testplan.learning.batches import Floats, batches_of
from relplan.testplan.learning.estimator import LATEST_BATCHES
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.selection.problem import PeriodRules
from relplan.testplan.selection.rules import hard_rules
from relplan.testplan.settings import PlanSettings

_CUTS = tuple(step / 20 for step in range(11))
_REQUIREMENTS_FORCED = (
    "To bound the curve's work, every test that another requires is taken to run. The real plan "
    "has more freedom, so the shares may be too low. A higher effort lifts this."
)
_PERIODS_APART = (
    "To bound the curve's work, the paper's rule is replayed on each period by itself. That "
    "changes only how it fills the time left by tests that have failed. A higher effort lifts this."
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
    """The failures caught at cuts from 0 to 50%, and at the cut of the settings.

    It is a backtest on the latest batches, each of which could have run the whole catalogue.
    Until enough of them can be scored, it is the coverage of past failures.
    """
    policy, _ = choose_policy(log, settings)
    blank = CutCurve(basis="none", policy=policy, cut=settings.cut, keep_share=settings.keep_share)
    rows = log.on(line)
    failed = rows[rows["outcome"] == "failed"]
    failures = np.bincount(failed["entry_index"], failed["count"], len(line.entries)).astype(float)
    if not failures.any():
        return blank
    rules: _Rules = {}
    cuts = sorted({*_CUTS, settings.cut})
    for cut in cuts:
        with suppress(NoAnswerError):
            rules[cut] = hard_rules(line, cut)
    warnings = fixed_limits(line)
    if impossible := [cut for cut in cuts if cut not in rules]:
        warnings.append(
            f"The tests that must run don't fit from a {percent(impossible[0])} cut on."
        )
    drawing = _Drawing(blank, line, rules, settings, executor, progress)
    if not rules:
        curve = blank.model_copy(update={"basis": "coverage"})
    elif not (log.has_passes and log.has_batches):
        curve = drawing.coverage(failures, "The log lacks passes or batches")
    else:
        course = _latest_batches(line, log, len(rules), settings.effort)
        scored = int(course.scored.sum())
        why = (
            f"The log has {scored} of the {FEWEST_BATCHES} recent batches needed (the first aside, "
            f"each with {FEWEST_TESTS} or more tests and a failure)"
        )
        enough = scored >= FEWEST_BATCHES
        curve = drawing.replay(course) if enough else drawing.coverage(failures, why)
    return curve.model_copy(update={"warnings": (*curve.warnings, *warnings)})


def _latest_batches(line: Line, log: Log, cuts: int, effort: float) -> Course:
    most = workload.batches_affordable(len(line.entries), len(line.periods), 2 * cuts, effort)
    batches = batches_of(line, log, max(most, LATEST_BATCHES))
    return Course(line, batches[-most:], whole_catalogue=True, earlier=batches[:-most])


@dataclass(frozen=True)
class _Drawing:
    """The two ways to fill in a blank curve."""

    blank: CutCurve
    line: Line
    rules: _Rules
    settings: PlanSettings
    executor: Executor | None
    progress: Progress | None

    def coverage(self, failures: Floats, why: str) -> CutCurve:
        rules, notes = self._affordable_rules(solves=len(self.rules))
        cover = partial(_cover, failures, self.settings.effort)
        found = map_in_order(cover, list(rules.items()), self.executor, self.progress)
        scores = [score for at_cut in found for score in at_cut]
        caution = (
            f"{why}, so it can't be replayed. The curve shows the share of past failures whose "
            "tests still run. That is no forecast: those tests were chosen for those very failures."
        )
        curve = self._filled(self.blank.model_copy(update={"policy": "paper"}), scores)
        return curve.model_copy(update={"basis": "coverage", "warnings": (caution, *notes)})

    def replay(self, course: Course) -> CutCurve:
        solves = len(self.rules) * len(course.batches)
        rules, notes = self._affordable_rules(solves=2 * solves)
        some = next(iter(rules.values()))
        tied = self.blank.policy == "paper"
        if tied and not workload.highs_affordable(some, True, solves, self.settings.effort):
            tied, notes = False, (*notes, _PERIODS_APART)
        jobs = [
            (cut, policy, periods if tied else workload.apart(periods))
            for cut, periods in rules.items()
            for policy in get_args(Contender)
        ]
        play = partial(_play, course, self.settings)
        catches = map_in_order(play, jobs, self.executor, self.progress)
        curve = self._filled(self.blank, [catch.score(course, course.scored) for catch in catches])
        largest = curve.largest_cut
        if largest is not None and course.cut_batches:
            largest = min(largest, self._vouched_for(course, catches))
        return curve.model_copy(
            update={
                "basis": "replay",
                "largest_cut": largest,
                "batches": int(course.scored.sum()),
                "cut_batches": course.cut_batches,
                "warnings": (*cautions(course), *notes),
            }
        )

    def _affordable_rules(self, solves: int) -> tuple[_Rules, tuple[str, ...]]:
        some = next(iter(self.rules.values()))
        if workload.highs_affordable(some, False, solves, self.settings.effort):
            return self.rules, ()
        simpler = {cut: workload.requirements_forced(own) for cut, own in self.rules.items()}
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

    def _vouched_for(self, course: Course, catches: Sequence[Catch]) -> float:
        """The deepest cut to advise from a log with cut batches.

        Enough uncut batches speak for themselves. Otherwise the advice goes no deeper than the
        cut in force, nor than the cut under which the latest of those batches ran.
        """
        uncut = course.scored & (course.own_cuts == 0)
        if uncut.sum() >= FEWEST_BATCHES:
            own = [c.score(course, uncut) for c in catches if c.policy == self.blank.policy]
            return _largest_cut(own, self.blank.keep_share) or 0.0
        latest = course.own_cuts[course.scored & ~uncut][-FEWEST_BATCHES:]
        deepest = min(self.settings.cut, float(np.median(latest)) + 1e-9)
        return max((cut for cut in self.rules if cut <= deepest), default=0.0)


def _largest_cut(rising: Sequence[Score], keep_share: float) -> float | None:
    kept = takewhile(lambda score: score.caught / score.failures >= keep_share, rising)
    return max((score.cut for score in kept), default=None)


def _cover(
    failures: Floats, effort: float, job: tuple[float, Sequence[PeriodRules]]
) -> list[Score]:
    return coverage(failures, *job, effort)


def _play(
    course: Course, settings: PlanSettings, job: tuple[float, Contender, Sequence[PeriodRules]]
) -> Catch:
    cut, policy, periods = job
    chosen = choices(course, repeat(whole_catalogue(periods)), policy, settings)
    return count_catch(course, cut, policy, chosen)
