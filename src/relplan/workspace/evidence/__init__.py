"""What a product's ledger shows: its reduced log, and the units that passed without a test."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.workspace.evidence.reducing import product_log
else:
    __getattr__, __dir__ = lazy_interface(__name__)
