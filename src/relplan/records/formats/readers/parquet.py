"""Parquet files."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.columns import TEXT
from relplan.records.files import damaged
from relplan.records.formats.grid import Grid
from relplan.records.formats.protocol import File, Format
from relplan.records.values import SPACES


def read_parquet(file: File) -> Grid:
    """The grid of a Parquet file, whose rows count from 1."""
    data, source = file.data, file.source
    try:
        table = _read_within_limits(data, source)
        columns = [_text(column.combine_chunks()) for column in table.columns]
        header = [name.strip(SPACES) for name in table.column_names]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(source, "Parquet", error) from None
    typed = {
        place: np.ones(len(table), bool)
        for place, stored in enumerate(table.schema.types)
        if pa.types.is_floating(stored) or pa.types.is_decimal(stored)
    }
    return Grid(header, columns, np.arange(1, len(table) + 1), {"format": "Parquet"}, typed=typed)


def _read_within_limits(data: bytes, source: str) -> pa.Table:
    import pyarrow.parquet as pq  # Detection loads this module for a file of any format.

    metadata = pq.read_metadata(pa.BufferReader(data))
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    limits.check_shape(source, sum(group.num_rows for group in groups), metadata.num_columns)
    # The columns' own metadata is left alone: where it is damaged, PyArrow aborts the process.
    size = sum(group.total_byte_size for group in groups)
    limits.check_size(source, size, limits.FILE_BYTES, "the unpacked file")
    # Repeated text is stored once, so it is measured before it is written out.
    leaves = list(range(metadata.num_columns))
    file = pq.ParquetFile(
        pa.BufferReader(data), read_dictionary=leaves, page_checksum_verification=True
    )
    table = file.read(use_threads=False)
    table.validate(full=True)
    size = sum(_written_size(chunk) for column in table.columns for chunk in column.chunks)
    limits.check_size(source, size, limits.FILE_BYTES, "the unpacked file")
    return table


def _written_size(values: pa.Array) -> int:
    if pa.types.is_struct(values.type):
        return sum(map(_written_size, values.flatten()))
    if pa.types.is_nested(values.type):
        return _written_size(values.values)
    if pa.types.is_dictionary(values.type):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices), min_count=0).as_py()
    return values.nbytes


def _text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    if pa.types.is_duration(column.type):
        ticks = column.cast(pa.int64()).cast(TEXT)
        column = pc.binary_join_element_wise(ticks, *pa.array([column.type.unit, " "], TEXT))
    try:
        if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
            column = pc.binary_join(column.cast(pa.list_(TEXT)), pa.scalar("|", TEXT))
        return column.cast(TEXT).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.array([str(value) if value.is_valid else "" for value in column], TEXT)


def _is_parquet(file: File) -> bool:
    """Text may begin with the same four letters, but it holds no zero byte."""
    named = file.source.endswith(".parquet")
    return file.data.startswith(b"PAR1") and (b"\0" in file.data[:4096] or named)


FORMAT = Format((".parquet",), _is_parquet, read_parquet, binary=True)
