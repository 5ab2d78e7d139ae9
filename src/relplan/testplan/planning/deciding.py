"""Decides the runs and the periods' limits: at a fixed cut, within a budget, or as given."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from relplan.parallel import Progress
from relplan.testplan.catalogue import as_written, nanoseconds
from relplan.testplan.escapes import Budget
from relplan.testplan.line import Line
from relplan.testplan.planning.budget import BudgetLoop, CutTrials, pooled_cut
from relplan.testplan.planning.carrying_over import InForce
from relplan.testplan.planning.folds import FoldPlanner
from relplan.testplan.planning.forecasting import Forecast, forecast_escapes
from relplan.testplan.planning.formulation import candidates_of, pose
from relplan.testplan.planning.given import GivenRuns, given_runs
from relplan.testplan.planning.history import History
from relplan.testplan.planning.holes import close_holes
from relplan.testplan.policies import Candidates, Formulation, policy_named
from relplan.testplan.selection import (
    Choice,
    CoverageSearch,
    PeriodRules,
    SelectionProblem,
    forced_runs,
    hard_rules,
    obeys,
    scores,
    solve,
    spans,
    with_forced,
)
from relplan.testplan.settings import PlanSettings


class Decided(NamedTuple):
    """The choice, with what led to it. `closers` are the tests that were forced to close holes."""

    candidates: Candidates
    formulation: Formulation
    choice: Choice
    limits_s: Sequence[float]
    forecast: Forecast
    closers: Sequence[int] = ()
    budget: Budget | None = None


@dataclass(frozen=True)
class Decider:
    """All that one night's choice depends on."""

    line: Line
    history: History
    settings: PlanSettings
    in_force: InForce | None
    rests: Sequence[int]
    holes: Sequence[int]
    executor: Executor | None
    progress: Progress | None

    def as_given(self, given: GivenRuns) -> Decided:
        """The user's runs, scored against the best choice. A budget doesn't bind them."""
        cut = self.settings.cut if self.settings.max_escapes_ppm is None else 0
        candidates, formulation = self._formulate(hard_rules(self.line, cut))
        runs = given_runs(self.line, candidates.periods, self.history.failures, given)
        problem = SelectionProblem(candidates.periods, formulation.goals, formulation.may_repeat)
        choice = _in_place_of(self._solve(problem), problem, runs)
        forecast = forecast_escapes(self.history, runs, ())
        return Decided(candidates, formulation, choice, self._even_limits(cut), forecast)

    def at_the_cut(self) -> Decided:
        """The best runs at the cut of the settings."""
        candidates, formulation = self._formulate(hard_rules(self.line, self.settings.cut))
        rules, closers = close_holes(self.line, self.history.units, self.holes, candidates.periods)
        problem = pose(rules, formulation, self._preferred())
        choice = self._solve(problem)
        if self._holds_still(problem, choice):
            choice = _in_place_of(choice, problem, problem.preferred or ())
        folds: Sequence[Sequence[int]] = ()
        if not all(choice.runs):
            planner = FoldPlanner(self.history, self.settings, candidates, self.executor)
            folds = planner.runs(candidates.periods)
        forecast = forecast_escapes(self.history, choice.runs, folds)
        limits = self._even_limits(self.settings.cut)
        return Decided(candidates, formulation, choice, limits, forecast, closers)

    def within_budget(self, ppm: float) -> Decided:
        """The deepest safe cut. Resting tests that are due come on top, and displace nothing."""
        uncut = hard_rules(self.line, 0)
        candidates, formulation = self._formulate(uncut)
        counts_boards = policy_named(self.history.policy).counts_boards
        settled = replace(candidates, rests=[0] * len(self.rests)) if counts_boards else candidates
        trials = CutTrials(
            self.line,
            self.history,
            self.settings,
            settled,
            self.holes,
            self._preferred(),
            self.executor,
        )
        runs, even_cut, forecast, budget = BudgetLoop(trials, ppm, self.in_force).settle()
        _, closers = close_holes(self.line, self.history.units, self.holes, uncut)
        if even_cut is None:
            runs = _with_owed(trials.problem(uncut), runs, formulation.owed)
            limits = self._limits_of(runs)
            budget = budget.model_copy(update={"cut": round(pooled_cut(self.line, uncut, runs), 6)})
        else:
            limits = self._even_limits(even_cut)
            candidates, formulation = self._formulate(hard_rules(self.line, even_cut))
        rules = [replace(p, limit_ns=nanoseconds(s)) for p, s in zip(uncut, limits, strict=True)]
        owed = [at for at in (*closers, *formulation.owed) if runs[at]]
        problem = pose(rules, replace(formulation, owed=owed), runs)
        choice = _in_place_of(self._solve(problem), problem, runs)
        return Decided(candidates, formulation, choice, limits, forecast, closers, budget)

    def _formulate(self, periods: Sequence[PeriodRules]) -> tuple[Candidates, Formulation]:
        candidates = candidates_of(self.line, self.history, self.settings, periods, self.rests)
        return candidates, policy_named(self.history.policy).formulate(candidates, self.settings)

    def _preferred(self) -> list[int] | None:
        if self.in_force is None:
            return None
        counts_boards = policy_named(self.history.policy).counts_boards
        return self.in_force.settled if counts_boards else self.in_force.runs

    def _solve(self, problem: SelectionProblem) -> Choice:
        effort, seed = self.settings.effort, self.settings.seed
        return solve(
            problem, effort=effort, seed=seed, executor=self.executor, progress=self.progress
        )

    def _holds_still(self, problem: SelectionProblem, best: Choice) -> bool:
        """Whether the plan in force still fills the time, and no other is clearly better."""
        kept, coverage = problem.preferred, problem.coverage
        return (
            kept is not None
            and coverage is not None
            and self.in_force is not None
            and self.in_force.plan.policy == self.history.policy
            and obeys(problem, kept)
            and not coverage.clearly_better(best.runs, kept)
            and all(
                bool(filled) == bool(count)
                for filled, count in zip(CoverageSearch(problem).best(0), kept, strict=True)
            )
        )

    def _even_limits(self, cut: float) -> list[float]:
        return [period.limit_at(cut) for period in self.line.periods]

    def _limits_of(self, runs: Sequence[int]) -> list[float]:
        """Each period shrinks by the time of the tests that it skips."""
        limits, counts = [], iter(runs)
        for period in self.line.periods:
            times = [as_written(t.duration_s) for t in self.line.tests_by_period[period.name]]
            used = sum((time * next(counts) for time in times), Decimal(0))
            idle = max(Decimal(0), as_written(period.length_s) - sum(times))
            shrunk = min(period.length_s, float(used + idle))
            limits.append(shrunk if period.limit_s is None else period.limit_s)
        return limits


def _in_place_of(best: Choice, problem: SelectionProblem, runs: Sequence[int]) -> Choice:
    values = scores(problem, runs)
    return Choice(tuple(runs), values, tuple(map(max, best.bounds, values)))


def _with_owed(uncut: SelectionProblem, runs: Sequence[int], owed: Sequence[int]) -> list[int]:
    """The runs and the owed tests, with what they require, as far as the uncut periods allow."""
    rules = []
    for period, span in spans(uncut.periods):
        own = runs[span.start : span.stop]
        repeats = sum(time for time, n in zip(period.durations_ns, own, strict=True) if n > 1)
        running = [test for test, count in enumerate(own) if count]
        rules.append(replace(period, forced=running, limit_ns=period.limit_ns - repeats))
    return list(map(max, runs, forced_runs(with_forced(rules, owed))))
