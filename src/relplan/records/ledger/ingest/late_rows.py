"""Which of a span's rows in the database are missing from the chunks that were taken of it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from operator import eq
from typing import NamedTuple

from relplan.records.database import Query, Row, unpack_rows
from relplan.records.ledger.store import Span

_MOST_COMPARISONS = 100_000


class Late(NamedTuple):
    """The rows to take, and how many others are no longer as they were when they were taken."""

    rows: list[Row]
    changed: int


def find_late_rows(query: Query, span: Span, chunks: Sequence[bytes]) -> Late:
    """Rows are counted, so equal ones are all kept. An edited row is not a new one.

    The query may have changed since, so only the columns that it always had are compared.
    """
    shared = [c for c in query.columns if all(c in pull.columns for pull in span.pulls)]
    places, growing = [query.columns.index(name) for name in shared], shared.index(query.growing)

    def taken() -> Iterator[Row]:
        return (row for chunk in chunks for row in unpack_rows(chunk, shared))

    unmatched = Counter(map(hash, taken()))
    fresh: list[tuple[Row, Row]] = []
    for rows in query.chunks(span.after, span.through):
        for row in rows:
            compared = row if len(places) == len(row) else tuple(row[at] for at in places)
            if unmatched[key := hash(compared)]:
                unmatched[key] -= 1
            else:
                fresh.append((compared, row))
    gone: dict[str, list[Row]] = {}
    for row in taken() if fresh and unmatched.total() else ():
        if unmatched[key := hash(row)]:
            unmatched[key] -= 1
            gone.setdefault(row[growing], []).append(row)
    edited = _edited([compared for compared, _ in fresh], gone, growing)
    return Late([row for at, (_, row) in enumerate(fresh) if at not in edited], len(edited))


def _edited(fresh: list[Row], gone: dict[str, list[Row]], growing: int) -> set[int]:
    """For each row that is gone, the place of the likest fresh one with its growing value."""
    candidates: dict[str, list[int]] = {value: [] for value in gone}
    for at, row in enumerate(fresh):
        if row[growing] in candidates:
            candidates[row[growing]].append(at)
    edited: set[int] = set()
    for value, places in candidates.items():
        before = gone[value]
        if len(before) < len(places) <= _MOST_COMPARISONS // len(before):
            for row in before:
                likeness = [sum(map(eq, row, fresh[at])) for at in places]
                edited.add(places.pop(likeness.index(max(likeness))))
        else:
            edited.update(places[: len(before)])
    return edited
