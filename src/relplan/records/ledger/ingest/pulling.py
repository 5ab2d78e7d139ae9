"""Takes a database's new rows into the ledger, each exactly once.

All that is known of a source lies in the ledger, in the same entries as its rows. So after a kill
or a lost connection, the work simply begins again.
"""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import timedelta

from relplan.errors import InputError, TransientError
from relplan.records.database import Mark, Query, Row, Source, pack_rows, with_retries
from relplan.records.ledger.ingest.intake import FailedSource, LeftFile
from relplan.records.ledger.ingest.late_rows import find_late_rows
from relplan.records.ledger.ingest.recording import Recorder
from relplan.records.ledger.ingest.triage import Candidate
from relplan.records.ledger.store import (
    Arrival,
    Pull,
    Span,
    find_deliveries,
    open_originals,
    read_pulls,
    spans_of,
)
from relplan.wording import count_of

_AFRESH = "give the source a new name, and it is read from its first row"


def pull_source(recorder: Recorder, name: str, source: Source) -> None:
    """A source that fails is reported, and keeps what it had delivered until then."""
    label = f"Source {name}"
    try:
        recorder.tally.ledger_warnings += with_retries(
            source, label, lambda query: _Puller(recorder, name, label, source, query).pull()
        )
    except (InputError, TransientError) as error:
        recorder.tally.failed_sources.append(FailedSource(name=name, reason=str(error)))


class _Puller:
    def __init__(
        self, recorder: Recorder, name: str, label: str, source: Source, query: Query
    ) -> None:
        self._recorder, self._source, self._query = recorder, source, query
        self._name, self._label = name, label
        self._pulls = read_pulls(recorder.journal, name)

    def pull(self) -> list[str]:
        """Late rows come first: a new span moves the window within which they are looked for."""
        query, spans = self._query, spans_of(self._recorder.journal, self._pulls)
        mark = spans[-1].through if spans else None
        if spans and (before := spans[-1].pulls[-1].growing_column) != query.growing:
            raise InputError(
                f"{self._label}: its rows were taken in the order of {before}, and not of "
                f"{query.growing}. Change growing_column back, or {_AFRESH}."
            )
        warnings = query.unmarked_warnings()
        if mark is not None and query.ends_before(mark):
            warnings.append(
                f"{self._label}: {query.growing} had reached {mark.text}, but is lower in every "
                f"row now, so new rows may be missed. If its counter began again, {_AFRESH}."
            )
        if changed := sum(map(self._take_late_rows, self._to_read_again(spans))):
            warnings.append(
                f"{self._label}: {count_of(changed, 'row')} changed in the database after being "
                "taken. The ledger keeps each as it first was. Let the query select only rows "
                "that are final."
            )
        while (end := query.next_mark(mark)) and self._deliver(query.chunks(mark, end), end):
            mark = end
        return warnings

    def _to_read_again(self, spans: list[Span]) -> Iterator[Span]:
        """The newest chunk's worth of rows, and the recent spans whose count has changed."""
        if not spans:
            return
        since = spans[-1].opened - timedelta(days=self._source.late_days)
        newer = sum(span.rows for span in spans)
        for span in spans:
            newer -= span.rows
            if span.opened >= since and (
                newer < self._query.chunk_rows
                or self._query.count(span.after, span.through) not in (0, span.rows)
            ):
                yield span

    def _take_late_rows(self, span: Span) -> int:
        """Gives the number of changed rows."""
        journal, size = self._recorder.journal, self._query.chunk_rows
        deliveries = find_deliveries(journal, [pull.delivery for pull in span.pulls])
        chunks = [file.read() for _, file in open_originals(journal, deliveries)]
        rows, changed = find_late_rows(self._query, span, chunks)
        self._deliver((rows[at : at + size] for at in range(0, len(rows), size)), span.through)
        return changed

    def _deliver(self, chunks: Iterable[list[Row]], through: Mark) -> bool:
        """Whether there were rows. All are fetched first, so the database isn't kept waiting."""
        recorder, columns = self._recorder, self._query.columns
        packed = [
            (name, len(rows), pack_rows(columns, rows, name))
            for number, rows in enumerate(chunks, len(self._pulls) + 1)
            for name in [self._file_name(number)]
        ]
        for name, rows, data in packed:
            arrival = Arrival(name, len(data), hashlib.sha256(data).hexdigest(), data)
            self._require_readable(arrival)
            pull = Pull(
                source=self._name,
                delivery=recorder.journal.last_delivery + 1,
                rows=rows,
                columns=columns,
                growing_column=self._query.growing,
                through=through,
            )
            if recorder.record([Candidate(arrival)], pull):
                raise self._held(recorder.tally.left.pop().reason)
            self._pulls[recorder.journal.entries[-1].entry] = pull
        return bool(packed)

    def _file_name(self, number: int) -> str:
        products = self._recorder.routes.product_names
        product = self._source.product or (products[0] if len(products) == 1 else None)
        return f"{product + '/' if product else ''}{self._name}-{number:06}.parquet"

    def _require_readable(self, arrival: Arrival) -> None:
        """The rows of a new query that can't be read stay in the database, as it will be mended.

        Later chunks are refused like any file, so that one bad chunk doesn't hold up the rest.
        """
        if self._pulls and next(reversed(self._pulls.values())).columns == self._query.columns:
            return
        (outcome,) = self._recorder.routes.read([arrival])
        if isinstance(outcome, InputError):
            routes = self._recorder.routes
            astray = routes.product_names and not routes.product_of(arrival.name)
            cure = "\nFor a database's results, give the source a `product`." if astray else ""
            raise self._held(f"{outcome}{cure}")
        if isinstance(outcome, LeftFile):
            raise self._held(outcome.reason)
        if outcome.table.rejected and not outcome.table.data.num_rows:
            raise self._held(outcome.table.rejected[0].describe(arrival.name))

    def _held(self, reason: str) -> InputError:
        return InputError(f"{self._label}: its new rows stay in the database for now: {reason}")
