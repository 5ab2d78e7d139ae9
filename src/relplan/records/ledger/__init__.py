"""The append-only store of everything that was delivered. docs/ledger.md gives its format.

`store` reads and writes its files, `ingest` adds deliveries, `duplicates` counts each record once,
`retraction` withdraws a delivery, and `views` shows what it holds.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.ledger.ingest.admission import admit
    from relplan.records.ledger.ingest.intake import Intake
    from relplan.records.ledger.ingest.routing import Reading, Routes
    from relplan.records.ledger.ingest.run import SETTLE_S, ingest_files
    from relplan.records.ledger.ingest.settings import (
        BrokenProduct,
        LifeStudy,
        PeriodStarts,
        Product,
    )
    from relplan.records.ledger.retraction import Retraction, retract
    from relplan.records.ledger.store.arrival import Arrival
    from relplan.records.ledger.store.layout import Stream
    from relplan.records.ledger.store.streams import (
        Segment,
        delivery_at,
        positions_of,
        read_stream,
        rows_in_stretches,
        sealed_segments,
    )
    from relplan.records.ledger.store.verification import verify_ledger
    from relplan.records.ledger.summary import LedgerSummary
    from relplan.records.ledger.views.summarising import summarise_ledger
else:
    __getattr__, __dir__ = lazy_interface(__name__)
