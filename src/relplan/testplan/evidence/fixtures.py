"""Finds failures that jump on one station or in one batch, and tells if a fixture is to blame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from relplan.testplan.evidence.arrays import Flags, Places
from relplan.testplan.evidence.units import Units
from relplan.testplan.line import Line
from relplan.wording import count_of, list_some

_FALSE_JUMPS = 0.01
_ALSO_JUMPING = 0.002
_FEWEST_BOARDS = 5
_LEAST_JUMP = 3


@dataclass(frozen=True)
class Jump:
    """Failures far above the rest of the log's.

    Attributes:
        batch: None if it is the station's whole record that stands out.
        failures: Its rows of `Units.failures`, less those of boards that proved to be bad.
        boards: The boards that failed, of `tested`. `vanished` of them passed without a repair.
        confined: Other stations, or later batches, ran the same tests and were clean.
    """

    station: str
    batch: int | None
    failures: Places
    boards: int
    tested: int
    vanished: int
    confined: bool

    @property
    def fixture(self) -> bool:
        """Whether the boards are taken to be good."""
        return self.confined and 2 * self.vanished >= self.boards


def find_jumps(units: Units) -> list[Jump]:
    """The jumps of single batches on each station, and then those of whole stations."""
    failures = units.failures[units.failures["kind"] != "retest"]
    jumps = list(_jumps(units, failures, units.counts))
    if units.counts["station"].nunique() > 1:
        for jump in jumps:
            failures = failures.drop(jump.failures)
        counts = units.counts.groupby(["station", "entry"], as_index=False)["boards"].sum()
        jumps += _jumps(units, failures.assign(batch=-1), counts.assign(batch=-1))
    return jumps


def _jumps(units: Units, failures: pd.DataFrame, counts: pd.DataFrame) -> Iterator[Jump]:
    place = ["batch", "station"]
    counts = counts.set_index([*place, "entry"])
    counts["failed"] = failures.groupby([*place, "entry"]).size()
    counts = counts.fillna(0).reset_index()
    counts["cell"] = counts.groupby(place).ngroup()
    by_entry = counts.groupby("entry")[["failed", "boards"]].transform("sum")
    chance = _chance_of_jump(counts, by_entry["failed"], by_entry["boards"])
    cells = counts.groupby(place)[["boards"]].max()
    cells["failed"] = failures.groupby(place)["unit"].nunique()
    cells = cells.fillna(0)
    cell_chance = _chance_of_jump(cells, cells["failed"].sum(), cells["boards"].sum())
    sharp = (chance < _FALSE_JUMPS / len(counts)) & (counts["failed"] >= _FEWEST_BOARDS)
    broad = (cell_chance < _FALSE_JUMPS / len(cells)) & (cells["failed"] >= _FEWEST_BOARDS)
    flagged = np.union1d(counts["cell"][sharp], np.flatnonzero(broad))
    quiet = counts[~counts["cell"].isin(flagged)]
    failing = failures.groupby(place).indices
    for cell in flagged.tolist():
        batch, station = cells.index[cell]
        own, here = counts["cell"] == cell, failures.iloc[failing[batch, station]]
        jumping = here[here["entry"].isin(counts["entry"][own & (chance < _ALSO_JUMPING)])]
        # A loose contact fails a different test on each board, so that no one test stands out.
        if broad.iloc[cell] and 4 * jumping["unit"].nunique() < 3 * here["unit"].nunique():
            jumping = here[here.index.isin(jumping.index) | ~_known_defect(units, here, failures)]
        vanished, bad = _on_retest(units, jumping)
        if jumping.empty or bad.sum() > vanished.sum():
            continue
        entries = jumping["entry"].unique()
        rate = len(jumping) / counts["boards"][own & counts["entry"].isin(entries)].sum()
        others = quiet[quiet["entry"].isin(entries)]
        yield Jump(
            station=station,
            batch=None if batch < 0 else int(batch),
            failures=jumping.index[~bad[jumping["unit"]]].to_numpy(),
            boards=jumping["unit"].nunique(),
            tested=int(cells["boards"].iloc[cell]),
            vanished=int(vanished.sum()),
            confined=any(
                _is_clean(others[rows], rate)
                for rows in (others["batch"] == batch, others["batch"] > batch)
            ),
        )


def _chance_of_jump(own: pd.DataFrame, failed: pd.Series, boards: pd.Series) -> np.ndarray:
    """The chance that so many of all failures fall on these boards; 1 if the rise is modest."""
    risen = own["failed"] * (boards - own["boards"]) > (
        _LEAST_JUMP * (failed - own["failed"]) * own["boards"]
    )
    total = np.broadcast_to(failed, len(own)).astype(int)
    tail = bdtrc(own["failed"].to_numpy(int) - 1, total, (own["boards"] / boards).to_numpy())
    return np.where(risen, tail, 1.0)


def _on_retest(units: Units, failures: pd.DataFrame) -> tuple[Flags, Flags]:
    """For each board: whether these failures vanished without a repair, and whether it was bad."""
    table = units.table
    among, stood = np.zeros((2, len(table)), bool)
    among[failures["unit"]] = True
    stood[failures["unit"][failures["kind"] == "standing"]] = True
    cleared = (table["disposition"] == "no_fault_found").to_numpy()
    mended = table["disposition"].isin(["repaired", "scrapped"]).to_numpy()
    passed, retested = table["passed"].to_numpy(), table["attempts"].to_numpy() > 1
    bad = stood & ~cleared & (mended | (retested & ~passed))
    return among & ~bad & (~stood | cleared | passed), bad


def _known_defect(units: Units, here: pd.DataFrame, failures: pd.DataFrame) -> Flags:
    """Which of these failures never vanished, on a board that failed just as one elsewhere did."""
    standing = failures[failures["kind"] == "standing"].sort_values("entry")
    signatures = standing.groupby("unit")["entry"].agg(tuple)
    local = signatures.index.isin(here["unit"])
    known = signatures.index[local & signatures.isin(set(signatures[~local]))]
    vanished, _ = _on_retest(units, here)
    return here["unit"].isin(known).to_numpy() & ~vanished[here["unit"]]


def _is_clean(counts: pd.DataFrame, rate: float) -> bool:
    expected = rate * counts["boards"].sum()
    return bool(expected >= _FEWEST_BOARDS and _LEAST_JUMP * counts["failed"].sum() <= expected)


def describe_jump(line: Line, units: Units, jump: Jump) -> str:
    """What was seen, and what the plan makes of it."""
    entries = units.failures["entry"][jump.failures].value_counts(sort=True).index
    tests = list_some(list(dict.fromkeys(line.entries[at][1].name for at in entries)), 5)
    where = f" on station {jump.station}" * bool(jump.station)
    where += "" if jump.batch is None else f" in batch {units.batches[jump.batch]}"
    seen = f"{jump.boards:,} of {count_of(jump.tested, 'board')}{where} failed {tests}"
    if jump.fixture:
        return (
            f"A fixture fault is likely: {seen}, and {jump.vanished:,} of them then passed with no "
            "repair on record. These failures don't shape the plan. Check the fixture. If the "
            "boards were repaired, record that in a 'disposition' column."
        )
    return (
        f"Failures jumped: {seen}. The cause may be a new defect, a bad lot or a "
        "fixture fault. The forecast counts all these boards as bad, but the choice of "
        "tests counts only a few of them. Retest them on another fixture."
    )
