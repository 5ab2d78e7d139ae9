"""What `relplan check` finds in a file."""

import itertools
from typing import Any

import pyarrow.compute as pc

from relplan.frozen import Frozen
from relplan.records.fields import MEANINGS, Kind, starting_mapping
from relplan.records.table import Table


class RejectedCell(Frozen):
    """A bad cell, and why its row was kept out."""

    row: int
    column: str
    value: str
    reason: str


class Check(Frozen):
    """How a file was read. `counts` adds up the records' `count` by outcome or status."""

    kind: Kind
    detected: dict[str, str]
    columns: dict[str, str]
    unused_columns: tuple[str, ...]
    mapping: str | None
    accepted: int
    counts: dict[str, int]
    records: tuple[dict[str, Any], ...]
    rejected: tuple[RejectedCell, ...]
    warnings: tuple[str, ...]

    def summary(self) -> str:
        """The verdict in one sentence."""
        rejected = len({cell.row for cell in self.rejected})
        return f"Rows accepted: {self.accepted:,}; rejected: {rejected:,}."


def check_table(table: Table, record_limit: int | None = None) -> Check:
    """Describe a table, with its records, or the first few of them."""
    parts = {name: heading.split(" + ") for name, heading in table.columns.items()}
    header = [*itertools.chain(*parts.values()), *table.unused]
    places = {name: tuple(map(header.index, headings)) for name, headings in parts.items()}
    limited = "verdicts" in table.detected
    return Check(
        kind=table.kind,
        detected=table.detected,
        columns=table.columns,
        unused_columns=table.unused,
        mapping=starting_mapping(table.kind, header, places, limited) if table.unused else None,
        accepted=len(table.data),
        counts=_count(table),
        records=tuple(table.data[:record_limit].to_pylist()),
        rejected=tuple(
            RejectedCell(row=each.row, column=each.column, value=each.value, reason=each.reason)
            for each in table.rejected
        ),
        warnings=table.warnings,
    )


def _count(table: Table) -> dict[str, int]:
    if table.kind not in MEANINGS:
        return {}
    words = table.data["outcome" if table.kind is Kind.RESULTS else "status"]
    return {
        word: pc.sum(table.data["count"].filter(pc.equal(words, word)), min_count=0).as_py()
        for word in dict.fromkeys(MEANINGS[table.kind].values())
    }
