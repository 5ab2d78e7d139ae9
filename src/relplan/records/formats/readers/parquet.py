"""Parquet files."""

from collections.abc import Iterator
from contextlib import contextmanager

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

_SAMPLE_ROWS = 20_000


def read_parquet(file: File) -> Grid:
    """The grid of a Parquet file, whose rows count from 1."""
    with refusing_damage(file.source):
        return parquet_grid(_read_within_limits(file.data, file.source), first_line=1)


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    """Turn what PyArrow raises into the refusal of a damaged file."""
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(source, "Parquet", error) from None


def parquet_grid(table: pa.Table, first_line: int) -> Grid:
    """The grid of rows that were read from a Parquet file."""
    columns = [_cells(column) for column in table.columns]
    header = [name.strip(SPACES) for name in table.column_names]
    typed = {
        place: np.ones(len(table), bool)
        for place, stored in enumerate(table.schema.types)
        if pa.types.is_floating(stored) or pa.types.is_decimal(stored)
    }
    lines = np.arange(first_line, first_line + len(table))
    return Grid(header, columns, lines, {"format": "Parquet"}, typed=typed)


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
    limits.check_size(source, written_size(table), limits.FILE_BYTES, "the unpacked file")
    return table


def written_size(table: pa.Table) -> int:
    """The bytes of a table once its repeated text is written out."""
    return sum(_written_size(chunk) for column in table.columns for chunk in column.chunks)


def _written_size(values: pa.Array) -> int:
    if pa.types.is_struct(values.type):
        return sum(map(_written_size, values.flatten()))
    if pa.types.is_nested(values.type):
        return _written_size(values.values)
    if pa.types.is_dictionary(values.type):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices), min_count=0).as_py()
    return values.nbytes


def _cells(column: pa.ChunkedArray) -> pa.Array:
    """A column as text. One that repeats its values is coded, so that each is spelt only once."""
    values = column.combine_chunks()
    if len(values) <= _SAMPLE_ROWS or not _repeats(values):
        return _text(values)
    coded = pa.types.is_dictionary(values.type)
    used = (values.indices if coded else values).dictionary_encode(null_encoding="encode")
    texts = _text(values.dictionary.take(used.dictionary) if coded else used.dictionary)
    return texts.dictionary_encode().take(used.indices)


def _repeats(values: pa.Array) -> bool:
    if pa.types.is_dictionary(values.type):
        return len(values.dictionary) <= len(values) / 3
    plain = pa.types.is_primitive(values.type) and not pa.types.is_float16(values.type)
    return plain and len(values[:_SAMPLE_ROWS].unique()) <= _SAMPLE_ROWS * 0.9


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
