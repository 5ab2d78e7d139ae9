"""What a report opens with: the share of failures caught, what changed and what needs attention."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from relplan.records.ledger import LedgerSummary
from relplan.report.contents import Part, ReleaseContents
from relplan.testplan import Plan, PlanChanges, Yields
from relplan.testplan.backtest import CutCurve
from relplan.wording import count_of, list_some, percent


@dataclass(frozen=True)
class Catch:
    """A share of failures, and how far it can be trusted.

    `replay` is measured on the user's history, and alone has an interval. `model` is the policy's
    own estimate. `coverage` counts past failures, and is no forecast.
    """

    basis: Literal["replay", "model", "coverage", "none"]
    share: float | None = None
    interval: tuple[float, float] | None = None
    next_interval: tuple[float, float] | None = None

    @property
    def outlook(self) -> tuple[float, float] | None:
        """The interval for the next stretch. A curve stored without one has only the past's."""
        return self.next_interval or self.interval

    @property
    def vague(self) -> bool:
        """Whether the interval is so wide that the share alone would mislead."""
        return self.outlook is not None and self.outlook[1] - self.outlook[0] > 0.5


def catch(plan: Plan, curve: CutCurve | None = None) -> Catch:
    """The best-founded figure that there is for what a plan catches."""
    chosen = plan.selection
    # A replay scores the policy, which says nothing of a selection that the user fixed.
    if curve and curve.basis == "replay" and curve.expected and not chosen.given:
        score = curve.expected
        return Catch("replay", score.share, score.interval, score.next_interval)
    if not chosen.failures_total:
        return Catch("none")
    if chosen.expected_share is not None:
        return Catch("model", chosen.expected_share)
    return Catch("coverage", chosen.failures_covered / chosen.failures_total)


def _plan_change(changes: PlanChanges) -> str:
    sentences = [changes.summary()]
    for verb, tests in (
        ("Added", changes.added),
        ("Dropped", changes.dropped),
        ("Now repeated", [test for test in changes.repeats if test.new_runs > test.old_runs]),
        ("No longer repeated", [test for test in changes.repeats if test.new_runs < test.old_runs]),
    ):
        if tests:
            names = [f"{test.test} in {test.period}" for test in tests]
            sentences.append(f"{verb}: {list_some(names, most=6)}.")
    for change in changes.figures:
        if change.name == "escapes_upper_ppm" and None not in (change.old, change.new):
            moved = f"from {change.old:,.0f} to {change.new:,.0f} ppm"
            sentences.append(f"Escapes at worst went {moved}.")
    return " ".join(sentences)


def change_sentences(contents: ReleaseContents) -> list[str]:
    """What differs from the previous release, with the plans that changed most first."""
    compared = [(part.name, part.changes) for part in contents.products if part.changes]
    plans = [
        f"{name}: {_plan_change(changes)}"
        for name, changes in sorted(compared, key=lambda pair: -pair[1].share_changed)
        if changes.share_changed or changes.reordered
    ]
    plans += [
        f"{part.name}: its first plan."
        for part in contents.products
        if part.plan and not part.changes and not part.failure
    ]
    studies = contents.life_studies + contents.design_studies
    return plans + [f"{part.name}: {text}" for part in studies for text in part.moved]


@dataclass(frozen=True)
class ReportWarning:
    """Something that the signer should read first. `anchor` is the id of its section."""

    subject: str
    anchor: str
    text: str
    failed: bool = False


def _station_warnings(plan: Plan, yields: Yields | None) -> list[str]:
    """The stations that stand out, unless the plan has already warned of them."""
    return [
        each.describe()
        for each in (yields.stations if yields else ())
        if each.stands_out and not any(f"on station {each.station} " in w for w in plan.warnings)
    ]


def plan_warnings(
    plan: Plan, curve: CutCurve | None = None, yields: Yields | None = None
) -> list[str]:
    """What to decide on a plan: containment, its warnings, and what its cut gives up."""
    alarms = {hole.describe() for hole in plan.holes}  # The page opens with these.
    found = [
        f"Decide whether to hold or recall the units that passed without {test} in {period}. "
        f"`relplan exposure {shlex.quote(test)} --period {shlex.quote(period)}` lists them."
        for test, period in (hole.closed_by or hole.failed[0] for hole in plan.holes[:5])
    ]
    found += [text for text in plan.warnings if text not in alarms]
    found += [*_station_warnings(plan, yields), *(curve.warnings if curve else ())]
    if plan.escapes.ppm is not None:  # Failed tests and pairs say nothing that this doesn't.
        return list(dict.fromkeys(found))
    if curve and curve.expected and curve.expected.share < curve.keep_share:
        found.append(
            f"The cut of {percent(curve.cut)} keeps {percent(curve.expected.share)} of the "
            f"{count_of(curve.expected.failures, 'failure')} scored, less than the "
            f"{percent(curve.keep_share)} that keep_share asks for."
        )
    gaps = [gap for gap in plan.selection.uncovered if gap.kind == "pair"]
    if gaps:
        names = list_some([f"{gap.test} at {gap.condition}" for gap in gaps], most=6)
        found.append(
            f"The plan never runs {len(gaps):,} of {plan.selection.pairs_total:,} test and "
            f"condition pairs: {names}."
        )
    return list(dict.fromkeys(found))


def _part_warnings(part: Part, anchor: str, warnings: list[str]) -> Iterator[ReportWarning]:
    if part.failure:
        stale_from = part.failure.stale_from
        state = f"its result is stale, from release {stale_from}" if stale_from else "has no result"
        yield ReportWarning(
            part.name, anchor, f"It failed, and {state}: {part.failure.message}", failed=True
        )
    for text in dict.fromkeys(warnings):
        yield ReportWarning(part.name, anchor, text)


def _data_warnings(ledger: LedgerSummary) -> Iterator[ReportWarning]:
    left_out = [
        f"{count_of(total, noun)} {state}"
        for total, noun, state in (
            (ledger.refused_total, "file", "refused"),
            (ledger.rejected_total, "row", "rejected"),
            (ledger.waiting_total, "row", "waiting for an unknown name"),
        )
        if total
    ]
    if left_out:
        yield ReportWarning("Data", "data", f"These results leave out {list_some(left_out)}.")


def release_warnings(contents: ReleaseContents) -> list[list[ReportWarning]]:
    """All that needs attention: failed parts, the data, then warnings, with like ones together."""
    found = list(_data_warnings(contents.ledger)) if contents.ledger else []
    for index, product in enumerate(contents.products, start=1):
        warnings = (
            plan_warnings(product.plan, product.curve, product.yields) if product.plan else []
        )
        found += _part_warnings(product, f"product-{index}", warnings)
    for index, life in enumerate(contents.life_studies, start=1):
        known = life.fit
        warnings = (
            [known.reason] if known and known.status == "unidentified" and known.reason else []
        )
        for result in (known, known.fit if known else None, life.next_test):
            warnings += result.warnings if result else ()
        found += _part_warnings(life, f"life-{index}", warnings)
    for index, design in enumerate(contents.design_studies, start=1):
        warnings = list(design.result.warnings) if design.result else []
        found += _part_warnings(design, f"design-{index}", warnings)
    alike: dict[str, list[ReportWarning]] = {}
    for warning in sorted(found, key=lambda warning: not warning.failed):
        alike.setdefault(warning.text, []).append(warning)
    return list(alike.values())
