"""The rule that picks control units, the programme that they run, and what they have shown."""

from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from math import ceil

from scipy.special import bdtr

from relplan.testplan.catalogue import Test
from relplan.testplan.escapes import ControlEvidence, ControlRule, FullPeriod
from relplan.testplan.evidence import CONTROL, WINDOW, UnitEvidence
from relplan.testplan.line import Line
from relplan.testplan.planning.forecasting import Forecast
from relplan.testplan.planning.limits import units_to_prove, upper_ppm
from relplan.testplan.settings import PlanSettings
from relplan.wording import count_of, figure, percent

_FALSE_SHORTFALL = 0.005
_EXAMPLE_RATE = 0.01
_USUAL_SHARE = 0.05


def control_rule(settings: PlanSettings) -> ControlRule | None:
    """None without control units."""
    if not settings.control_units:
        return None
    below = ceil(settings.control_units * 2**32)
    name = "serial number" if settings.control_by == "unit" else "batch's name"
    return ControlRule(
        by=settings.control_by,
        below=below,
        rule=f"Take the SHA-256 hash of the unit's {name}, as UTF-8. Read its first 8 hexadecimal "
        f"digits as a number. If that is less than {below}, the unit runs full_programme.",
    )


def full_programme(line: Line) -> tuple[FullPeriod, ...]:
    """The original order, with a test held back only where a rule demands it."""
    return tuple(
        FullPeriod(
            period=period.name,
            length_s=period.length_s,
            tests=tuple(_in_order(line.tests_by_period[period.name])),
        )
        for period in line.periods
    )


def _in_order(tests: Sequence[Test]) -> Iterator[str]:
    ranks = {test.name: (not test.first, at) for at, test in enumerate(tests)}
    order = TopologicalSorter({t.name: [n for n in t.after if n in ranks] for t in tests})
    order.prepare()
    ready: list[tuple[tuple[bool, int], str]] = []
    while order.is_active():
        for name in order.get_ready():
            heappush(ready, (ranks[name], name))
        _, name = heappop(ready)
        order.done(name)
        yield name


def control_evidence(
    evidence: UnitEvidence | None, forecast: Forecast, settings: PlanSettings
) -> ControlEvidence | None:
    """None for a log without units."""
    if evidence is None:
        return None
    timeline, units = evidence.timeline, evidence.scored[CONTROL]
    missed, sustaining = min(units, forecast.missed_controls), None
    span = "days" if timeline.dated else "batches"
    if forecast.contradicted:
        basis = (
            "The units since the cut show more escapes than the earlier results allow. So "
            "the forecast leaves out the units from before the cut."
        )
    elif timeline.uncut_until is None:
        basis = "No batch ran uncut, so the forecast rests on control units alone."
    else:
        age = count_of(timeline.age_batches or 0, "batch", "batches")
        age += "" if timeline.age_days is None else f" and {count_of(timeline.age_days, 'day')}"
        ago = f"{age} before the log's end" if timeline.age_batches else "the log's latest"
        basis = f"The last batch that ran uncut is {timeline.uncut_until}, {ago}."
    if settings.max_escapes_ppm is not None and timeline.window_units:
        needed = units_to_prove(settings.max_escapes_ppm) / timeline.window_units
        sustaining = ceil(1000 * needed) / 1000 if needed <= 1 else None
        basis += (
            f" With a share of {percent(sustaining)}, control units alone could show that "
            "the budget is met"
            if sustaining
            else " At no share could control units alone show that the budget is met"
        ) + f", given {WINDOW} {span} of them with no escape."
    return ControlEvidence(
        units=units,
        bad_units=evidence.bad[CONTROL],
        missed=missed,
        upper_ppm=upper_ppm(missed, units) if units else None,
        uncut_until=timeline.uncut_until,
        age_batches=timeline.age_batches,
        age_days=timeline.age_days,
        contradicted=forecast.contradicted,
        sustaining_share=sustaining,
        basis=basis,
        watch=_watch(settings, timeline.window_units / WINDOW, span),
    )


def _watch(settings: PlanSettings, pace: float, span: str) -> str:
    share = settings.control_units or _USUAL_SHARE
    wait = 1 / (share * max(pace, 1e-9) * _EXAMPLE_RATE)
    shows = (
        f"a new defect in {percent(_EXAMPLE_RATE)} of the boards, behind a skipped test, would "
        f"show after about {figure(wait, 1)} {span}, and about {figure(1 / share, 0)} bad boards "
        "would ship first."
    )
    if settings.control_units:
        return f"With {percent(share)} control units, {shows}"
    return (
        "There are no control units, so a skipped test is watched only when it comes back from a "
        f"rest. With control_share at {share}, no test would need to come back, and {shows}"
    )


def too_few_controls(
    evidence: UnitEvidence | None, share: float, settings: PlanSettings
) -> Iterator[str]:
    """A warning if the latest cut batches hold clearly fewer control units than their share."""
    if evidence is None or not share:
        return
    timeline = evidence.timeline
    if settings.control_by == "batch":
        arrived, of, noun = timeline.uncut_since_cut, timeline.batches_since_cut, "batches"
    else:
        arrived, of, noun = timeline.latest_controls, timeline.latest_units, "units"
    if of and bdtr(arrived, of, share) < _FALSE_SHORTFALL:
        yield (
            f"Too few control units arrive: {arrived:,} of the latest {of:,} {noun} ran the full "
            f"programme, where about {round(share * of):,} should. A new defect behind a skipped "
            "test may go unseen. Check that every station applies the control rule."
        )
