"""Which of a file's rows are records that an earlier file held. docs/ledger.md gives the rules.

Equal rows within one file are distinct records, unless they share a `record_id`. So a file with
three copies of a row, of which the ledger has two, brings one more. And an equal row is not yet
the same record: it is left out only where something identifies it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.ledger.duplicates.hash_runs import HashRuns
from relplan.records.ledger.duplicates.row_hashes import RowHashes, hash_columns
from relplan.records.ledger.summary import KindName
from relplan.records.values import as_mask, is_given

SAME_LINE = 0
"""In place of a number of copies: the row is a line that the file had before it grew."""
_VARIATIONS = 5
_FINDINGS = {
    "results": (("test", "period"), ("outcome", "duration_s")),
    "measurements": (("quantity",), ("value",)),
}


@dataclass(frozen=True)
class FileRows:
    """Where one file's rows lie in a table.

    A station's report of one run is no export. Up to `known_line`, the file is byte for byte an
    earlier delivery of the same name.
    """

    span: slice
    is_export: bool
    known_line: int


@dataclass(frozen=True)
class Overlap:
    """Per row: whether it is a repeat, and if so how many copies of it its file holds.

    A `unidentified` row equals an earlier one but counts, as nothing shows it to be the same
    record. A `reused` one has an earlier row's `record_id` but says something else, and counts too.
    An `inferred` one is a repeat with no unit, known only as part of a stretch of one log.
    """

    repeat: np.ndarray
    copies: np.ndarray
    unidentified: np.ndarray
    reused: np.ndarray
    inferred: np.ndarray


def find_repeats(
    rows: pa.Table,
    kind: KindName,
    hashes: RowHashes,
    files: Sequence[FileRows],
    index: HashRuns,
    above: HashRuns | None = None,
) -> Overlap:
    """Compare each file with the ledger and with the files before it.

    Where the rows are a chunk of one long file, `above` holds those of its earlier chunks that
    have a `record_id` or equal a row of the ledger, and these rows are added to it.
    """
    near = above and above.near(hashes.times)
    marks = _Marks(rows, kind)
    overlap = _compare(marks, kind, hashes, files, index.near(hashes.times), near)
    if above is not None:
        above.add(hashes.keep(marks.named | overlap.repeat | overlap.unidentified))
    return overlap


def _compare(
    marks: "_Marks",
    kind: KindName,
    hashes: RowHashes,
    files: Sequence[FileRows],
    index: HashRuns,
    above: HashRuns | None,
) -> Overlap:
    repeat, unidentified, reused, inferred = np.zeros((4, len(marks.named)), bool)
    overlap = Overlap(repeat, np.zeros(len(repeat), np.int64), unidentified, reused, inferred)
    slots = np.sort(hashes.slot)
    apart = (len(files) == 1 and not marks.named.any()) or (slots[1:] != slots[:-1]).all()
    if apart and not index.has_slots(slots).any() and not (above and above.has_slots(slots).any()):
        return overlap
    record_codes, records = _codes(hashes.record)
    slot_codes, slots = _codes(hashes.slot)
    held, slots_held = index.count_records(records), index.has_slots(slots)
    for file in files:
        span = file.span
        codes, own_slots = record_codes[span], slot_codes[span]
        slot_known, named = slots_held[own_slots], marks.named[span]
        if slot_known.any() or named.any():
            occurrence, copies = _occurrences(codes)
            if above is not None:
                earlier = above.count_records(records)[codes]
                occurrence, copies = occurrence + earlier, copies + earlier
            equal = slot_known & (occurrence < held[codes])
            differs = slot_known & ~np.isin(own_slots, own_slots[equal])
            if above is not None:
                differs &= named | ~above.has_slots(slots)[own_slots]
            by_id = named & file.is_export
            marked, in_stretch = marks.identify(file, own_slots, equal, differs)
            identified = (by_id & (occurrence > 0)) | marked | in_stretch
            # Life data stored by an earlier version lack columns that are read now.
            grown = (slot_known if kind == "life" else equal) & (
                marks.lines[span] <= file.known_line
            )
            repeat[span], inferred[span] = identified | grown, in_stretch & ~grown
            overlap.copies[span] = np.where(identified, np.where(by_id, 1, copies), SAME_LINE)
            unidentified[span] = equal & ~repeat[span]
            reused[span] = named & differs
        np.add.at(held, codes[~repeat[span]], 1)
        slots_held[own_slots] = True
    return overlap


def _codes(hashes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each hash's place among the distinct ones, and those in order, as the index likes them."""
    codes, distinct = pd.factorize(hashes)
    order = np.argsort(distinct)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks[codes], distinct[order]


