"""A delivered file's bytes, and the hashes by which the ledger knows it again."""

import codecs
import hashlib
import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from relplan.errors import InputError
from relplan.records.files import gunzip

_BLOCK_BYTES = 1 << 22


@dataclass(frozen=True)
class Arrival:
    """A file's bytes, or where they lie if they are too many to hold in memory."""

    name: str
    size: int
    sha256: str
    data: bytes | Path
    continues: str | None = None
    """The hash of an earlier delivery that is known to be this same file, as it was then."""

    def begins_with(self, size: int, sha256: str) -> bool:
        """Whether this is another file with more added at its end."""
        if size >= self.size:
            return False
        digest = hashlib.sha256()
        with self.open() as file:
            for start in range(0, size, _BLOCK_BYTES):
                digest.update(file.read(min(_BLOCK_BYTES, size - start)))
        return digest.hexdigest() == sha256

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.data) if isinstance(self.data, bytes) else self.data.open("rb")


def content_sha256(arrival: Arrival) -> str:
    """A hash that survives packing, a byte-order mark and other line ends.

    It is part of the ledger's format, so it follows docs/ledger.md and not the readers' rules.
    """
    data = arrival.data
    if not isinstance(data, bytes):
        return _long_text_sha256(data) or arrival.sha256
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


def _long_text_sha256(path: Path) -> str | None:
    """The same hash of a file that is read block by block. None if it holds a zero byte."""
    digest, line_ends = hashlib.sha256(), 0
    with path.open("rb") as file:
        if file.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
            file.seek(0)
        # Latin-1 keeps every byte as it is, and reading text turns every line end into LF.
        with io.TextIOWrapper(file, "latin-1") as text:
            while block := text.read(_BLOCK_BYTES).encode("latin-1"):
                if b"\0" in block:
                    return None
                if body := block.rstrip(b"\n"):
                    digest.update(b"\n" * line_ends + body)
                    line_ends = 0
                line_ends += len(block) - len(body)
    digest.update(b"\n")
    return digest.hexdigest()
