"""Summing up a ledger from its bytes alone."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.ledger.store import (
    Journal,
    deliveries_of,
    find_deliveries,
    list_streams,
    read_journal,
    read_rejected,
    read_waiting,
    waiting_pools,
)
from relplan.records.ledger.summary import LedgerSummary, QuarantinedRow, RetractedFile
from relplan.records.ledger.views.quarantine import ROW_FIELDS, describe_rejected, describe_waiting

_NEWEST_FIRST = [("delivery", "descending"), ("line", "ascending")]


def summarise_ledger(ledger: Path, limit: int = 200) -> LedgerSummary:
    """What a ledger holds, with at most `limit` items in each list."""
    journal = read_journal(ledger)
    rows: Counter[str] = Counter()
    for entry in journal.entries:
        rows.update(entry.rows)
    taking = [entry for entry in reversed(journal.entries) if entry.taken]
    taken = (
        delivery.as_taken(entry.time, delivery.number in journal.retracted)
        for entry in taking
        for delivery in reversed(deliveries_of(journal, entry))
        if delivery.refusal is None
    )
    refused = find_deliveries(journal, sorted(journal.refused, reverse=True)[:limit])
    retracted = find_deliveries(journal, list(reversed(journal.retracted))[:limit])
    rejected, rejected_total = _rejected(journal, limit)
    waiting, waiting_total = _waiting(journal, limit)
    return LedgerSummary(
        entries=len(journal.entries),
        newest_delivery=taking[0].time if taking else None,
        streams=[stream.holding(rows[stream.folder]) for stream in list_streams(ledger)],
        deliveries=list(islice(taken, limit)),
        deliveries_total=sum(entry.taken for entry in taking),
        retracted=[
            RetractedFile(id=each.id, name=each.name, time=entry.time, reason=entry.reason)
            for each in reversed(retracted)
            for entry in [journal.retracted[each.number]]
        ],
        retracted_total=len(journal.retracted),
        refused=[delivery.as_refused() for delivery in reversed(refused)],
        refused_total=len(journal.refused),
        rejected=rejected,
        rejected_total=rejected_total,
        waiting=waiting,
        waiting_total=waiting_total,
    )


def _rejected(journal: Journal, limit: int) -> tuple[list[QuarantinedRow], int]:
    """The list has an item for each bad cell; the total counts rows."""
    listed: list[QuarantinedRow] = []
    total = 0
    for cells in read_rejected(journal):
        total += cells.group_by(["delivery", "line"]).aggregate([]).num_rows
        listed += _as_rows(describe_rejected(_newest(cells, limit - len(listed))))
    return listed, total


def _waiting(journal: Journal, limit: int) -> tuple[list[QuarantinedRow], int]:
    listed: list[QuarantinedRow] = []
    total = 0
    for pool in waiting_pools(journal):
        for _, rows in read_waiting(journal, pool):
            total += rows.num_rows
            listed += _as_rows(describe_waiting(_newest(rows, limit), pool))
    return sorted(listed, key=lambda row: (-int(row.id[1:]), row.line))[:limit], total


def _newest(rows: pa.Table, limit: int) -> pa.Table:
    return rows.take(pc.sort_indices(rows, _NEWEST_FIRST)[:limit])


def _as_rows(described: Iterable[tuple[object, ...]]) -> list[QuarantinedRow]:
    return [
        QuarantinedRow.model_validate(dict(zip(ROW_FIELDS, row, strict=False))) for row in described
    ]
