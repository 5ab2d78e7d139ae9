"""Rechecks what a plan states of bad boards, its budget and its control units."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import ceil

from relplan.testplan.escapes import Escapes
from relplan.testplan.line import Line
from relplan.testplan.log import Log, members_of
from relplan.testplan.result import Plan
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification.facts import named_rows
from relplan.testplan.verification.figures import mismatches

_Key = tuple[str, str]


def board_faults(line: Line, log: Log, plan: Plan) -> Iterator[str]:
    """Signatures that the rows don't give, and a forecast that doesn't follow from them."""
    from relplan.testplan.evidence import margins_of, verdicts_of

    keys = [(test.test, period.period) for period in plan.periods for test in period.tests]
    running = {(run.test, period.period) for period in plan.periods for run in period.runs}
    margins = [test.margin for period in plan.periods for test in period.tests]
    if margins != (list(margins_of(log, line)) or [None] * len(margins)):
        yield "the margins are not those of the log's values"
    verdicts = verdicts_of(log, line)
    if verdicts is None:
        if plan.escapes.upper_ppm is not None or any(each.units for each in plan.signatures):
            yield "it speaks of bad boards, and the log has no units"
        return
    names = verdicts.units.table["unit"].to_numpy(object)
    judged = {
        names[unit]: frozenset(keys[at] for at in failed)
        for unit, failed in verdicts.failed_entries("standing").items()
    }
    on_fixture = [verdicts.units.failures["unit"][j.failures] for j in verdicts.jumps if j.fixture]
    excused = {names[unit] for units in on_fixture for unit in units}
    yield from _verdict_faults(line, log, judged, set(names) - excused)
    stated = Counter[frozenset[_Key]]()
    for signature in plan.signatures:
        stated[frozenset(keys[at] for at in signature.failed if at < len(keys))] += signature.units
    if +stated != Counter(judged.values()):
        yield "the signatures are not those of the log's bad units"
    uncut = set(names[verdicts.completeness.uncut])
    passed = sum(unit in uncut and not failed & running for unit, failed in judged.items())
    dropped_past = plan.control_evidence is not None and plan.control_evidence.contradicted
    yield from _forecast_faults(
        plan.escapes, len(uncut), 0 if dropped_past else passed, running == set(keys)
    )
    for hole in plan.holes:
        if hole.closed_by is not None and hole.closed_by not in running & set(hole.failed):
            yield f"the hole that {hole.unit} showed is called closed, and is not"


def _verdict_faults(
    line: Line, log: Log, judged: dict[str, frozenset[_Key]], boards: set[str]
) -> Iterator[str]:
    """Telling retries from retests has no second definition, but the rows bound it.

    A bad unit failed all that its signature says. And a unit that failed a test, and never passed
    it, is bad, unless no fault was found in it.
    """
    keys = ["unit", "test", "period"]
    rows = named_rows(line, log)[[*keys, "outcome", "count", "disposition"]]
    rows = rows[(rows["count"] == 1) & rows["unit"].notna()]
    cleared = set(rows["unit"][rows["disposition"] == "no_fault_found"].unique())
    failing = rows.loc[rows["outcome"] == "failed", keys].drop_duplicates()
    passing = rows.loc[rows["outcome"] == "passed", keys].merge(failing).drop_duplicates()
    failing = failing.merge(passing, how="left", indicator="passed").rename(
        columns={"unit": "like"}
    )
    failed: dict[str, set[_Key]] = defaultdict(set)
    for row in failing.merge(members_of(log)[["unit", "like"]]).itertuples():
        key = row.test, row.period
        failed[row.unit].add(key)
        standing = row.passed != "both" and key in line.positions and row.like not in cleared
        if standing and row.unit in boards and row.unit not in judged:
            yield f"unit {row.unit} failed {row.test} and never passed it, and isn't counted as bad"
    for unit, signature in judged.items():
        if not signature <= failed[unit]:
            yield f"unit {unit} is taken to have failed a test that it didn't"


def _forecast_faults(escapes: Escapes, uncut: int, passed: int, skips_none: bool) -> Iterator[str]:
    from scipy.special import bdtr

    missed, units, upper = escapes.missed, escapes.units, escapes.upper_ppm
    if missed is None or not units or upper is None:
        if escapes.ppm is not None or upper is not None:
            yield "escapes: it gives a figure, and no count"
        return
    if units > uncut:
        yield f"escapes: it scores {units} units, and only {uncut} ran the full programme"
    if missed < passed:
        yield f"escapes: it counts {missed} missed, and the plan passes {passed} known bad units"
    for fault in mismatches(escapes, {"ppm": 1e6 * min(1, missed / units)}, slack=0.051):
        yield f"escapes: {fault}"
    if skips_none or missed >= units:
        right = upper == (0 if skips_none else 1e6)
    else:
        # At the limit, so few misses have a chance of 5%.
        chances = [bdtr(missed, units, min(1, max(0, ppm) / 1e6)) for ppm in (upper, upper - 0.2)]
        right = chances[0] <= 0.05 + 1e-9 < chances[1]
    if not right:
        yield f"escapes: {upper} ppm is not the 95% limit for {missed} of {units}"


def loop_faults(plan: Plan, settings: PlanSettings) -> Iterator[str]:
    """A budget that is broken by a cut, and control units that a station couldn't run."""
    ppm, upper = settings.max_escapes_ppm, plan.escapes.upper_ppm
    if ppm is not None and not plan.selection.given:
        if plan.budget is None:
            yield "it doesn't say how its budget set the cut"
        cut = any(period.limit_s < period.length_s for period in plan.periods) and plan.cut > 0
        if cut and (upper is None or upper > ppm):
            yield f"it cuts, and its upper limit, {upper}, is not within the budget"
    share = settings.control_units
    yield from mismatches(plan, {"control_share": share})
    rule = plan.control and (plan.control.by, plan.control.below)
    if rule != ((settings.control_by, ceil(share * 16**8)) if share else None):
        yield "the control rule doesn't give the control share"
    full = {period.period: period.tests for period in plan.full_programme}
    for period in plan.periods if share else ():
        order = {name: place for place, name in enumerate(full.get(period.period, ()))}
        if sorted(full.get(period.period, ())) != sorted(test.test for test in period.tests):
            yield f"period {period.period}: the full programme doesn't hold each test once"
        elif any(
            (test.first and order[test.test])
            or any(order.get(other, -1) > order[test.test] for other in test.after)
            for test in period.tests
        ):
            yield f"period {period.period}: the full programme breaks a rule of order"
