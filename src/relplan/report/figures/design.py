"""A design's reliability against its targets, and how the search converged."""

from collections.abc import Sequence
from dataclasses import dataclass

from relplan.rbdo import ConstraintResult, DesignResult
from relplan.report.figures.axis import Axis, exact_axis, linear_axis
from relplan.report.figures.chart import Chart, Series
from relplan.report.quantities import fixed, number

_MOST_CONSTRAINTS = 24
# An idle constraint's β can be 30. The axis ends this far above the targets instead.
_HEADROOM = 3.0


@dataclass(frozen=True)
class BetaPlot:
    """One row for each constraint, on a shared axis of β."""

    axis: Axis
    rows: Sequence[tuple[str, ConstraintResult]]

    def place(self, beta: float) -> float:
        """Where a β lies; one off the axis lies at its end."""
        return min(max(self.axis.place(beta), 0), 100)


def _betas(constraint: ConstraintResult) -> list[float]:
    found = (constraint.beta_form, constraint.beta_sampled, *(constraint.beta_interval or ()))
    return [beta for beta in found if beta is not None]


def beta_plot(result: DesignResult) -> BetaPlot:
    """All the constraints in their own order, or those nearest their targets if there are many."""
    rows = list(result.constraints.items())
    if len(rows) > _MOST_CONSTRAINTS:
        rows.sort(key=lambda row: min(_betas(row[1]), default=float("inf")) - row[1].target_beta)
        del rows[_MOST_CONSTRAINTS:]
    targets = [constraint.target_beta for _, constraint in rows] or [0.0]
    lowest = min(targets + [beta for _, constraint in rows for beta in _betas(constraint)])
    low = max(lowest, -_HEADROOM) - 0.4
    return BetaPlot(exact_axis("Reliability index β", low, max(targets) + _HEADROOM), rows)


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
