"""The sequencing stage: puts the chosen runs of every period in order."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from math import fsum, sqrt

from relplan.errors import InputError
from relplan.parallel import Progress, map_in_order
from relplan.testplan.policies import policy_named
from relplan.testplan.result import (
    Plan,
    PlannedPeriod,
    PlannedRun,
    PlannedTest,
    Programme,
    SelectedPeriod,
)
from relplan.testplan.sequencing import Run, SequenceProblem, sequence
from relplan.testplan.sequencing import Sequence as Order
from relplan.testplan.settings import PlanSettings

# One board fails several rows, so a gain must be more standard errors than usual to be clear.
_CLEAR = 4


def sequence_periods(
    programme: Programme,
    *,
    in_force: Plan | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Order each period. Among equally good orders, the one `in_force` wins.

    Under a policy that counts boards, it also stays unless another is clearly better.
    """
    settings = programme.settings
    renamed = {old: t.test for p in programme.periods for t in p.tests for old in t.aliases}
    earlier = {p.period: _renamed(p, renamed) for p in in_force.periods} if in_force else {}
    same_search = in_force is not None and _search(in_force.settings) == _search(settings)
    holds = same_search and policy_named(programme.policy).counts_boards
    order = partial(_order, settings=settings, same_search=same_search, holds=holds)
    tasks = [(period, earlier.get(period.period)) for period in programme.periods]
    if len(tasks) == 1:
        periods = [order(tasks[0], executor=executor, progress=progress)]
    else:
        periods = map_in_order(order, tasks, executor, progress)
    return Plan(**{**dict(programme), "periods": tuple(periods)})


def _renamed(period: PlannedPeriod, names: dict[str, str]) -> PlannedPeriod:
    """The period, with the tests under their present names."""

    def rename(items: Sequence[PlannedTest | PlannedRun]) -> tuple[PlannedTest | PlannedRun, ...]:
        return tuple(i.model_copy(update={"test": names.get(i.test, i.test)}) for i in items)

    if not names:
        return period
    return period.model_copy(update={"tests": rename(period.tests), "runs": rename(period.runs)})


def _search(settings: PlanSettings) -> tuple[str, float, int]:
    return settings.sequencer, settings.effort, settings.seed


def _runs(period: SelectedPeriod) -> tuple[Run, ...]:
    """The primary runs in their original order, then the repeats."""
    chosen = {test.test: test for test in period.tests if test.runs}
    primaries = [
        Run(
            test=test.test,
            duration_s=test.duration_s,
            target_s=test.target_s,
            early_weight=test.failures,
            late_weight=test.failures,
            after=tuple(name for name in test.after if name in chosen),
            first=test.first,
        )
        for test in chosen.values()
    ]
    repeats = [
        Run(test=test.test, duration_s=test.duration_s, repeat=True)
        for test in chosen.values()
        if test.runs == 2
    ]
    return (*primaries, *repeats)


def _order(
    task: tuple[SelectedPeriod, PlannedPeriod | None],
    settings: PlanSettings,
    same_search: bool,
    holds: bool,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> PlannedPeriod:
    period, earlier = task
    runs = _runs(period)
    preferred = None
    if earlier is not None:
        # Searching on from an unproven order would gain a little, and reshuffle a station's
        # programme every night although nothing has changed.
        if same_search and earlier.status == "feasible" and _runs(earlier) == runs:
            return earlier.model_copy(update=dict(period))
        index = {(run.test, run.repeat): at for at, run in enumerate(runs)}
        kept = [(run.test, run.repeat) for run in earlier.runs]
        preferred = tuple(index[run] for run in kept if run in index)
    try:
        ordered = sequence(
            SequenceProblem(runs=runs, preferred=preferred),
            method=settings.sequencer,
            effort=settings.effort,
            seed=settings.seed,
            executor=executor,
            progress=progress,
        )
    except InputError as error:
        raise InputError(f"Period {period.period}: {error}") from None
    planned, status, deviation = _planned(ordered), ordered.status, ordered.deviation
    if holds and earlier is not None and (kept_order := _kept_order(runs, earlier, settings)):
        loss, noise = _loss(period, kept_order, planned)
        if 0 < loss <= _CLEAR * noise:
            status, deviation, planned = "feasible", round(deviation + loss, 9), kept_order
    scale = period.used_s * sum(test.failures for test in period.tests if test.runs)
    return PlannedPeriod(
        **dict(period),
        status=status,
        deviation=deviation,
        bound=ordered.bound,
        index_percent=round(100 * deviation / scale, 9) if scale else 0,
        original_deviation=ordered.original_deviation,
        runs=planned,
    )


def _planned(ordered: Order) -> tuple[PlannedRun, ...]:
    return tuple(
        PlannedRun(test=run.test, start_s=run.start_s, end_s=run.end_s, repeat=run.repeat)
        for run in ordered.runs
    )


def _kept_order(
    runs: Sequence[Run], earlier: PlannedPeriod, settings: PlanSettings
) -> tuple[PlannedRun, ...] | None:
    """The order in force, with new runs put in where they fit best. None if a rule forbids it."""
    if _rules(_runs(earlier)) == _rules(runs):
        return earlier.runs
    names = {run.test for run in runs}
    kept = [run.test for run in earlier.runs if run.test in names and not run.repeat]
    before = {later: (test,) for test, later in pairwise(kept)}
    chained = [
        run
        if run.repeat
        else run.model_copy(update={"after": (*run.after, *before.get(run.test, ()))})
        for run in runs
    ]
    try:
        problem = SequenceProblem(runs=chained)
        return _planned(sequence(problem, effort=settings.effort / 10, seed=settings.seed))
    except (InputError, ValueError):
        return None


def _rules(runs: Sequence[Run]) -> list[tuple[object, ...]]:
    return [(run.test, run.repeat, run.duration_s, run.after, run.first) for run in runs]


def _loss(
    period: SelectedPeriod, kept: Sequence[PlannedRun], best: Sequence[PlannedRun]
) -> tuple[float, float]:
    """The deviation that the kept order adds, and its standard error if failures are Poisson."""
    old, new = ({run.test: run.end_s for run in runs if not run.repeat} for runs in (kept, best))
    shifts = [
        (test.failures, abs(old[test.test] - target) - abs(new[test.test] - target))
        for test in period.tests
        if test.runs and (target := test.target_s) is not None
    ]
    return fsum(n * shift for n, shift in shifts), sqrt(fsum(n * shift**2 for n, shift in shifts))
