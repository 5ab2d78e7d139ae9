"""The columns of the ledger's Parquet files, and how those files are written."""

import base64
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from relplan.records.columns import TEXT, blanks, plain_schema
from relplan.records.ledger.summary import KindName

_TIME = pa.timestamp("us", "UTC")

RECORD: dict[KindName, pa.Schema] = {
    "results": pa.schema(
        {
            "test": TEXT,
            "outcome": TEXT,
            "period": TEXT,
            "count": pa.int64(),
            "unit": TEXT,
            "time": _TIME,
            "elapsed_s": pa.float64(),
            "duration_s": pa.float64(),
            "batch": TEXT,
            "record_id": TEXT,
            "attempt": pa.int64(),
            "station": TEXT,
            "disposition": TEXT,
            "control": TEXT,
            "value": pa.float64(),
            "low_limit": pa.float64(),
            "high_limit": pa.float64(),
        }
    ),
    "life": pa.schema(
        {
            "time": pa.float64(),
            "status": TEXT,
            "time_lower": pa.float64(),
            "count": pa.int64(),
            "temperature_c": pa.float64(),
            "voltage": pa.float64(),
            "unit": TEXT,
            "study": TEXT,
            "humidity_pct": pa.float64(),
            "t_min_c": pa.float64(),
            "t_max_c": pa.float64(),
            "cycles_per_day": pa.float64(),
            "mode": TEXT,
            "profile": TEXT,
            "value": pa.float64(),
            "other": TEXT,
        }
    ),
    "measurements": pa.schema(
        {"quantity": TEXT, "value": pa.float64(), "unit": TEXT, "time": _TIME}
    ),
}
"""What a record of each kind says."""

ORIGIN = pa.schema(
    {
        "source": pa.dictionary(pa.int32(), pa.string()),
        "line": pa.int64(),
        "delivery": pa.int32(),
        "entry": pa.int32(),
    }
)
"""Where a record came from."""

REJECTED = pa.schema([*ORIGIN, ("column", TEXT), ("value", TEXT), ("reason", TEXT), ("row", TEXT)])


def delivered_schema(kind: KindName) -> pa.Schema:
    """A record with its origin, as it waits."""
    return pa.schema([*RECORD[kind], *ORIGIN])


def waiting_schema(kind: KindName) -> pa.Schema:
    """`awaits` is the column whose name was unknown."""
    return delivered_schema(kind).append(pa.field("awaits", TEXT))


def repeats_schema(kind: KindName) -> pa.Schema:
    """`copies` is how often the row's own file holds the record; see `overlap.find_repeats`."""
    return delivered_schema(kind).append(pa.field("copies", pa.int64()))


def stream_schema(kind: KindName) -> pa.Schema:
    schema = delivered_schema(kind)
    if kind != "results":
        return schema
    return pa.schema([*schema, ("period_start_s", pa.float64()), ("clock_ahead", pa.bool_())])


def write_table(table: pa.Table, path: Path) -> None:
    rising = [name for name in ("line", "time") if name in table.column_names]
    rising = [name for name in rising if table[name].type != pa.float64()]
    with pq.ParquetWriter(
        path,
        table.schema,
        compression="zstd",
        compression_level=1,
        use_dictionary=[name for name in table.column_names if name not in rising],
        column_encoding=dict.fromkeys(rising, "DELTA_BINARY_PACKED"),
        dictionary_pagesize_limit=1 << 18,
        write_statistics=False,
        write_batch_size=1 << 14,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        # Parquet stores coded and plain text alike, so both are to be read back as plain.
        schema = plain_schema(table.schema).serialize()
        writer.add_key_value_metadata({"ARROW:schema": base64.b64encode(schema)})


def read_rows(
    file: pq.ParquetFile, schema: pa.Schema, columns: Sequence[str] | None = None
) -> pa.Table:
    """A stored file's rows. A column that is newer than the file is blank."""
    names, stored = schema.names if columns is None else list(columns), file.schema_arrow.names
    rows = file.read([name for name in names if name in stored], use_threads=False)
    return pa.table(
        {
            name: rows[name] if name in stored else blanks(len(rows), schema.field(name).type)
            for name in names
        }
    )


def join_tables(tables: list[pa.Table], schema: pa.Schema) -> pa.Table:
    """Tables of one schema end to end, of which there may be none."""
    return pa.concat_tables(tables) if tables else schema.empty_table()
