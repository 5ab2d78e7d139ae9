"""A source's rows as one file, for the commands that keep no ledger."""

from typing import NamedTuple

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.database.chunks import join_chunks, pack_rows
from relplan.records.database.query import Query, with_retries
from relplan.records.database.settings import Source


class Snapshot(NamedTuple):
    data: bytes
    warnings: list[str]


def take_snapshot(source: Source, name: str) -> Snapshot:
    """All rows, or the newest if they are too many for one table."""

    def take(query: Query) -> Snapshot:
        most = min(limits.QUERY_ROWS, limits.CELLS // len(query.columns))
        after = query.mark_before_newest(most)
        chunks = [pack_rows(query.columns, rows, name) for rows in query.chunks(after, None)]
        warnings = query.unmarked_warnings()
        if after is not None:
            warnings.append(
                f"{name}: the query gives more than {most:,} rows, so only those with "
                f"{query.growing} above {after.text} were read. Ingest takes them all."
            )
        if not chunks:
            raise InputError(" ".join([f"{name}: the query gives no row. Widen it.", *warnings]))
        return Snapshot(join_chunks(chunks), warnings)

    return with_retries(source, name, take)
