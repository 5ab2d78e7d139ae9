"""The charts that count boards: escapes, first-pass yield, the Pareto and each test's catch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from relplan.report.catches import TestCatch
from relplan.report.figures.axis import Axis, exact_axis, linear_axis
from relplan.report.figures.chart import Chart, Guide, Series
from relplan.testplan import Plan, Yields
from relplan.testplan.backtest import CutCurve
from relplan.wording import percent

_MOST_POINTS, _MOST_BARS, _LONGEST_LABEL = 90, 10, 14


def escapes_chart(plan: Plan, curve: CutCurve | None) -> Chart | None:
    """The forecast at each cut, or else the replay. None where the log supports neither."""
    ppm, upper = plan.escapes.ppm, plan.escapes.upper_ppm
    if curve is None or ppm is None or upper is None:
        return None
    if curve.forecasts:
        limits = [(100 * each.cut, each.upper_ppm) for each in curve.forecasts]
        series = [
            Series("At worst (95% upper limit)", 0, line=limits, strong=True),
            Series(
                "Best estimate", 0, [(100 * f.cut, f.ppm) for f in curve.forecasts], dashed=True
            ),
        ]
    else:
        own = (score for score in curve.results if score.policy == curve.policy)
        points = sorted((100 * score.cut, score.ppm) for score in own if score.ppm is not None)
        series = [Series("In a replay of the past", 0, line=points)]
    if len(series[0].line) < 2:
        return None
    budget, cut = plan.budget.max_escapes_ppm if plan.budget else 0, 100 * plan.cut
    series.append(
        Series(
            f"This plan: {upper:,.0f} ppm at worst, at a cut of {percent(plan.cut)}",
            1,
            markers=[(cut, upper)],
            whiskers=[(cut, ppm, upper)],
            strong=True,
        )
    )
    # The curve ends steeply, and its top would flatten the part that the decision rests on.
    decisive = max(upper, budget, 1)
    top = min(max(decisive, *(y for _, y in series[0].line)), 4 * decisive)
    return Chart(
        "Escapes against the cut",
        f"{series[-1].label}.",
        linear_axis("Cut in test time (%)", [cut, *(x for x, _ in series[0].line)]),
        exact_axis("Bad boards shipped per million (ppm)", 0, 1.1 * top),
        series,
        [Guide(f"Budget, {budget:,.0f} ppm", y=budget)] if budget else [],
    )


def yield_chart(yields: Yields) -> Chart | None:
    """A point for each batch, or for several in a long log. None for a single batch."""
    batches = yields.batches
    if len(batches) < 2:
        return None
    size = math.ceil(len(batches) / _MOST_POINTS)
    groups = [batches[at : at + size] for at in range(0, len(batches), size)]
    points = [
        (at, 100 - 100 * sum(b.failed for b in group) / sum(b.units for b in group))
        for at, group in enumerate(groups)
    ]
    last, overall = len(groups) - 1, 1 - yields.failed / yields.units
    ticks = [(at, _short(groups[at][0].batch)) for at in sorted({last // 8, last - last // 8})]
    title = "Batch, oldest first" + f"; each point pools {size}" * (size > 1)
    lowest = min(y for _, y in points)
    return Chart(
        "First-pass yield over time",
        f"{percent(overall)} over all, and {percent(lowest / 100)} at the lowest.",
        Axis(title, -0.5 - last / 40, last + 0.5 + last / 40, ticks),
        exact_axis("Units that passed at once (%)", lowest - max(0.5, (100 - lowest) / 8), 100),
        [Series("", 0, line=points, markers=points)],
        [Guide(f"Over all, {percent(overall)}", y=100 * overall)],
    )


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else "…" + name[1 - _LONGEST_LABEL :]


@dataclass(frozen=True)
class ParetoBar:
    """One test, or `tests` of the rarest together. `cumulative` is a share of all failed units."""

    test: str | None
    tests: int
    units: int
    good: int
    cumulative: float


def pareto_bars(yields: Yields) -> list[ParetoBar]:
    """The tests that most units failed first, and then the rest as one bar."""
    pareto = yields.pareto
    named = len(pareto) if len(pareto) <= _MOST_BARS + 1 else _MOST_BARS
    bars, so_far = [], 0
    for group in filter(None, [*((each,) for each in pareto[:named]), pareto[named:]]):
        units, good = sum(each.units for each in group), sum(each.good for each in group)
        so_far += units
        test = group[0].test if len(group) == 1 else None
        bars.append(ParetoBar(test, len(group), units, good, so_far / yields.failed))
    return bars


def catch_chart(catches: Sequence[TestCatch]) -> Chart:
    """A point for each test. The best to skip lie low and to the right."""

    def points(running: bool) -> list[tuple[float, float]]:
        own = (each for each in catches if bool(each.running) == running)
        return sorted({(each.duration_s, each.detection.only) for each in own})

    series = [
        Series("The plan runs it in some period", 0, markers=points(True)),
        Series("The plan never runs it", 1, markers=points(False)),
    ]
    return Chart(
        "Bad boards that only one test caught, against its time",
        f"{sum(each.detection.only > 0 for each in catches):,} tests alone caught a board.",
        linear_axis("Its time in the full programme (s)", [0, *(c.duration_s for c in catches)]),
        linear_axis("Bad boards", [0, *(c.detection.only for c in catches)], whole=True),
        [each for each in series if each.markers],
    )
