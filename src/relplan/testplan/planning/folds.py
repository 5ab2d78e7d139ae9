"""Plans again without each fold's boards, so that those can score a plan which never saw them."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from relplan.parallel import map_in_order
from relplan.testplan.planning.formulation import pose
from relplan.testplan.planning.history import History
from relplan.testplan.policies import Candidates, Formulation, policy_named
from relplan.testplan.selection import (
    QUICK,
    CoverageSearch,
    PeriodRules,
    SelectionProblem,
    find_runs,
)
from relplan.testplan.settings import PlanSettings

Pool = tuple[Sequence[bool], int]
"""The periods that share one time limit besides their own, and that limit in nanoseconds."""

_Job = tuple[SelectionProblem, Sequence[int] | None]


class FoldPlanner:
    """The same policy, settings and rules as the real plan, but no plan in force.

    That plan has seen every fold. A search begins where the same fold's last one ended.
    """

    def __init__(
        self,
        history: History,
        settings: PlanSettings,
        candidates: Candidates,
        executor: Executor | None,
    ) -> None:
        self._policy, self._settings = policy_named(history.policy), settings
        self._executor, self._folds = executor, _without_each_fold(history, candidates)
        self._formulations: list[Formulation] = []
        self._latest: Sequence[Sequence[int] | None] = [None] * len(self._folds)

    def runs(
        self, periods: Sequence[PeriodRules], pool: Pool | None = None
    ) -> Sequence[Sequence[int]]:
        """Each fold's plan under these rules."""
        if not (self._formulations and self._policy.counts_boards):
            self._formulations = [
                self._policy.formulate(replace(fold, periods=periods), self._settings)
                for fold in self._folds
            ]
        problems = [pose(periods, formulation) for formulation in self._formulations]
        jobs = list(zip(problems, self._latest, strict=True))
        choose = partial(search_quickly, effort=self._settings.effort, pool=pool)
        self._latest = found = map_in_order(choose, jobs, self._executor)
        return found


def search_quickly(job: _Job, effort: float, pool: Pool | None) -> Sequence[int]:
    """The runs for a problem, from a start if it is a coverage."""
    problem, start = job
    if problem.coverage is None:
        return find_runs(problem, QUICK * effort)
    return CoverageSearch(problem).best(QUICK * effort, start=start, shared=pool)


def _without_each_fold(history: History, candidates: Candidates) -> list[Candidates]:
    if history.units is None:
        return []
    if history.left_out:
        return [replace(candidates, **dict(fold)) for fold in history.left_out]
    return [
        replace(candidates, signatures=(*history.units.without(fold), *history.unnamed_signatures))
        for fold in range(history.units.folds)
    ]
