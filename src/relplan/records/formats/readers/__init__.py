"""One module for each file format. Each defines `FORMAT`, which detects and reads such files."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.formats.readers.delimited import read_delimited
    from relplan.records.formats.readers.parquet import parquet_grid, refusing_damage, written_size
else:
    __getattr__, __dir__ = lazy_interface(__name__)
