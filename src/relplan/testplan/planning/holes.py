"""Finds the failures that the plan in force would have passed, and the tests that cover them."""

from collections import Counter
from collections.abc import Sequence

from relplan.testplan.escapes import Hole
from relplan.testplan.evidence import UnitEvidence
from relplan.testplan.line import Line
from relplan.testplan.planning.carrying_over import InForce
from relplan.testplan.selection import PeriodRules, forced_runs, with_forced


def find_holes(evidence: UnitEvidence | None, in_force: InForce | None) -> list[int]:
    """The signatures that call for an alarm, by their places.

    One that a control unit shows always does. One that another unit shows does if it is new.
    Without an earlier plan to compare with, the last batch tells what the stations skipped.
    """
    if evidence is None:
        return []
    pairs = list(enumerate(zip(evidence.signatures, evidence.sightings, strict=True)))
    if in_force is None:
        found = [number for number, (_, seen) in pairs if seen.alarming]
    else:
        before, now = Counter[frozenset[int | None]](), Counter[frozenset[int | None]]()
        for signature in in_force.plan.signatures:
            before[frozenset(in_force.places[at] for at in signature.failed)] += signature.units
        for signature in evidence.signatures:
            now[frozenset(signature.failed)] += signature.units
        comparable = in_force.plan.escapes.units is not None or bool(in_force.plan.signatures)
        found, known = [], set(in_force.places)
        for number, (signature, seen) in pairs:
            key = frozenset(signature.failed)
            fresh = now[key] > before[key] and (seen.control or not before[key])
            # A test that the plan in force doesn't know runs on every station.
            passed = all(at in known and not in_force.settled[at] for at in signature.failed)
            if signature.units and passed and (fresh if comparable else seen.alarming):
                found.append(number)
    return list({evidence.signatures[number].failed: number for number in found}.values())


def close_holes(
    line: Line, evidence: UnitEvidence | None, holes: Sequence[int], periods: Sequence[PeriodRules]
) -> tuple[list[PeriodRules], list[int]]:
    """The rules with each hole's shortest detector forced, where one fits, and those detectors."""
    rules, closers = list(periods), []
    failed = [evidence.signatures[number].failed for number in holes] if evidence else []
    for detectors in sorted(failed, key=len):
        for at in sorted(detectors, key=lambda at: line.entries[at][1].duration_s):
            forced = forced_runs(rules)
            if any(forced[other] for other in detectors):
                break
            rules = with_forced(rules, [at])
            closers += [at] * forced_runs(rules)[at]
    return rules, closers


def describe_holes(
    line: Line, evidence: UnitEvidence | None, holes: Sequence[int], runs: Sequence[int]
) -> tuple[Hole, ...]:
    """Those of control units first."""
    if evidence is None:
        return ()
    names, described = list(line.positions), []
    for number in holes:
        failed, seen = evidence.signatures[number].failed, evidence.sightings[number]
        described.append(
            Hole(
                failed=[names[at] for at in failed],
                unit=seen.unit,
                batch=seen.batch,
                control=seen.control,
                closed_by=next((names[at] for at in failed if runs[at]), None),
            )
        )
    return tuple(sorted(described, key=lambda hole: not hole.control))
