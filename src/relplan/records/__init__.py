"""Reads users' files, and keeps their records in the `ledger`.

A file goes through `files` (bytes and text), `formats` (a grid of cells) and `tables` (typed and
checked rows). `fields` says what a table may hold, and `values` how a cell is spelt.
`database` makes files of a query's rows.
"""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.checking import Check, check_table
    from relplan.records.chunked_reading import Progress, read_in_chunks
    from relplan.records.clocks import with_possible_times
    from relplan.records.columns import plain_table
    from relplan.records.database.settings import Source, is_source_file, read_source
    from relplan.records.fields.headings import heading_key, stress_field, temperature_unit
    from relplan.records.fields.kinds import Kind
    from relplan.records.fields.mapping import Mapping, read_mapping
    from relplan.records.fields.units import convert
    from relplan.records.files.documents import read_document, read_yaml, validate_document
    from relplan.records.files.source import read_bytes
    from relplan.records.limits import TooLargeError
    from relplan.records.reading import (
        find_table,
        read_query,
        read_strict,
        read_table,
        refuse_bad_rows,
    )
    from relplan.records.table import Rejection, Table
else:
    __getattr__, __dir__ = lazy_interface(__name__)
