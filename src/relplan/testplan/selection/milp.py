"""Selection as a mixed-integer programme, solved goal by goal.

HiGHS works in floating point, within tolerances. Every answer is therefore rounded and checked in
whole numbers, and only one that keeps the rules and the earlier goals replaces the best so far.
"""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from relplan.testplan.highs import solve_model
from relplan.testplan.selection.coverage import Coverage
from relplan.testplan.selection.problem import Goal, SelectionProblem
from relplan.testplan.selection.scoring import obeys, overrun_ns, pairs, score, spans

# Numbers are scaled down to these, and stay whole where they can, which HiGHS makes use of.
_LARGEST_LIMIT = 10**6
_LARGEST_VALUE = 10**7
_TOLERANCE = 1e-4
_EXCLUSIONS = 3
_ATTEMPTS = 12


class SelectionModel:
    """The hard rules, the goals reached so far, and the best runs known."""

    def __init__(self, problem: SelectionProblem, runs: Sequence[int]) -> None:
        self.problem = problem
        self.runs = list(runs)
        self._reached: list[Goal] = []
        self._steps: list[tuple[list[pyo.Var], list[pyo.Var]]] = []
        self._pairs = pairs(problem.periods) if any(g.per_condition for g in problem.goals) else []
        model = self._model = pyo.ConcreteModel()
        model.selected = pyo.Var(range(len(runs)), domain=pyo.Binary)
        repeatable = [at for at, may in enumerate(problem.may_repeat) if may]
        model.repeated = pyo.Var(repeatable, domain=pyo.Binary)
        model.covered = pyo.Var(range(len(self._pairs)), domain=pyo.Binary)
        model.margin = pyo.Param(mutable=True, initialize=0.0)
        model.rules = pyo.ConstraintList()
        model.goal = pyo.Objective(expr=0, sense=pyo.maximize)
        for at in repeatable:
            model.rules.add(model.repeated[at] <= model.selected[at])
        for pair, places in enumerate(self._pairs):
            model.rules.add(model.covered[pair] <= sum(model.selected[at] for at in places))
        for period, span in spans(problem.periods):
            for test in period.forced:
                model.selected[span[test]].setlb(1)
            for test, needed in period.requires:
                model.rules.add(model.selected[span[test]] <= model.selected[span[needed]])
            self._limit_time(span, period.durations_ns, period.limit_ns)

    def _limit_time(self, span: range, durations: Sequence[int], limit: int) -> None:
        terms = []
        for at, duration in zip(span, durations, strict=True):
            if duration > limit:
                self._model.selected[at].setub(0)
            elif duration:
                terms += [(duration, run) for run in self._variables(at)]
        if terms:
            tick = math.gcd(*(duration for duration, _ in terms))
            unit = max(tick, limit / _LARGEST_LIMIT)
            used = sum(duration / unit * run for duration, run in terms)
            room = limit // tick * tick / unit
            self._model.rules.add(used <= room * (1 - self._model.margin))

    def _variables(self, at: int) -> list[pyo.Var]:
        repeat = [self._model.repeated[at]] if self.problem.may_repeat[at] else []
        return [self._model.selected[at], *repeat]

    def _terms(self, goal: Goal) -> list[tuple[int, pyo.Var]]:
        model = self._model
        if goal.coverage is not None:
            return self._coverage_terms(goal.coverage)
        if goal.per_condition:
            terms = [(goal.first[ats[0]], model.covered[p]) for p, ats in enumerate(self._pairs)]
        else:
            terms = [(value, model.selected[at]) for at, value in enumerate(goal.first)]
        if goal.repeat is not None:
            terms += [(goal.repeat[at], run) for at, run in model.repeated.items()]
        return [(value, variable) for value, variable in terms if value]

    def _coverage_terms(self, coverage: Coverage) -> list[tuple[int, pyo.Var]]:
        """A signature takes as many steps as it has chosen detectors.

        The steps shrink, so the solver takes them in order, and they needn't be whole.
        """
        model, size, terms = self._model, len(self.runs), []
        model.steps = pyo.VarList(bounds=(0, 1))
        for detectors, steps in zip(coverage.detectors, coverage.steps.tolist(), strict=True):
            runs = [
                model.selected[run] if run < size else model.repeated[run - size]
                for run in detectors
                if run < size or self.problem.may_repeat[run - size]
            ]
            own = [(step, model.steps.add()) for step in steps[: len(runs)] if step]
            if own:
                model.rules.add(sum(taken for _, taken in own) <= sum(runs))
                self._steps.append((runs, [taken for _, taken in own]))
            terms += own
        return terms

    def relaxed_bound(self, goal: Goal) -> int | None:
        """The most that a goal could earn if tests could run in part. The model is then spent."""
        terms = self._terms(goal)
        if not terms:
            return 0
        unit = max(value for value, _ in terms) / _LARGEST_VALUE
        self._model.goal.expr = sum(value / unit * variable for value, variable in terms)
        for variable in (*self._model.selected.values(), *self._model.repeated.values()):
            variable.domain = pyo.UnitInterval
        bound = solve_model(self._model, node_limit=1).bound
        return None if bound is None else math.ceil((bound + _TOLERANCE) * unit)

    def maximise(self, goal: Goal, node_limit: int) -> int:
        """Improve the runs on a goal, hold it there from now on, and return its bound."""
        terms = self._terms(goal)
        if not terms:
            return 0
        step = math.gcd(*(value for value, _ in terms))
        unit = max(step, max(abs(value) for value, _ in terms) / _LARGEST_VALUE)
        total = sum(value / unit * variable for value, variable in terms)
        bound = sum(value for value, _ in terms if value > 0)
        if score(self.problem, goal, self.runs) < bound:
            self._model.goal.expr = total
            proven = self._improve(goal, node_limit)
            if proven is not None:
                bound = min(bound, step * math.floor((proven + _TOLERANCE) * unit / step))
        value = score(self.problem, goal, self.runs)
        self._model.rules.add(total >= (value - step / 2) / unit)
        self._reached.append(goal)
        return max(bound, value)

    def _improve(self, goal: Goal, node_limit: int) -> float | None:
        """Solve, and again while the answer overruns a limit by less than HiGHS can see.

        An overrunning set of runs is first excluded, which keeps the bound true. If that doesn't
        end it, the limits are drawn in, and the bounds of those solves are not used.
        """
        bound = None
        for attempt in range(_ATTEMPTS):
            margin = 1e-7 * 4 ** (attempt - _EXCLUSIONS) if attempt > _EXCLUSIONS else 0.0
            self._model.margin.set_value(margin)
            self._load()
            outcome = solve_model(self._model, node_limit=node_limit, start=True)
            if not margin and outcome.bound is not None:
                bound = outcome.bound
            if not outcome.found:
                break
            runs = [
                sum(round(variable.value) for variable in self._variables(at))
                for at in range(len(self.runs))
            ]
            if obeys(self.problem, runs):
                goals = [*self._reached, goal]
                self.runs = max(
                    [self.runs, runs], key=lambda own: [score(self.problem, g, own) for g in goals]
                )
                break
            self._exclude_overruns(runs)
        return bound

    def _load(self) -> None:
        for at, count in enumerate(self.runs):
            for done, variable in enumerate(self._variables(at)):
                variable.set_value(int(count > done))
        for pair, places in enumerate(self._pairs):
            self._model.covered[pair].set_value(int(any(self.runs[at] for at in places)))
        for detectors, steps in self._steps:
            chosen = sum(run.value for run in detectors)
            for done, taken in enumerate(steps):
                taken.set_value(int(chosen > done))

    def _exclude_overruns(self, runs: list[int]) -> None:
        for period, span in spans(self.problem.periods):
            if overrun_ns(period, runs[span.start : span.stop]) > 0:
                chosen = [run for at in span for run in self._variables(at)[: runs[at]]]
                self._model.rules.add(sum(chosen) <= len(chosen) - 1)
