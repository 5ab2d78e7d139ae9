"""What people see of a ledger: its summary, and the quarantine folder. Nothing here changes it."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.ledger.views.quarantine import refresh_quarantine
else:
    __getattr__, __dir__ = lazy_interface(__name__)
