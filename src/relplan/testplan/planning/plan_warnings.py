"""What the reader of a selection should be warned of."""

from collections import Counter
from collections.abc import Iterator, Sequence

from relplan.testplan.catalogue import as_written
from relplan.testplan.planning.history import History
from relplan.testplan.policies import policy_named, skipped_names
from relplan.testplan.result import Programme, SelectedPeriod
from relplan.wording import count_of, figure, list_some

_MOST_ALARMS = 5
_ROUNDING = 1e-6


def plan_warnings(programme: Programme, history: History) -> Iterator[str]:
    """The alarms, and then the warnings of the history, of the policy and of any plan."""
    periods, policy = programme.periods, policy_named(programme.policy)
    yield from (hole.describe() for hole in programme.holes[:_MOST_ALARMS])
    if (more := len(programme.holes) - _MOST_ALARMS) > 0:
        yield (
            f"The plan also missed {count_of(more, 'more kind')} of defect. They are listed "
            "under `holes` in the plan's JSON."
        )
    yield from _budget_faults(programme)
    yield from history.warnings
    if policy.counts_boards and history.lacking:
        yield (
            f"{history.lacking}, so the {programme.policy} policy takes each failure for a board "
            "of its own. It can't see which tests cover for each other."
        )
    yield from _lost_detectors(programme)
    yield from policy.warnings(periods, programme.selection, programme.settings)
    yield from _late_failures(periods, history)
    yield from _thin_margins(periods)
    yield from _overfull(periods)
    if programme.settings.clock == "absolute":
        yield from _targets_out_of_reach(periods)


def _names(periods: Sequence[SelectedPeriod]) -> list[str]:
    several = len(periods) > 1
    return [t.test + f" in {period.period}" * several for period in periods for t in period.tests]


def _budget_faults(programme: Programme) -> Iterator[str]:
    ppm, upper = programme.settings.max_escapes_ppm, programme.escapes.upper_ppm
    if programme.budget and not programme.budget.cut:
        yield programme.budget.basis
    if ppm is not None and upper is not None and upper > ppm:
        cause = (
            "The budget is not applied to a selection that you give."
            if programme.selection.given
            else "Even uncut, some periods have no room for all their tests: raise their limits."
        )
        yield f"The upper limit, {upper:,.0f} ppm, is above the budget of {ppm:,.10g} ppm. {cause}"
    if programme.control_evidence and programme.control_evidence.contradicted:
        yield programme.control_evidence.basis


def _lost_detectors(programme: Programme) -> Iterator[str]:
    runs = [test.runs for period in programme.periods for test in period.tests]
    lost = [s for s in programme.signatures if s.units and not any(runs[at] for at in s.failed)]
    if lost:
        names, boards = _names(programme.periods), Counter[str]()
        for signature in lost:
            boards.update(dict.fromkeys((names[at] for at in signature.failed), signature.units))
        yield (
            "The plan skips every test that caught "
            f"{count_of(sum(signature.units for signature in lost), 'bad board')} in the log: "
            f"{list_some([f'{name} ({count:,})' for name, count in boards.most_common()])}. "
            "Boards like those would ship. Use a smaller cut, or mark a test mandatory."
        )


def _late_failures(periods: Sequence[SelectedPeriod], history: History) -> Iterator[str]:
    of_entries, names = [period for period in periods for _ in period.tests], _names(periods)
    late = [
        seen
        for seen in history.first_seen
        if of_entries[seen.entry].limit_s < min(seen.elapsed_s, of_entries[seen.entry].length_s)
    ]
    if late:
        worst = max(late, key=lambda seen: seen.elapsed_s - of_entries[seen.entry].limit_s)
        tests = list_some(list(dict.fromkeys(names[seen.entry] for seen in late)), 5)
        noun = "failure" if history.units is None else "bad board"
        yield (
            f"In the log, {count_of(sum(s.failures for s in late), noun)} first showed "
            f"later than the shortened period now ends: {tests}. One showed after "
            f"{figure(worst.elapsed_s)} s, in a period that now lasts "
            f"{figure(of_entries[worst.entry].limit_s)} s. Such a fault may need a long "
            "soak time to appear. If so, give the period a limit_s in periods.csv."
        )


def _thin_margins(periods: Sequence[SelectedPeriod]) -> Iterator[str]:
    thin = skipped_names(periods, lambda test: test.margin is not None and test.margin.thin)
    drifting = skipped_names(periods, lambda test: test.margin is not None and test.margin.drifting)
    for names, state in (
        (thin, "are close to a limit"),
        (drifting, "are drifting towards a limit"),
    ):
        if names:
            yield (
                f"The plan skips {count_of(len(names), 'test')} whose measured values {state}: "
                f"{list_some(names)}. Such a test may soon fail: mark it mandatory to keep it."
            )


def _overfull(periods: Sequence[SelectedPeriod]) -> Iterator[str]:
    over = []
    for period in periods:
        total = sum(as_written(test.duration_s) for test in period.tests)
        excess = float(total - as_written(max(period.length_s, period.limit_s)))
        if excess > _ROUNDING * period.length_s:
            over.append(f"{period.period} by {figure(excess)} s")
    if over:
        yield (
            "The tests' durations don't fit their period even uncut: they overrun "
            f"{list_some(over)}. The plan skips tests to make up for that. If the durations are "
            "right, raise length_s."
        )


def _targets_out_of_reach(periods: Sequence[SelectedPeriod]) -> Iterator[str]:
    # The first period starts at 0 on either clock, and so does any that the cut hasn't moved.
    late, early, uncut_start = [], [], 0.0
    for period in periods:
        targets = [t.target_s for t in period.tests if t.runs and t.target_s is not None]
        moved = round(uncut_start - period.start_s, 6) > 0
        if moved and any(target > period.limit_s for target in targets):
            late.append(period.period)
        if any(target < 0 for target in targets):
            early.append(period.period)
        uncut_start += period.length_s
    for names, where, end in [(late, "past the end", "last"), (early, "before the start", "first")]:
        if names:
            yield (
                f"On the absolute clock, targets fall {where} of {list_some(names)}, so the order "
                f"there only pushes those failing tests {end}. The period clock avoids this."
            )
