"""The sequencing stage: puts the chosen runs of every period in order."""

from concurrent.futures import Executor
from functools import partial

from relplan.errors import InputError
from relplan.parallel import Progress, map_in_order
from relplan.testplan.result import Plan, PlannedPeriod, PlannedRun, Programme, SelectedPeriod
from relplan.testplan.sequencing import Run, SequenceProblem, sequence
from relplan.testplan.settings import PlanSettings


def sequence_periods(
    programme: Programme,
    *,
    in_force: Plan | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Order each period. Among equally good orders, the one `in_force` wins."""
    settings = programme.settings
    earlier = {period.period: period for period in in_force.periods} if in_force else {}
    same_search = in_force is not None and _search(in_force.settings) == _search(settings)
    order = partial(_order, settings=settings, same_search=same_search)
    tasks = [(period, earlier.get(period.period)) for period in programme.periods]
    if len(tasks) == 1:
        periods = [order(tasks[0], executor=executor, progress=progress)]
    else:
        periods = map_in_order(order, tasks, executor, progress)
    return Plan(**{**dict(programme), "periods": tuple(periods)})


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
    scale = period.used_s * sum(test.failures for test in period.tests if test.runs)
    return PlannedPeriod(
        **dict(period),
        status=ordered.status,
        deviation=ordered.deviation,
        bound=ordered.bound,
        index_percent=round(100 * ordered.deviation / scale, 9) if scale else 0,
        original_deviation=ordered.original_deviation,
        runs=tuple(
            PlannedRun(test=run.test, start_s=run.start_s, end_s=run.end_s, repeat=run.repeat)
            for run in ordered.runs
        ),
    )
