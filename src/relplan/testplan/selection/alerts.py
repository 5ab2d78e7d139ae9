"""What the reader of a selection should be warned of."""

from collections.abc import Callable, Iterator, Sequence

from relplan.testplan.result import PlannedTest, SelectedPeriod, Selection
from relplan.testplan.settings import PlanSettings, Policy
from relplan.wording import count_of, list_some


def selection_warnings(
    periods: Sequence[SelectedPeriod], selection: Selection, policy: Policy, settings: PlanSettings
) -> Iterator[str]:
    """The warnings, in plain sentences."""
    if policy == "adaptive":
        yield from _unmet_duties(periods, selection, settings.max_rest)
    elif lost := _skipped(periods, lambda test: test.failures > 0):
        yield (
            f"The plan leaves {selection.failures_total - selection.failures_covered:,} of "
            f"{count_of(selection.failures_total, 'past failure')} uncovered, as it skips "
            f"{list_some(lost)}."
        )
    if settings.clock == "absolute":
        yield from _targets_out_of_reach(periods)


def _skipped(
    periods: Sequence[SelectedPeriod], matches: Callable[[PlannedTest], bool]
) -> list[str]:
    return [
        test.test if len(periods) == 1 else f"{test.test} in {period.period}"
        for period in periods
        for test in period.tests
        if not test.runs and matches(test)
    ]


def _unmet_duties(
    periods: Sequence[SelectedPeriod], selection: Selection, max_rest: int
) -> Iterator[str]:
    cause = "The given selection leaves out" if selection.given else "The budget can't allow"
    if new := _skipped(periods, lambda test: test.new):
        yield (
            f"{cause} {count_of(len(new), 'new test')}: {list_some(new)}. "
            "A smaller cut would make room."
        )
    if overdue := _skipped(periods, lambda test: test.rest >= max_rest):
        yield (
            f"{cause} {count_of(len(overdue), 'overdue test')}, now unrun for more than "
            f"{count_of(max_rest, 'release')}: {list_some(overdue)}. "
            "Use a smaller cut or a larger max_rest."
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
