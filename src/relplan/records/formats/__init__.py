"""Turns a file of any known format into a grid of text cells.

Each format is one module in `readers`, and `detection` lists them. `plugins` finds those of other
packages, and `unread` names the formats that have no reader. `long_files` reads in chunks.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.formats.detection import (
        packed_suffixes,
        read_grids,
        reader_names,
        table_suffixes,
    )
    from relplan.records.formats.grid import Grid, Number, text_array
    from relplan.records.formats.long_files import LongFile, open_long_file
    from relplan.records.formats.readers.delimited import cut_short
else:
    __getattr__, __dir__ = lazy_interface(__name__)
