"""What the reader of a selection should be warned of."""

from collections.abc import Iterator, Sequence

from relplan.testplan.policies import Policy
from relplan.testplan.result import SelectedPeriod, Selection
from relplan.testplan.settings import PlanSettings
from relplan.wording import list_some


def selection_warnings(
    periods: Sequence[SelectedPeriod], selection: Selection, policy: Policy, settings: PlanSettings
) -> Iterator[str]:
    """The policy's own warnings, and those that hold under any policy."""
    yield from policy.warnings(periods, selection, settings)
    if settings.clock == "absolute":
        yield from _targets_out_of_reach(periods)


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