def _occurrences(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each code, how many equal ones come before it, and how many there are in all."""
    places = np.arange(len(codes))
    # Sorting codes with their places packed in is several times as fast as a stable argsort.
    packed = np.sort(codes << 32 | places)
    order, starts = packed & 0xFFFFFFFF, np.flatnonzero(np.diff(packed >> 32, prepend=-1))
    sizes = np.diff(starts, append=len(codes))
    before, total = np.empty((2, len(codes)), np.int64)
    before[order] = places - np.repeat(starts, sizes)
    total[order] = np.repeat(sizes, sizes)
    return before, total


class _Marks:
    """What there is in each row to identify it by."""

    def __init__(self, rows: pa.Table, kind: KindName) -> None:
        self._rows, self._kind = rows, kind
        never = np.zeros(rows.num_rows, bool)
        self.named = is_given(rows["record_id"]) if kind == "results" else never
        self._batched = is_given(rows["batch"]) if kind == "results" else never
        self._timed = never if kind == "life" else is_given(rows["time"])
        self._has_unit = is_given(rows["unit"])

    @cached_property
    def lines(self) -> np.ndarray:
        return self._rows["line"].to_numpy()

    @cached_property
    def _times(self) -> np.ndarray:
        return self._rows["time"].cast(pa.int64()).fill_null(0).to_numpy()

    @cached_property
    def _batches(self) -> np.ndarray:
        return hash_columns(self._rows, ("batch",))

    @cached_property
    def _runs(self) -> np.ndarray:
        return hash_columns(self._rows, ("unit", "time", "batch"))

    def identify(
        self, file: FileRows, slots: np.ndarray, equal: np.ndarray, differs: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which equal rows are the same records: by their own marks, and as a stretch of a log.

        `differs` marks rows whose slot the ledger holds with another result. That shows another
        run or another board, so that the equal rows beside it are equal by chance.
        """
        if not equal.any():
            return equal, equal
        span = file.span
        named, timed, batched = self.named[span], self._timed[span], self._batched[span]
        by_unit = self._has_unit[span] & ~named
        if self._kind == "results":
            by_unit &= timed | batched
        elif self._kind == "measurements":
            # Many values of one quantity under one "unit" suggest millimetres, not a serial number.
            by_unit &= _occurrences(slots)[1] == 1
        sure = named | by_unit
        if self._kind == "results" and (differs & by_unit).any():
            runs = self._runs[span]
            sure &= named | ~np.isin(runs, runs[differs & by_unit])
        in_stretch = np.zeros_like(equal)
        if file.is_export:
            for by_time, rest in ((True, timed), (False, batched & ~timed)):
                rest = rest & ~named & ~by_unit
                if not differs[rest].any() and self._vary(span, equal & rest):
                    moments = self._times[span] if by_time else pd.factorize(self._batches[span])[0]
                    in_stretch[rest] = _is_one_stretch(moments[rest], equal[rest])
        return equal & sure, equal & in_stretch

    def _vary(self, span: slice, chosen: np.ndarray) -> bool:
        """Whether these rows vary too much, test by test, for two boards to agree by chance.

        Boards on one clock share times, nominal durations, skipped tests and a rig's errors.
        """
        if not chosen.any():
            return False
        subject, finding = _FINDINGS[self._kind]
        rows = self._rows[span]
        if self._kind == "results":
            chosen = chosen & as_mask(pc.is_in(rows["outcome"], pa.array(["passed", "failed"])))
        subjects = hash_columns(rows, subject)[chosen]
        findings = subjects + hash_columns(rows, finding)[chosen]
        return len(pd.unique(findings)) - len(pd.unique(subjects)) >= _VARIATIONS


def _is_one_stretch(moments: np.ndarray, equal: np.ndarray) -> bool:
    """Whether the equal rows span several moments, and are most of the rows in that span."""
    first, last = moments[equal].min(), moments[equal].max()
    inside = (moments > first) & (moments < last)
    return bool(first < last and equal.sum() > (inside & ~equal).sum())
