"""Takes the deepest cut whose upper limit stays within an escape budget."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from relplan.errors import NoAnswerError
from relplan.testplan.line import Line
from relplan.testplan.planning.folds import FoldPlanner, Pool, search_quickly
from relplan.testplan.planning.forecasting import Forecast, forecast_escapes
from relplan.testplan.planning.formulation import pose
from relplan.testplan.planning.history import History
from relplan.testplan.planning.holes import close_holes
from relplan.testplan.policies import Candidates, policy_named
from relplan.testplan.selection import (
    CoverageSearch,
    PeriodRules,
    SelectionProblem,
    forced_ns,
    hard_rules,
    spans,
)
from relplan.testplan.settings import PlanSettings

# Cuts are tried in whole percentage points: first in strides, and then one by one.
_STRIDE, _DEEPEST = 5, 99


class Trial(NamedTuple):
    """The plan at one cut, with the plans of the folds and the forecast that they give."""

    cut: float
    runs: Sequence[int]
    folds: Sequence[Sequence[int]]
    forecast: Forecast


@dataclass
class CutTrials:
    """Plans at rising cuts. Each begins from the one before.

    Under a policy that counts boards, the periods share the saving as the evidence supports. Under
    any other, or if not `pooled`, each gives the same share of its length.
    """

    line: Line
    history: History
    settings: PlanSettings
    candidates: Candidates
    holes: Sequence[int] = ()
    preferred: Sequence[int] | None = None
    executor: Executor | None = None
    pooled: bool = True

    def __post_init__(self) -> None:
        self._policy = policy_named(self.history.policy)
        self.pooled &= self._policy.counts_boards
        self._folds = FoldPlanner(self.history, self.settings, self.candidates, self.executor)
        self._formulation = self._policy.formulate(self.candidates, self.settings)
        self._latest = self.preferred

    def problem(self, periods: Sequence[PeriodRules]) -> SelectionProblem:
        """What the real plan solves under these rules."""
        if not self._policy.counts_boards:
            candidates = replace(self.candidates, periods=periods)
            self._formulation = self._policy.formulate(candidates, self.settings)
        rules, _ = close_holes(self.line, self.history.units, self.holes, periods)
        return pose(rules, self._formulation, self.preferred)

    def forecast(self, runs: Sequence[int], folds: Sequence[Sequence[int]]) -> Forecast:
        """For these runs, given the folds' plans at their cut."""
        return forecast_escapes(self.history, runs, folds, self.settings.max_escapes_ppm)

    def at(self, cut: float) -> Trial | None:
        """None if the tests that must run don't fit."""
        try:
            periods = self._periods(cut)
        except NoAnswerError:
            return None
        problem, pool = self.problem(periods), self._pool(cut)
        if pool and sum(map(forced_ns, _shared(problem.periods, pool))) > pool[1]:
            return None
        runs = self._latest = search_quickly((problem, self._latest), self.settings.effort, pool)
        folds = self._folds.runs(periods, pool)
        return Trial(cut, runs, folds, self.forecast(runs, folds))

    def uncut(self) -> Trial:
        """Every test once. Only where they don't fit their periods is there a choice."""
        periods = self.candidates.periods
        if all(sum(period.durations_ns) <= period.limit_ns for period in periods):
            runs = [1] * len(self.line.entries)
            return Trial(0, runs, (), self.forecast(runs, ()))
        trial = replace(self, pooled=False).at(0)
        assert trial is not None
        return trial

    def deepest_within(self, ppm: float, most: float) -> tuple[Trial | None, Trial | None]:
        """The last cut before the first that breaks the budget, and that one, if any does."""
        kept, broken, reached = None, None, 0
        end = min(_DEEPEST, int(100 * most + 1e-9))
        for stride in (_STRIDE, 1):
            for points in range(reached + stride, end + 1, stride):
                trial = self.at(points / 100)
                if trial is None or not trial.forecast.within(ppm):
                    broken, end = trial, points - 1
                    break
                kept, reached = trial, points
        return kept, broken

    def polished(self, trial: Trial, ppm: float) -> Trial:
        """The trial after a full search, if that keeps the budget too."""
        if not self._policy.counts_boards:
            return trial
        search = CoverageSearch(self.problem(self._periods(trial.cut)))
        effort, seed = self.settings.effort, self.settings.seed
        runs = search.best(effort, seed, trial.runs, self._pool(trial.cut))
        forecast = self.forecast(runs, trial.folds)
        return trial._replace(runs=runs, forecast=forecast) if forecast.within(ppm) else trial

    def _periods(self, cut: float) -> Sequence[PeriodRules]:
        if not self.pooled:
            return hard_rules(self.line, cut)
        return [replace(period, limit_ns=room_ns(period)) for period in self.candidates.periods]

    def _pool(self, cut: float) -> Pool | None:
        if not self.pooled:
            return None
        sharing = [period.limit_s is None for period in self.line.periods]
        shared = _shared(self.candidates.periods, (sharing, 0))
        saving = round(cut * sum(period.limit_ns for period in shared))
        return sharing, sum(map(room_ns, shared)) - saving


def room_ns(uncut: PeriodRules) -> int:
    """The time that an uncut period gives to tests. The rest of its length is never cut."""
    return min(uncut.limit_ns, sum(uncut.durations_ns))


def pooled_cut(line: Line, uncut: Sequence[PeriodRules], runs: Sequence[int]) -> float:
    """The share of the time that these runs save, in the periods with no limit of their own."""
    saved = length = 0
    for period, (rules, span) in zip(line.periods, spans(uncut), strict=True):
        if period.limit_s is None:
            used = sum(runs[at] * time for at, time in zip(span, rules.durations_ns, strict=True))
            saved, length = saved + max(0, room_ns(rules) - used), length + rules.limit_ns
    return saved / length if length else 0.0


def _shared(periods: Sequence[PeriodRules], pool: Pool) -> list[PeriodRules]:
    return [period for period, shares in zip(periods, pool[0], strict=True) if shares]
