"""The reductions in `.relplan/evidence/`. One that is missing, damaged or stale is made again."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from relplan.records.ledger import Segment


class Reduced(NamedTuple):
    """The bytes of a reduction for each stretch of a segment, and the deliveries that it holds."""

    stretches: list[bytes]
    deliveries: list[int]


@dataclass(frozen=True)
class Cache:
    """A file for each segment: a line with a hash, a line of JSON, and the reductions' bytes.

    The hash covers the rest of the file and all that it was made from, so a stale file is refused
    just as a damaged one is. Where nothing can be written, the work is only done again.
    """

    folder: Path
    software: str

    def read(self, segment: Segment) -> Reduced | None:
        try:
            with self._path(segment, "reduced").open("rb") as file:
                stated, head = file.readline().strip(), json.loads(file.readline())
                left = file.read()
            stretches = []
            for size in head["sizes"]:
                stretches.append(left[:size])
                left = left[size:]
            reduced = Reduced(stretches, head["deliveries"])
            return reduced if stated == self._hash(segment, reduced) else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None

    def write(self, segment: Segment, reduced: Reduced) -> None:
        head = {"sizes": list(map(len, reduced.stretches)), "deliveries": reduced.deliveries}
        lines = self._hash(segment, reduced), json.dumps(head).encode(), b"".join(reduced.stretches)
        with suppress(OSError):
            self._path(segment, "reduced").write_bytes(b"\n".join(lines))

    def is_recounted(self, segment: Segment, reduced: Reduced) -> bool:
        with suppress(OSError):
            return self._path(segment, "recounted").read_bytes() == self._hash(segment, reduced)
        return False

    def note_recount(self, segment: Segment, reduced: Reduced) -> None:
        with suppress(OSError):
            self._path(segment, "recounted").write_bytes(self._hash(segment, reduced))

    def discard(self, segment: Segment) -> None:
        with suppress(OSError):
            self._path(segment, "reduced").unlink()

    def _path(self, segment: Segment, suffix: str) -> Path:
        return self.folder / f"{segment.entry:08d}.{suffix}"

    def _hash(self, segment: Segment, reduced: Reduced) -> bytes:
        withdrawn = sorted(segment.retracted.intersection(reduced.deliveries))
        parts = [hashlib.sha256(data).hexdigest() for data in reduced.stretches]
        made_of = [self.software, segment.sha256, reduced.deliveries, withdrawn, parts]
        return hashlib.sha256(json.dumps(made_of).encode()).hexdigest().encode()
