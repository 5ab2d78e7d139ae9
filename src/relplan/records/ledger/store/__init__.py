"""The ledger's files: the journal, the streams of rows, the originals and the rows held back.

A change is written as a `PendingEntry`, which is committed whole or not at all.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.ledger.store.arrival import Arrival, content_sha256
    from relplan.records.ledger.store.deliveries import (
        Delivery,
        add_deliveries,
        deliveries_of,
        delivery_id,
        entry_id,
        find_deliveries,
        read_entered,
    )
    from relplan.records.ledger.store.held import (
        add_rejected,
        add_repeats,
        add_waiting,
        read_rejected,
        read_repeats,
        read_waiting,
        repeats_files,
        replace_waiting,
        waiting_pools,
    )
    from relplan.records.ledger.store.journal import Entry, Journal, read_journal, sha256_of
    from relplan.records.ledger.store.layout import (
        GIT_ATTRIBUTES,
        MARKER,
        Stream,
        list_streams,
        marker_bytes,
    )
    from relplan.records.ledger.store.originals import add_originals, archive_path, open_originals
    from relplan.records.ledger.store.pulls import Pull, Span, add_pull, read_pulls, spans_of
    from relplan.records.ledger.store.schemas import (
        ORIGIN,
        RECORD,
        delivered_schema,
        join_tables,
        repeats_schema,
        stream_schema,
        waiting_schema,
    )
    from relplan.records.ledger.store.staging import PendingEntry, add_fixed_files, flush, writing
    from relplan.records.ledger.store.streams import (
        add_segment,
        by_stream,
        read_segments,
        split_by_delivery,
    )
    from relplan.records.ledger.store.verification import open_journal
else:
    __getattr__, __dir__ = lazy_interface(__name__)
