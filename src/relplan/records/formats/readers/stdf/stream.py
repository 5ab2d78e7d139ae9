"""An STDF file as a stream of records, and the fields of one record."""

import re
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files import damaged
from relplan.records.values import Integers

_ORDERS = {b"\x00\x02\x00\x0a": ">", b"\x02\x00\x00\x0a": "<"}
_HEADER = 4
_VAX = 0
# REC_TYP, with the two that the specification reserves for Teradyne's own software.
_GROUPS = (0, 1, 2, 5, 10, 15, 20, 50, 180, 181)
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f]+")


class Record(IntEnum):
    """The records that are read: REC_TYP in the high byte, and REC_SUB in the low one."""

    FAR = 10
    MIR = 1 << 8 | 10
    MRR = 1 << 8 | 20
    PCR = 1 << 8 | 30
    WIR = 2 << 8 | 10
    WRR = 2 << 8 | 20
    PIR = 5 << 8 | 10
    PRR = 5 << 8 | 20
    TSR = 10 << 8 | 30
    PTR = 15 << 8 | 10
    MPR = 15 << 8 | 15
    FTR = 15 << 8 | 20
    STR = 15 << 8 | 30


class Fields:
    """Reads a record's fields in turn. A writer may leave off any number of them at the end."""

    __slots__ = ("_at", "_body", "_order")

    def __init__(self, body: bytes, order: str) -> None:
        self._body, self._order, self._at = body, order, 0

    def number(self, code: str, missing: Any = None) -> Any:
        """The next number, of the type that `struct` knows by this code."""
        start, self._at = self._at, self._at + struct.calcsize(code)
        if self._at > len(self._body):
            return missing
        return struct.unpack_from(self._order + code, self._body, start)[0]

    def text(self) -> str:
        """The next text, with each run of spaces as one: testers pad names to line them up."""
        size = self.number("B", 0)
        raw = self._body[self._at : self._at + size]
        self._at += size
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text = raw.decode("latin-1")
        return _BLANKS.sub(" ", text).strip()

    def skip(self, size: int = 0, texts: int = 0) -> "Fields":
        """Pass over some bytes, and then over some texts."""
        self._at += size
        for _ in range(texts):
            size = self.number("B", 0)
            self._at += size
        return self


@dataclass(frozen=True)
class Stream:
    """Each record's kind, and where its fields start and end. `order` is `<` or `>`."""

    data: bytes
    source: str
    order: str
    kinds: NDArray[np.integer]
    starts: Integers
    ends: Integers

    def find(self, *kinds: Record) -> Integers:
        """The places of the records of these kinds."""
        return np.flatnonzero(np.isin(self.kinds, kinds))

    def read(self, *kinds: Record) -> Iterator[tuple[int, int, Fields]]:
        """The place, the kind and the fields of each record of these kinds."""
        places = self.find(*kinds)
        columns = (places, self.kinds[places], self.starts[places], self.ends[places])
        for place, kind, start, end in zip(*(each.tolist() for each in columns), strict=True):
            yield place, kind, Fields(self.data[start:end], self.order)

    def numbers(self, offsets: Integers, code: str) -> NDArray[Any]:
        """The number of a NumPy type that lies at each of many offsets."""
        size = np.dtype(code).itemsize
        at_every_byte = np.ndarray(len(self.data) - size + 1, self.order + code, self.data, 0, (1,))
        return at_every_byte[np.minimum(offsets, len(at_every_byte) - 1)].astype(code)

    def damaged(self, place: int, cause: str) -> InputError:
        """The refusal of the file for a fault in one record."""
        return damaged(f"{self.source}, record {place + 1}", "STDF", cause)


def begins_as_stdf(data: bytes) -> bool:
    """Whether the first record is a FAR, in either byte order."""
    return data[:_HEADER] in _ORDERS


def split_records(data: bytes, source: str) -> Stream:
    """Find every record, and refuse a file that isn't whole."""
    order = _ORDERS[data[:_HEADER]]
    _check_version(data, source)
    bounds = _walk(data, source, order)
    octets = np.frombuffer(data, np.uint8)
    groups = octets[bounds[:-1] + 2]
    kinds = groups.astype(np.uint16) << 8 | octets[bounds[:-1] + 3]
    stream = Stream(data, source, order, kinds, bounds[:-1] + _HEADER, bounds[1:])
    if not len(kinds) or kinds[-1] != Record.MRR:
        raise stream.damaged(len(kinds), "it doesn't end with an MRR, the record that ends a lot")
    if data[bounds[-1] :].strip(b"\0"):
        raise stream.damaged(len(kinds), "more follows the MRR, but no whole record")
    # Makers add records of their own from 200 on. Any other number shows a wrong length before it.
    if len(strange := np.flatnonzero(~np.isin(groups, _GROUPS) & (groups < 200))):
        raise stream.damaged(strange[0], f"STDF V4 has no record of type {groups[strange[0]]}")
    openings, closings = stream.find(Record.FAR), stream.find(Record.MRR)
    if not np.array_equal(openings[1:], closings[:-1] + 1):
        raise stream.damaged(
            np.setxor1d(openings[1:], closings[:-1] + 1)[0],
            "a lot begins before the last has ended, or goes on after its end",
        )
    return stream


def _check_version(data: bytes, source: str) -> None:
    processor, version = data[_HEADER : _HEADER + 2].ljust(2, b"\4")
    if version != 4:
        raise InputError(f"{source}: it is STDF version {version}. Convert it to STDF V4.")
    if processor == _VAX:
        raise InputError(
            f"{source}: its numbers are in the format of a VAX or PDP-11 (CPU_TYPE 0). "
            "Convert it to STDF V4 with CPU_TYPE 1 or 2."
        )


def _walk(data: bytes, source: str, order: str) -> Integers:
    """Where each whole record begins, and where the last one ends. Zeros may pad the file."""
    high, low = (0, 1) if order == ">" else (1, 0)
    bounds, at = array("q"), 0
    add, last = bounds.append, min(len(data.rstrip(b"\0")), len(data) - _HEADER + 1)
    for _ in range(limits.STDF_RECORDS + 1):
        if at >= last:
            break
        add(at)
        at += (data[at + high] << 8) + data[at + low] + _HEADER
    limits.check_count(source, len(bounds), limits.STDF_RECORDS, "records")
    if at <= len(data):
        add(at)
    return np.frombuffer(bounds, np.int64)
