"""What changed from one plan to the next."""

from bisect import bisect_left
from typing import Literal

from relplan.frozen import Frozen
from relplan.testplan.explaining import Detections, describe_decision
from relplan.testplan.result import Plan, PlannedPeriod, PlannedTest
from relplan.wording import count_of


class RunsChange(Frozen):
    """A test whose runs in a period changed.

    Attributes:
        reason: Its reason in the new plan; none if it has left the catalogue.
        catalogue: `new` if the old plan's catalogue lacked it. `deleted` or `retired` if the new
            plan's does.
        why: The reason for the change, in words.
    """

    test: str
    period: str
    old_runs: int
    new_runs: int
    old_failures: int
    new_failures: int
    reason: str | None
    catalogue: Literal["new", "deleted", "retired"] | None = None
    why: str = ""


class Reordering(Frozen):
    """A period whose order changed, with the fewest runs that must move to make the change."""

    period: str
    moved: int


class FigureChange(Frozen):
    """A setting or a headline figure that changed."""

    name: str
    old: str | int | float | None
    new: str | int | float | None


class PlanChanges(Frozen):
    """The difference between two plans.

    Attributes:
        added: Tests that run in a period, and did not before.
        dropped: Tests that ran in a period, and no longer do.
        repeats: Tests that run in both plans, and gained or lost a repeat.
        unrun: Tests that entered or left the catalogue, and run in neither plan.
        share_changed: The share of the runs in either plan that are not in both.
        share_moved: The share of them that are in both, and had to move.
    """

    added: tuple[RunsChange, ...]
    dropped: tuple[RunsChange, ...]
    repeats: tuple[RunsChange, ...]
    reordered: tuple[Reordering, ...]
    settings: tuple[FigureChange, ...]
    figures: tuple[FigureChange, ...]
    share_changed: float
    share_moved: float
    warnings: tuple[str, ...] = ()
    unrun: tuple[RunsChange, ...] = ()

    def summary(self) -> str:
        """The changes in one sentence."""
        parts = [
            f"{count_of(len(changes), noun)} {verb}"
            for changes, noun, verb in [
                (self.added, "test", "added"),
                (self.dropped, "test", "dropped"),
                (self.repeats, "repeat", "changed"),
                (self.reordered, "period", "reordered"),
            ]
            if changes
        ]
        if not parts:
            return "The stations run the same tests in the same order."
        if not self.share_changed:
            return f"{parts[0]}: {self.share_moved:.1%} of the runs move."
        return f"{', '.join(parts)}: {self.share_changed:.1%} of the runs are new or gone."


def compare_plans(old: Plan, new: Plan) -> PlanChanges:
    """Say what a station and its engineer would notice between two plans.

    Args:
        old: The earlier plan.
        new: The later plan. Its catalogue may differ.

    Returns:
        The tests added, dropped, repeated and moved, and the settings and figures that changed.
    """
    renamed = {alias: t.test for p in new.periods for t in p.tests for alias in t.aliases}
    before, after = _tests(old, renamed), _tests(new, {})
    periods, detections = {period.period: period for period in new.periods}, Detections(new)
    changes, in_either, in_one = [], 0, 0
    for key in after | before:
        was, now = before.get(key), after.get(key)
        old_runs, new_runs = was.runs if was else 0, now.runs if now else 0
        in_either += max(old_runs, new_runs)
        in_one += abs(old_runs - new_runs)
        if old_runs != new_runs or was is None or now is None:
            catalogue: Literal["new", "deleted", "retired"] | None = None if was else "new"
            if now is None:
                catalogue = "retired" if key[0] in new.retired else "deleted"
                why = f"It was {catalogue}, so no plan runs it."
            else:
                why = describe_decision(new, periods[key[1]], now)
                if detection := detections.of(*key):
                    why += f" {detection.describe()}"
            changes.append(
                RunsChange(
                    test=key[0],
                    period=key[1],
                    old_runs=old_runs,
                    new_runs=new_runs,
                    old_failures=was.failures if was else 0,
                    new_failures=now.failures if now else 0,
                    reason=now.reason if now else None,
                    catalogue=catalogue,
                    why=why,
                )
            )
    earlier = {period.period: period for period in old.periods}
    moves = {
        p.period: _moves(earlier[p.period], p, renamed) for p in new.periods if p.period in earlier
    }
    return PlanChanges(
        added=tuple(change for change in changes if change.new_runs and not change.old_runs),
        dropped=tuple(change for change in changes if change.old_runs and not change.new_runs),
        unrun=tuple(change for change in changes if not (change.old_runs or change.new_runs)),
        repeats=tuple(change for change in changes if change.old_runs and change.new_runs),
        reordered=tuple(Reordering(period=name, moved=n) for name, n in moves.items() if n),
        settings=_differences(dict(old.settings), dict(new.settings)),
        figures=_differences(_figures(old), _figures(new)),
        share_changed=round(in_one / max(in_either, 1), 9),
        share_moved=round(sum(moves.values()) / max(in_either, 1), 9),
    )


def _tests(plan: Plan, renamed: dict[str, str]) -> dict[tuple[str, str], PlannedTest]:
    return {(renamed.get(t.test, t.test), p.period): t for p in plan.periods for t in p.tests}


def _moves(old: PlannedPeriod, new: PlannedPeriod, renamed: dict[str, str]) -> int:
    """The shared runs, less the most of them that kept their order among themselves."""
    places = {(renamed.get(r.test, r.test), r.repeat): at for at, r in enumerate(old.runs)}
    shared = [places[key] for run in new.runs if (key := (run.test, run.repeat)) in places]
    lowest_ends: list[int] = []
    for place in shared:
        length = bisect_left(lowest_ends, place)
        lowest_ends[length : length + 1] = [place]
    return len(shared) - len(lowest_ends)


_Figures = dict[str, str | float | None]


def _figures(plan: Plan) -> _Figures:
    names = ["failures_covered", "failures_total", "pairs_covered", "objective", "expected_share"]
    return {
        "policy": plan.policy,
        "saved_s": plan.saved_s,
        "escapes_ppm": plan.escapes.ppm,
        "escapes_upper_ppm": plan.escapes.upper_ppm,
        **{name: getattr(plan.selection, name) for name in names},
        "deviation": round(sum(period.deviation for period in plan.periods), 6),
    }


def _differences(old: _Figures, new: _Figures) -> tuple[FigureChange, ...]:
    return tuple(
        FigureChange(name=name, old=old[name], new=new[name])
        for name in new
        if old[name] != new[name]
    )
