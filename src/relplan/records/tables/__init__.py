"""Turns a grid of cells into a table.

`parts` finds a file's tables, `sheet` ties each column to a field, `conversion` gives the cells
their types, and `validation` sorts the rows into good and rejected ones.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.tables.parts import Parts, join_parts, read_parts
    from relplan.records.tables.results import check_balance
    from relplan.records.tables.sheet import Sheet, read_sheet
    from relplan.records.tables.validation import validate
else:
    __getattr__, __dir__ = lazy_interface(__name__)
