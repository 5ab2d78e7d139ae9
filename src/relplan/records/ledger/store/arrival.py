"""A delivered file's bytes, and the hashes by which the ledger knows it again."""

import codecs
import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from relplan.errors import InputError
from relplan.records.files import gunzip


@dataclass(frozen=True)
class Arrival:
    """A file's bytes, or where they lie if they are too many to be read."""

    name: str
    size: int
    sha256: str
    data: bytes | Path
    continues: str | None = None
    """The hash of an earlier delivery that is known to be this same file, as it was then."""

    def begins_with(self, size: int, sha256: str) -> bool:
        """Whether this is another file with more added at its end."""
        if not isinstance(self.data, bytes) or size >= self.size:
            return False
        return hashlib.sha256(memoryview(self.data)[:size]).hexdigest() == sha256


def content_sha256(arrival: Arrival) -> str:
    """A hash that survives packing, a byte-order mark and other line ends.

    It is part of the ledger's format, so it follows docs/ledger.md and not the readers' rules.
    """
    data = arrival.data
    if not isinstance(data, bytes):
        return arrival.sha256
    with suppress(InputError, UnicodeError):
        if data.startswith(b"\x1f\x8b"):
            data = gunzip(data, arrival.name)
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16").encode()
    if b"\0" not in data:
        data = data.removeprefix(codecs.BOM_UTF8)
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if data.endswith(b"\n\n") or not data.endswith(b"\n"):
            data = data.rstrip(b"\n") + b"\n"
    return arrival.sha256 if data is arrival.data else hashlib.sha256(data).hexdigest()
