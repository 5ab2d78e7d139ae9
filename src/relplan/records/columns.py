"""Columns of text, which are plain, or coded: each different text once, and a code for each row.

Most columns of a long log repeat a few texts. Coded, they are read, hashed and looked up once for
each text, and take a fraction of the memory.
"""

import numpy as np
import pyarrow as pa

TEXT = pa.large_string()
CODED = pa.dictionary(pa.int32(), TEXT)


def plain(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """A column with any codes written out."""
    return column.cast(TEXT) if column.type == CODED else column


def plain_schema(schema: pa.Schema) -> pa.Schema:
    """The schema of a table once its codes are written out."""
    return pa.schema(field.with_type(TEXT) if field.type == CODED else field for field in schema)


def plain_table(table: pa.Table) -> pa.Table:
    """A table with any codes written out."""
    return table.cast(plain_schema(table.schema)) if CODED in table.schema.types else table


def pieces(column: pa.Array | pa.ChunkedArray) -> list[pa.Array]:
    """The pieces that a column lies in. Joining those of a long one costs more than reading it."""
    return column.chunks if isinstance(column, pa.ChunkedArray) else [column]


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """A column in one piece, without a copy if it is so already."""
    parts = pieces(column)
    return parts[0] if len(parts) == 1 else column.combine_chunks()


def blanks(rows: int, of: pa.DataType) -> pa.Array:
    """A column of nulls, on zeros that take no memory as they are never written."""
    zeros = pa.py_buffer(np.zeros(rows + 1, np.int64))
    return pa.Array.from_buffers(of, rows, [zeros] * of.num_buffers, rows)
