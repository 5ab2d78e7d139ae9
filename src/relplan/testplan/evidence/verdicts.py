"""Decides which boards were bad, and how much each should weigh in choosing tests."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from relplan.testplan.evidence.arrays import Flags, Floats, Places
from relplan.testplan.evidence.completeness import Completeness, completeness_of
from relplan.testplan.evidence.fixtures import Jump, find_jumps
from relplan.testplan.evidence.units import Units, units_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log, once_per_log

# What all the boards of a jump weigh together, in boards: if it is over, and if it may go on.
_CONFINED_JUMP, _OPEN_JUMP = 1.0, 5.0
# A control unit that its batch's plan would have passed stands for others, which shipped.
_MISSED_CONTROL = 5.0
_FALSE_RISE, _FEWEST_RISING = 0.01, 3


@dataclass(frozen=True)
class Verdicts:
    """The boards of a log, judged.

    Attributes:
        failures: Those of `Units`, less the ones that a fixture caused. Where no fault was found
            in a board, its `kind` is `no_fault_found`.
        bad: For each board, whether a failure stands.
        weights: What each weighs if it is bad; 1 as a rule.
        control: It ran uncut although a cut was in force.
        missed: It is a bad control unit, and failed nothing that the rest of its batch ran.
        scored: It counts in a forecast: it ran uncut, or failed only tests that are newer than
            the log's start, of which the uncut past says nothing.
    """

    units: Units
    completeness: Completeness
    jumps: list[Jump]
    failures: pd.DataFrame
    bad: Flags
    weights: Floats
    control: Flags
    missed: Flags
    scored: Flags

    def failed_entries(self, *kinds: str) -> dict[int, tuple[int, ...]]:
        """The entries that each board failed in these ways, in catalogue order."""
        rows = self.failures[self.failures["kind"].isin(kinds)]
        return _by_unit(rows["unit"].to_numpy(), rows["entry"].to_numpy())


def _by_unit(units: Places, entries: Places) -> dict[int, tuple[int, ...]]:
    found: dict[int, list[int]] = {}
    for unit, entry in sorted(zip(units.tolist(), entries.tolist(), strict=True)):
        found.setdefault(unit, []).append(entry)
    return {unit: tuple(own) for unit, own in found.items()}


@once_per_log
def verdicts_of(log: Log, line: Line) -> Verdicts | None:
    """None for a log without boards."""
    units = units_of(log, line)
    return None if units is None else judge(line, units)


def judge(line: Line, units: Units) -> Verdicts:
    """A pass on retest doesn't clear a board, as it may have been repaired."""
    table, jumps = units.table, find_jumps(units)
    failures = units.failures
    for jump in jumps:
        failures = failures.drop(jump.failures) if jump.fixture else failures
    cleared = (table["disposition"] == "no_fault_found").to_numpy()[failures["unit"]]
    kinds = failures["kind"].mask(cleared & (failures["kind"] != "cleared"), "no_fault_found")
    # Where a fixture stopped the first attempt, the retest is the board's real test.
    first = (kinds == "standing").groupby(failures["unit"]).transform("any")
    failures = failures.assign(kind=kinds.mask((kinds == "retest") & ~first, "standing"))
    standing = failures[failures["kind"] == "standing"]
    counts = np.bincount(standing["unit"], minlength=len(table))

    weights = np.ones(len(table))
    for jump in jumps:
        own = standing["unit"][standing.index.isin(jump.failures)]
        only = (np.bincount(own, minlength=len(table)) == counts) & (counts > 0)
        most = _CONFINED_JUMP if jump.confined else _OPEN_JUMP
        weights[only] = min(1, most / max(1, only.sum()))
    confined = [at for jump in jumps if jump.confined for at in jump.failures]
    rising, weight = _rising(table["batch"].to_numpy(), standing.drop(confined, errors="ignore"))
    weights[rising] = weight

    completeness = completeness_of(line, units)
    labelled = (table["control"] == "yes").to_numpy()
    in_cut_batch = table["batch"].isin(completeness.cut_programmes).to_numpy()
    control = completeness.uncut & (labelled | in_cut_batch)
    missed = np.zeros(len(table), bool)
    of_controls = standing[(control & in_cut_batch)[standing["unit"]]]
    for unit, entries in of_controls.groupby("unit")["entry"]:
        usual = completeness.cut_programmes[table["batch"].iloc[unit]]
        # Boards that lack whole periods may just be in the chamber still.
        if labelled[unit] or not _whole_periods(line, usual):
            missed[unit] = not usual[entries].any()
    weights[missed] *= _MISSED_CONTROL
    old = units.first_batches[standing["entry"]] <= table["batch"].min()
    only_new = (counts > 0) & (np.bincount(standing["unit"], old, len(table)) == 0)
    scored = completeness.uncut | only_new
    return Verdicts(
        units, completeness, jumps, failures, counts > 0, weights, control, missed, scored
    )


def _rising(batch: Places, standing: pd.DataFrame) -> tuple[list[int], float]:
    """The newest batch's boards of the one signature that has clearly risen most, if any.

    The past says little of a defect that has just begun. With even odds that it goes on, each of
    these boards weighs half of what its rate would give over the whole log.
    """
    newest = batch == batch.max()
    share = float(newest.mean())
    boards = defaultdict[tuple[int, ...], list[int]](list)
    for unit, failed in _by_unit(standing["unit"].to_numpy(), standing["entry"].to_numpy()).items():
        boards[failed].append(unit)
    least, rising = _FALSE_RISE / max(1, len(boards)), []
    for own in boards.values():
        latest = [unit for unit in own if newest[unit]]
        chance = bdtrc(len(latest) - 1, len(own), share) if latest else 1
        if chance < least and len(latest) >= _FEWEST_RISING:
            least, rising = chance, latest
    return rising, max(1, 0.5 / share)


def _whole_periods(line: Line, entries: Flags) -> bool:
    ends = np.cumsum([len(tests) for tests in line.tests_by_period.values()])
    return all(part.all() or not part.any() for part in np.split(entries, ends[:-1]))
