"""Each period's original order above its planned one, with the target times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from relplan.report.detail import Detail
from relplan.report.figures.axis import Axis, exact_axis
from relplan.testplan import Plan, PlannedPeriod, PlannedRun, PlannedTest

Kind = Literal["plain", "failing", "repeat", "skipped", "uncovered"]

# As percentages of the axis: narrower runs get no name, and no line between them.
_NAMED_WIDTH = 2.0
_PARTED_WIDTH = 0.6


@dataclass(frozen=True)
class Label:
    """A run that is wide enough to bear its name."""

    run: PlannedRun
    kind: Kind
    left: float
    width: float


@dataclass(frozen=True)
class Lane:
    """Runs back to back, as SVG path data in steps of the axis."""

    paths: dict[Kind, str]
    joints: str
    labels: Sequence[Label]


@dataclass(frozen=True)
class Target:
    """Where a test finishes and where it should. A target off the axis lies at its end."""

    test: PlannedTest
    finish: float
    target: float
    outside: bool


@dataclass(frozen=True)
class Timeline:
    """One period."""

    period: PlannedPeriod
    axis: Axis
    original: Lane
    planned: Lane
    targets: Sequence[Target]
    targets_total: int


def _lane(runs: Iterable[tuple[PlannedRun, Kind]], axis: Axis, steps: int) -> Lane:
    """Snap runs to a grid and join like neighbours, which bounds the size of any period."""
    spans: dict[Kind, list[list[int]]] = {}
    joints: set[int] = set()
    labels = []
    for run, kind in runs:
        start, end = (round(steps * time / axis.high) for time in (run.start_s, run.end_s))
        if start == end:
            continue
        like = spans.setdefault(kind, [])
        if like and like[-1][1] == start:
            like[-1][1] = end
        else:
            like.append([start, end])
        width = 100 * (end - start) / steps
        if width >= _PARTED_WIDTH and end - start > 2:
            joints.update((start, end))
        if width >= _NAMED_WIDTH:
            labels.append(Label(run, kind, round(100 * start / steps, 2), round(width, 2)))
    paths = {
        kind: "".join(f"M{start} 1H{end}" for start, end in like) for kind, like in spans.items()
    }
    return Lane(paths, "".join(f"M{at} 0V2" for at in sorted(joints - {0})), labels)


def _kind(test: PlannedTest) -> Kind:
    if test.runs:
        return "failing" if test.failures else "plain"
    return "uncovered" if test.failures else "skipped"


def _timeline(period: PlannedPeriod, detail: Detail) -> Timeline:
    original = period.original_runs()
    span = max(period.length_s, period.limit_s, *(run.end_s for run in original[-1:])) or 1.0
    axis = exact_axis("Time from the period's start (s)", 0, span)
    tests = {test.test: test for test in period.tests}
    targets = [
        Target(
            test,
            axis.place(run.end_s),
            axis.place(min(max(test.target_s, 0), span)),
            outside=not 0 <= test.target_s <= span,
        )
        for run in period.runs
        if (test := tests[run.test]).target_s is not None and not run.repeat
    ]
    heaviest = sorted(targets, key=lambda target: -target.test.failures)[: detail.marks]
    before = ((run, _kind(tests[run.test])) for run in original)
    after: list[tuple[PlannedRun, Kind]] = [
        (run, "repeat" if run.repeat else _kind(tests[run.test])) for run in period.runs
    ]
    steps = detail.timeline_steps
    return Timeline(
        period, axis, _lane(before, axis, steps), _lane(after, axis, steps), heaviest, len(targets)
    )


def timelines(plan: Plan, detail: Detail) -> list[Timeline]:
    """The timelines of as many periods as the detail allows."""
    return [_timeline(period, detail) for period in plan.periods[: detail.periods]]
