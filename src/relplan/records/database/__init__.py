"""Reads the rows of a user's SQL query, and turns them into files like any other delivery.

`settings` describes a source, `address` finds its database, `query` asks it, and `chunks` packs
the rows. Only `address` ever holds a password.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.database.chunks import Row, pack_rows, unpack_rows
    from relplan.records.database.marks import Mark
    from relplan.records.database.query import Query, with_retries
    from relplan.records.database.settings import Source, is_source_file, read_source
    from relplan.records.database.snapshot import Snapshot, take_snapshot
else:
    __getattr__, __dir__ = lazy_interface(__name__)
