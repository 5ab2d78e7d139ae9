"""A query's rows as text, and packed as Parquet. A row reads the same before and after packing."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

Row = tuple[str, ...]


class _Fraction(str):
    """The text of a number that isn't whole."""

    __slots__ = ()


def as_rows(records: Sequence[Sequence[Any]]) -> list[Row]:
    """What a driver gives, as text with "" for NULL."""
    return list(zip(*map(_as_texts, zip(*records, strict=True)), strict=True))


def pack_rows(columns: Sequence[str], rows: Sequence[Row], label: str) -> bytes:
    """A Parquet file. Its label keeps it from being a duplicate of a chunk with equal rows."""
    table = pa.table([_as_array(cells) for cells in zip(*rows, strict=True)], list(columns))
    return _written(table.replace_schema_metadata({"relplan": label}))


def join_chunks(chunks: Sequence[bytes]) -> bytes:
    """One file from several. A column may hold fractions in only some of them."""
    tables = [pq.ParquetFile(pa.BufferReader(chunk)).read() for chunk in chunks]
    columns = {}
    for name in tables[0].column_names:
        pieces = [piece for table in tables for piece in table[name].chunks]
        if len({piece.type for piece in pieces}) > 1:
            pieces = [_as_array([cell for each in pieces for cell in _as_texts(each.to_pylist())])]
        columns[name] = pa.chunked_array(pieces)
    return _written(pa.table(columns))


def _written(table: pa.Table) -> bytes:
    file = pa.BufferOutputStream()
    pq.write_table(table, file, compression="zstd")
    return file.getvalue().to_pybytes()


def unpack_rows(data: bytes, columns: Sequence[str]) -> Iterator[Row]:
    """Some columns of a packed chunk."""
    for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches():
        yield from zip(*(_as_texts(batch[name].to_pylist()) for name in columns), strict=True)


def _as_texts(values: Sequence[Any]) -> Sequence[str]:
    return values if set(map(type, values)) == {str} else list(map(_as_text, values))


def _as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | str():
            return str(value)
        case float() | Decimal():
            return _number(value)
        case datetime():
            return (value.astimezone(UTC) if value.tzinfo else value).isoformat()
        case timedelta():
            return f"{value.total_seconds():f} s"
        case bytes() | memoryview():
            return value.hex()
    return str(value)


def _number(value: float | Decimal) -> str:
    """A whole number has no point, as it may be a serial number or an outcome's code."""
    if math.isnan(value):
        return ""
    if math.isfinite(value) and value == int(value):
        return str(int(value))
    nearest = float(value)
    return str(int(nearest)) if nearest.is_integer() else _Fraction(nearest)


def _as_array(cells: Sequence[str]) -> pa.Array:
    """Fractions are stored as numbers, so that no reader doubts their decimal point."""
    if _Fraction in set(map(type, cells)) and all(map(_is_stored_exactly, set(cells))):
        return pa.array([float(cell) if cell else None for cell in cells], pa.float64())
    return pa.array(cells, pa.string())


def _is_stored_exactly(cell: str) -> bool:
    try:
        return not cell or _number(float(cell)) == cell
    except ValueError:
        return False
