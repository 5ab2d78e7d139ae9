"""What is kept of a stretch of a log, and its bytes."""

from typing import NamedTuple

import pyarrow as pa

_COMPRESSED = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


class Reduction(NamedTuple):
    """A stretch of a log. A `position` is a number that rises through the whole log.

    Attributes:
        visits: Each one's `unit`, `batch`, `pattern`, and its first and last `time` and `position`.
            It is `troubled` if a run failed or ended in an error.
        rows: The rows of each pattern's first visit, pattern by pattern. A column that is blank
            in the whole stretch is left out.
        values: Sums of the measured values. Each belongs to the batch of its `visit`.
    """

    visits: pa.Table
    rows: pa.Table
    values: pa.Table

    def to_bytes(self) -> bytes:
        """The three tables as Arrow streams, end to end."""
        sink = pa.BufferOutputStream()
        for table in self:
            with pa.ipc.new_stream(sink, table.schema, options=_COMPRESSED) as stream:
                stream.write_table(table.combine_chunks())
        return bytes(sink.getvalue())

    @classmethod
    def from_bytes(cls, data: bytes) -> "Reduction":
        source = pa.BufferReader(data)
        return cls._make(pa.ipc.open_stream(source).read_all() for _ in cls._fields)
