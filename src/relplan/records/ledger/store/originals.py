"""The delivered files themselves, packed byte for byte into one archive for each entry."""

import tarfile
from collections.abc import Iterable, Iterator
from typing import IO

import pyarrow as pa

from relplan.records.ledger.store.arrival import Arrival
from relplan.records.ledger.store.deliveries import Delivery
from relplan.records.ledger.store.journal import Journal
from relplan.records.ledger.store.layout import numbered
from relplan.records.ledger.store.staging import PendingEntry

_SUFFIX = "tar.zst"


def archive_path(entry: int, *, refused: bool) -> str:
    """Refused files lie apart, so that trying them again doesn't unpack a whole night."""
    return numbered("refused" if refused else "originals", entry, _SUFFIX)


def add_originals(pending: PendingEntry, files: list[tuple[Delivery, Arrival]]) -> None:
    """Pack the files whose records point into this entry."""
    for refused in (False, True):
        name = archive_path(pending.number, refused=refused)
        members = [(delivery, arrival) for delivery, arrival in files if delivery.original == name]
        if not members:
            continue
        path = pending.new_file(name.partition("/")[0], _SUFFIX)
        with (
            pa.CompressedOutputStream(str(path), "zstd") as stream,
            tarfile.TarFile(fileobj=stream, mode="w", copybufsize=1 << 20) as archive,
        ):
            for delivery, arrival in members:
                member = tarfile.TarInfo(_member_name(delivery))
                member.size = delivery.size
                with arrival.open() as file:
                    archive.addfile(member, file)


def open_originals(
    journal: Journal, deliveries: Iterable[Delivery]
) -> Iterator[tuple[Delivery, IO[bytes]]]:
    """Each delivery with its bytes, which can be read until the next is asked for."""
    archives: dict[str, dict[str, Delivery]] = {}
    for delivery in deliveries:
        archives.setdefault(delivery.original, {})[_member_name(delivery)] = delivery
    for name, wanted in archives.items():
        (stored,) = (file for file in journal.files_in(name.partition("/")[0]) if file.path == name)
        with (
            pa.CompressedInputStream(str(journal.checked_path(stored)), "zstd") as stream,
            tarfile.open(fileobj=stream, mode="r|") as archive,
        ):
            for member in archive:
                if member.name in wanted and (file := archive.extractfile(member)):
                    yield wanted[member.name], file


def _member_name(delivery: Delivery) -> str:
    return f"{delivery.id}/{delivery.name}"
