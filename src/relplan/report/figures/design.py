"""A design's reliability against its targets, and how the search converged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relplan.rbdo import DesignResult
from relplan.report.figures.axis import Axis, exact_axis, linear_axis
from relplan.report.figures.chart import Chart, Series
from relplan.report.quantities import fixed, number

_MOST_CONSTRAINTS = 24
# An idle constraint's β can be 30. The axis ends this far above the targets instead.
_HEADROOM = 3.0


class BetaRow(NamedTuple):
    """A constraint's or the system's β, as far as it is known."""

    name: str
    target: float | None
    form: float | None
    sampled: float | None
    interval: tuple[float, float] | None
    verdict: str | None

    @property
    def betas(self) -> list[float]:
        """The estimates that it has."""
        return [b for b in (self.form, self.sampled, *(self.interval or ())) if b is not None]


@dataclass(frozen=True)
class BetaPlot:
    """One row for each constraint and one for the study's system, on a shared axis of β."""

    axis: Axis
    rows: Sequence[BetaRow]
    shown: int

    def place(self, beta: float) -> float:
        """Where a β lies; one off the axis lies at its end."""
        return min(max(self.axis.place(beta), 0), 100)


def beta_plot(result: DesignResult) -> BetaPlot:
    """All the constraints in their own order, or those nearest their targets if there are many."""
    rows = [
        BetaRow(name, c.target_beta, c.beta_form, c.beta_sampled, c.beta_interval, c.verdict)
        for name, c in result.constraints.items()
    ]
    if len(rows) > _MOST_CONSTRAINTS:
        rows.sort(key=lambda row: min(row.betas, default=float("inf")) - (row.target or 0))
        del rows[_MOST_CONSTRAINTS:]
    shown = len(rows)
    if (whole := result.system) and whole.cut_sets:
        figures = whole.target_beta, None, whole.beta, whole.beta_interval, whole.verdict
        rows.append(BetaRow("The system", *figures))
    betas, targets = [b for row in rows for b in row.betas], [r.target for r in rows if r.target]
    lowest = min(targets + betas, default=0.0)
    low, high = max(lowest, -_HEADROOM) - 0.4, max([*targets, lowest, 0.0]) + _HEADROOM
    return BetaPlot(exact_axis("Reliability index β", low, high), rows, shown)


def convergence_charts(result: DesignResult) -> list[Chart]:
    """The objective and the worst shortfall in β, cycle by cycle."""
    if not result.history:
        return []
    first, last = result.history[0], result.history[-1]
    cycles = linear_axis("Cycle", [cycle.cycle for cycle in result.history], whole=True)
    objectives = [cycle.objective for cycle in result.history]
    shortfalls = [cycle.shortfall for cycle in result.history]
    return [
        Chart(
            "Convergence of the objective",
            f"From {number(first.objective, 6)} in cycle {first.cycle} to "
            f"{number(last.objective, 6)} in cycle {last.cycle}.",
            cycles,
            linear_axis("Objective (in the study's unit)", objectives),
            _by_assurance(result, objectives),
        ),
        Chart(
            "Convergence of the constraints",
            f"The worst shortfall in β goes from {fixed(first.shortfall)} in cycle {first.cycle} "
            f"to {fixed(last.shortfall)} in cycle {last.cycle}.",
            cycles,
            linear_axis("Worst shortfall in β", [0, 0.1, *shortfalls]),
            _by_assurance(result, shortfalls),
        ),
    ]


def _by_assurance(result: DesignResult, values: Sequence[float]) -> list[Series]:
    points = [(cycle.cycle, value) for cycle, value in zip(result.history, values, strict=True)]
    series = [Series("", -1, line=points)]
    for style, level in enumerate(("local", "form", "sampled")):
        markers = [
            point
            for point, cycle in zip(points, result.history, strict=True)
            if cycle.assurance == level
        ]
        if markers:
            series.append(Series(f"Towards assurance “{level}”", style, markers=markers))
    return series
