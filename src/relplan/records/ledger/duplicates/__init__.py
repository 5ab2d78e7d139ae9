"""Finds the files and rows that the ledger has already, so that each record counts once.

Its indexes on disk can be deleted, and are then rebuilt from the ledger.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.ledger.duplicates.file_index import FileIndex, open_file_index
    from relplan.records.ledger.duplicates.hash_runs import HashRuns
    from relplan.records.ledger.duplicates.overlap import FileRows, find_repeats
    from relplan.records.ledger.duplicates.reinstating import Reinstating
    from relplan.records.ledger.duplicates.row_hashes import RowHashes, hash_rows
    from relplan.records.ledger.duplicates.row_index import RowIndex
else:
    __getattr__, __dir__ = lazy_interface(__name__)
