"""Gathers a log's boards by signature and by fold."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from relplan.testplan.escapes import Signature
from relplan.testplan.evidence.arrays import Places
from relplan.testplan.evidence.stored import (
    CONTROL,
    LATER,
    PAST,
    WINDOW,
    Sighting,
    Tally,
    Timeline,
    UnitEvidence,
)
from relplan.testplan.evidence.verdicts import Verdicts
from relplan.testplan.line import Line

_FEWEST_BATCHES = 5
_NEARLY_ALL = 0.9
_LATEST_BATCHES = 5

# What a doubtful failure weighs, in boards, and the most that those of one signature add up to.
_DOUBTFUL = {"cleared": (0.02, 0.2), "no_fault_found": (0.05, 0.2), "retest": (0.3, 1.0)}


def folds_of(verdicts: Verdicts, count: int) -> tuple[Places, bool]:
    """Each board's fold, and whether those are whole batches. If not, they are blocks of boards.

    A batch stays in its fold as the log grows, which keeps the forecast steady.
    """
    batch, uncut = verdicts.units.table["batch"].to_numpy(), verdicts.completeness.uncut
    sizes = np.bincount(batch[uncut] % count, minlength=count)
    if (sizes > 0).sum() >= _FEWEST_BATCHES and 2 * sizes.max() <= sizes.sum():
        return batch % count, True
    total = max(1, int(uncut.sum()))
    before: Places = np.minimum(np.cumsum(uncut) - uncut, total - 1)
    return before * count // total, False


class _Shape(NamedTuple):
    failed: tuple[int, ...]
    unknown: tuple[int, ...] = ()
    repeats: tuple[int, ...] = ()
    intermittent: bool = False
    kind: str = "standing"


def summarise_units(line: Line, verdicts: Verdicts, folds: int | None) -> UnitEvidence:
    """Gather the boards by signature, and divide them into so many folds, or one for each batch."""
    table, uncut = verdicts.units.table, verdicts.completeness.uncut
    batch, names = table["batch"].to_numpy(), table["unit"].array
    fold, by_batches = (batch, True) if folds is None else folds_of(verdicts, folds)
    first_cut = min(verdicts.completeness.cut_programmes, default=len(verdicts.units.batches))
    era = np.where(verdicts.control, CONTROL, np.where(batch < first_cut, PAST, LATER))
    members: dict[_Shape, list[int]] = defaultdict(list)
    for unit, shape in _shapes(line, verdicts):
        members[shape].append(unit)

    signatures, sightings, tallies = [], [], []
    newest = batch.max()
    for number, (shape, own) in enumerate(sorted(members.items())):
        bad = shape.kind == "standing"
        if bad:
            weights = verdicts.weights[own]
        else:
            each, most = _DOUBTFUL[shape.kind]
            weights = np.full(len(own), min(each, most / len(own)))
        sums: dict[tuple[int, int], list[float]] = defaultdict(lambda: [0, 0, 0])
        for unit, weight in zip(own, weights.tolist(), strict=True):
            cell = sums[int(fold[unit]), int(era[unit])]
            cell[:] = cell[0] + bad, cell[1] + weight, cell[2] + int(bad and verdicts.scored[unit])
        tallies += [
            Tally(number, *key, int(units), round(weight, 6), int(scored))
            for key, (units, weight, scored) in sorted(sums.items())
        ]
        signatures.append(
            Signature(
                failed=shape.failed,
                units=len(own) * bad,
                weight=round(float(weights.sum()), 6),
                unknown=shape.unknown,
                repeats=shape.repeats,
                intermittent=shape.intermittent,
            )
        )
        last = max(own, key=lambda unit: (batch[unit], verdicts.control[unit], unit))
        alarming = bool(bad and verdicts.missed[last] and batch[last] == newest)
        control, name = bool(verdicts.control[last]), verdicts.units.batches[batch[last]]
        sightings.append(Sighting(names[last], name, control, alarming))

    shares = verdicts.completeness.shares
    added = np.flatnonzero((shares < _NEARLY_ALL) & (verdicts.units.first_batches > batch.min()))
    return UnitEvidence(
        signatures=signatures,
        sightings=sightings,
        tallies=tallies,
        folds=folds or len(verdicts.units.batches),
        by_batches=by_batches,
        scored=np.bincount(era[uncut], minlength=3).tolist(),
        bad=np.bincount(era[uncut & verdicts.bad], minlength=3).tolist(),
        stopped=int((uncut & verdicts.bad & verdicts.completeness.stopped).sum()),
        holes=len(
            {
                shape.failed
                for shape, own in members.items()
                if shape.kind == "standing" and verdicts.missed[own].any()
            }
        ),
        added={at: int(shares[at] * uncut.sum()) for at in added.tolist()},
        timeline=_timeline(verdicts, first_cut),
    )


def _shapes(line: Line, verdicts: Verdicts) -> Iterator[tuple[int, _Shape]]:
    places: dict[str, list[int]] = defaultdict(list)
    for at, (_, test) in enumerate(line.entries):
        places[test.name].append(at)
    units, failures = verdicts.units, verdicts.failures
    programme = units.table["programme"].to_numpy()
    repeats = set(failures.loc[failures["repeat"], ["unit", "entry"]].itertuples(index=False))
    standing, cleared = verdicts.failed_entries("standing"), verdicts.failed_entries("cleared")
    for unit, failed in standing.items():
        ran = units.programmes[programme[unit]]
        periods = {line.entries[at][0].name for at in failed}
        tests = {line.entries[at][1].name for at in failed}
        others = sorted({at for test in tests for at in places[test]} - set(failed))
        repeated = tuple(at for at in failed if (unit, at) in repeats)
        # A steady fault fails the same tests in every period in which it shows.
        patchy = any(ran[at] and line.entries[at][0].name in periods for at in others)
        unknown = tuple(at for at in others if not ran[at])
        yield unit, _Shape(failed, unknown, repeated, patchy or unit in cleared or bool(repeated))
    for kind in _DOUBTFUL:
        for unit, failed in verdicts.failed_entries(kind).items():
            if kind != "cleared" or unit not in standing:
                yield unit, _Shape(failed, kind=kind)


def _timeline(verdicts: Verdicts, first_cut: int) -> Timeline:
    table, cut = verdicts.units.table, verdicts.completeness.cut_programmes
    batch = table["batch"]
    present = np.unique(batch).tolist()
    labelled = set(batch[table["control"] == "yes"]) if cut else set()
    whole = [number for number in present if number not in cut]
    plain = [number for number in whole if number not in labelled or number < first_cut]
    since = [number for number in present if number >= first_cut]
    latest = batch.isin([n for n in present[-_LATEST_BATCHES:] if n in cut]).to_numpy()
    days = table["time"].dropna().dt.floor("D")
    if dated := 2 * len(days) > len(table):
        span = min(WINDOW, (days.max() - days.min()).days + 1)
        window = (days > days.max() - pd.Timedelta(days=span)).sum() * WINDOW / span
    else:
        window = batch.isin(present[-WINDOW:]).sum() * WINDOW / len(present[-WINDOW:])
    uncut_days = days[batch[days.index] == plain[-1]] if plain else days[:0]
    return Timeline(
        uncut_until=verdicts.units.batches[plain[-1]] if plain else None,
        age_batches=sum(number > plain[-1] for number in present) if plain else None,
        age_days=(days.max() - uncut_days.max()).days if len(uncut_days) else None,
        window_units=round(window),
        dated=dated,
        latest_units=int(latest.sum()),
        latest_controls=int((latest & verdicts.control).sum()),
        batches_since_cut=len(since),
        uncut_since_cut=len(set(since) & set(whole)),
    )
