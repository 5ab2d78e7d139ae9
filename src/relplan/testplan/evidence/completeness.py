"""Which boards ran the full programme. Only they can show what a plan would let through."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relplan.testplan.evidence.arrays import Flags, Floats
from relplan.testplan.evidence.units import Units
from relplan.testplan.line import Line

# A board may lack this share of the programme's time, and of its tests, and still count as uncut.
_LOST_TIME, _LOST_TESTS = 0.02, 0.05
# Tests that only some boards need may make up this share of the programme.
_CONDITIONAL = 0.1


@dataclass(frozen=True)
class Completeness:
    """How much each board and batch ran.

    Attributes:
        uncut: For each board, whether it was given every test that existed at its time.
        stopped: It failed, and didn't run them all.
        cut_programmes: For each cut batch, the entries that most of its boards ran.
        shares: For each entry, the passing boards that ran it over those that ran uncut.
    """

    uncut: Flags
    stopped: Flags
    cut_programmes: dict[int, Flags]
    shares: Floats


def completeness_of(line: Line, units: Units) -> Completeness:
    """A board that stopped at a failure is judged by its label, or by the others of its batch."""
    table, programmes = units.table, units.programmes
    batch, programme = table["batch"].to_numpy(), table["programme"].to_numpy()
    control = table["control"].to_numpy()
    failed = np.zeros(len(table), bool)
    failed[units.failures["unit"][units.failures["kind"] == "standing"]] = True
    times = np.array([test.duration_s for _, test in line.entries])
    needed = ~_conditional(units, programme[(batch == batch.min()) & ~failed], times)
    lost_time, lost_tests = _lost(units, needed, times)
    near = (lost_time <= _LOST_TIME) & (lost_tests <= _LOST_TESTS)
    whole = np.where(control == "no", lost_tests == 0, near)
    stopped = failed & (lost_tests > 0)

    uncut, cut_programmes, usual = whole.copy(), {}, None
    for number, members in sorted(pd.Series(batch).groupby(batch).indices.items()):
        passing = members[~failed[members]]
        cut = passing[~whole[passing]]
        if len(passing):
            labelled = (control[cut] == "no").any()
            is_cut = 2 * len(cut) > len(passing) or labelled
            usual = 2 * _boards_running(units, programme[cut]) >= len(cut) if is_cut else None
        halted = members[stopped[members]]
        if usual is None:
            uncut[halted] = True
        else:
            cut_programmes[number] = usual
            beyond = (programmes[programme[halted]] & ~usual).any(axis=1)
            label = control[halted]
            uncut[halted] = (label == "yes") | (beyond & (label != "no"))
    ran = _boards_running(units, programme[~failed])
    return Completeness(uncut, stopped, cut_programmes, ran / max(1, (uncut & ~failed).sum()))


def _boards_running(units: Units, programme: np.ndarray) -> Floats:
    """For each entry, how many of these programmes hold it."""
    distinct, counts = np.unique(programme, return_counts=True)
    return np.einsum("p,pe->e", counts.astype(float), units.programmes[distinct])


def _conditional(units: Units, first_programmes: np.ndarray, times: Floats) -> Flags:
    """The few tests that most boards went without from the start, such as a trim for some."""
    known = units.first_batches <= units.table["batch"].min()
    rare = known & (2 * _boards_running(units, first_programmes) < len(first_programmes))
    few = all(size @ rare <= _CONDITIONAL * (size @ known) for size in (times, np.ones(len(times))))
    return rare & few & (units.table["control"] == "").all()


def _lost(units: Units, needed: Flags, times: Floats) -> tuple[Floats, Floats]:
    """For each board, the shares of the time and of the tests of its day that it didn't run."""
    eras = np.unique(units.first_batches)
    era = np.searchsorted(eras, units.table["batch"].to_numpy(), "right") - 1
    lost = np.zeros((2, len(era)))
    for number, members in pd.Series(era).groupby(era).indices.items():
        existing = needed & (units.first_batches <= eras[number])
        distinct, own = np.unique(units.table["programme"].to_numpy()[members], return_inverse=True)
        missing = ~units.programmes[distinct] & existing
        for row, size in zip(lost, (times, np.ones(len(times))), strict=True):
            row[members] = (np.einsum("pe,e->p", missing, size) / (size @ existing or 1))[own]
    return lost[0], lost[1]
