"""Withdrawing delivered files by a new entry."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.records import limits
from relplan.records.ledger.duplicates import Reinstating, RowIndex, hash_rows
from relplan.records.ledger.store import (
    Delivery,
    Entry,
    Journal,
    PendingEntry,
    Stream,
    add_segment,
    add_waiting,
    by_stream,
    deliveries_of,
    entry_id,
    find_deliveries,
    list_streams,
    open_journal,
    read_entered,
    read_waiting,
    replace_waiting,
    split_by_delivery,
    stream_schema,
    waiting_schema,
    writing,
)
from relplan.records.ledger.summary import RetractedFile
from relplan.records.ledger.views import refresh_quarantine
from relplan.wording import count_of

_ID = re.compile(r"([DE])([0-9]{1,18})", re.IGNORECASE)


class Retraction(Frozen):
    """What was withdrawn.

    `rows` counts the files' rows, in force or waiting. Of those, `reinstated` still count, as an
    overlapping file holds them too.
    """

    entry: str
    files: tuple[RetractedFile, ...]
    rows: int
    reinstated: int

    def summary(self) -> str:
        """One plain sentence."""
        first = self.files[0]
        files = (
            f"{first.name} ({first.id})" if len(self.files) == 1 else f"{len(self.files):,} files"
        )
        stay = f", of which {self.reinstated:,} still count, as another file holds them too"
        return (
            f"Entry {self.entry} retracts {files} with {count_of(self.rows, 'row')}"
            f"{stay if self.reinstated else ''}."
        )


def retract(
    ledger: Path,
    what: str,
    reason: str,
    *,
    quarantine: Path | None = None,
    state_dir: Path | None = None,
    now: datetime | None = None,
) -> Retraction:
    """Withdraw a file, by its id (D12) or its name, or all the files of an entry (E3).

    The caller keeps other writers out. A `quarantine` view, if given, is brought up to date, and
    so are the indexes in a `state_dir`, which the next ingest would otherwise rebuild.
    """
    reason = reason.encode(errors="replace").decode().strip()
    if not reason:
        raise InputError("A retraction needs a reason, which the ledger keeps. Give one.")
    now = (now or datetime.now(UTC)).astimezone(UTC).replace(microsecond=0)
    with writing(ledger):
        journal = open_journal(ledger)
        deliveries = _choose(journal, what)
        numbers = [delivery.number for delivery in deliveries]
        pending = PendingEntry(journal)
        pools = {Stream(each.kind, each.owner).pool for each in deliveries if each.kind}
        entry = Entry(
            entry=pending.number,
            time=now,
            action="retract",
            reason=reason,
            last_delivery=journal.last_delivery,
        )
        indexes = {
            pool: RowIndex(state_dir / "ledger", journal, pool) for pool in pools if state_dir
        }
        indexes = {pool: index for pool, index in indexes.items() if index.is_current}
        counts = [
            _Withdrawal(pending, entry, pool, numbers, indexes.get(pool)).run()
            for pool in sorted(pools)
        ]
        journal = pending.commit(entry.model_copy(update={"retracts": tuple(numbers)}))
    with suppress(OSError):
        for index in indexes.values():
            index.save(journal)
    if quarantine is not None:
        # The retraction stands, and the next ingest writes the view or warns that it can't.
        with suppress(OSError):
            refresh_quarantine(journal, quarantine)
    return Retraction(
        entry=entry_id(journal.entries[-1].entry),
        files=[RetractedFile(id=d.id, name=d.name, time=now, reason=reason) for d in deliveries],
        rows=sum(gone for gone, _ in counts),
        reinstated=sum(back for _, back in counts),
    )


def _choose(journal: Journal, what: str) -> list[Delivery]:
    """The files in force that `what` names: one, or those of one entry."""
    match = _ID.fullmatch(what)
    letter, number = (match[1].upper(), int(match[2])) if match else (None, 0)
    if letter == "D":
        found = find_deliveries(journal, [number])
    elif letter == "E":
        entries = [entry for entry in journal.entries if entry.entry == number]
        found = [each for entry in entries for each in deliveries_of(journal, entry)]
        found = find_deliveries(journal, [each.number for each in found])
    else:
        found = _named(journal, what)
    if not found:
        raise InputError(
            f"The ledger has no delivered file under {what!r}. Give a file's id, such as D12, its "
            "name, or an entry that took files, such as E3. `relplan status` lists the newest."
        )
    in_force = [each for each in found if each.number not in journal.retracted]
    if not in_force:
        entry = journal.retracted[found[-1].number]
        raise InputError(
            f"{what} was retracted already, by {entry_id(entry.entry)}: {entry.reason}"
        )
    if letter != "E" and len(in_force) > 1:
        listed = ", ".join(
            f"{each.id} ({each.name}, {journal.entries[each.entry - 1].time:%Y-%m-%d})"
            for each in in_force[:-11:-1]
        )
        raise InputError(
            f"{len(in_force):,} delivered files are named {what!r}. Give the id of one; the newest "
            f"are {listed}."
        )
    return in_force


def _named(journal: Journal, name: str) -> list[Delivery]:
    """Deliveries by their path under the inbox, or else by its end."""
    found = {
        each.number: each
        for entry in journal.entries
        for each in deliveries_of(journal, entry)
        if f"/{each.name}".endswith(f"/{name}")
    }
    counting = [d for d in found.values() if d.refusal is None or d.number in journal.refused]
    return [each for each in counting if each.name == name] or counting


@dataclass
class _Withdrawal:
    """Takes some deliveries' rows out of one pool, in parts that fit in memory.

    A part that needs a second file in a folder goes on in a further entry, which is like `entry`.
    """

    pending: PendingEntry
    entry: Entry
    pool: Stream
    numbers: list[int]
    index: RowIndex | None

    def run(self) -> tuple[int, int]:
        """Gives how many rows went, and how many of them came back."""
        pending, pool = self.pending, self.pool
        withdrawn: Counter[Stream] = Counter()
        lost = [np.empty(0, np.uint64)]
        for rows in self._gone():
            entered = by_stream(rows.filter(rows["awaits"].is_null()), pool)
            withdrawn.update({stream: len(own) for stream, own in entered.items()})
            hashes = hash_rows(rows, pool.kind)
            lost.append(hashes.record.copy())
            if self.index:
                self.index.hashes.add(hashes, sign=-1)
        total = sum(map(len, lost))
        reinstating = Reinstating(pending.journal, pool, self.numbers, np.concatenate(lost))
        del lost
        for files, rows in read_waiting(pending.journal, pool):
            gone, others = split_by_delivery(rows, self.numbers)
            if gone.num_rows:
                self._make_room(f"waiting/{pool.folder}")
                replace_waiting(pending, pool, files, others)
        back, returned = self._schema.empty_table(), 0
        for rows in reinstating.rows_back(self._gone()):
            if len(back) >= limits.CHUNK_ROWS:
                self._put_back(back, Counter())
                back = back[:0]
            back, returned = pa.concat_tables([back, rows]), returned + len(rows)
        self._put_back(back, withdrawn)
        return total, returned

    @property
    def _schema(self) -> pa.Schema:
        return stream_schema(self.pool.kind).append(waiting_schema(self.pool.kind).field("awaits"))

    def _gone(self) -> Iterator[pa.Table]:
        journal = self.pending.journal
        streams = [stream for stream in list_streams(journal.ledger) if stream.pool == self.pool]
        entered = (rows for each in streams for rows in read_entered(journal, each, self.numbers))
        waiting = (
            split_by_delivery(rows, self.numbers)[0] for _, rows in read_waiting(journal, self.pool)
        )
        for rows in chain(entered, waiting):
            yield pa.concat_tables([self._schema.empty_table(), rows], promote_options="default")

    def _put_back(self, rows: pa.Table, withdrawn: Counter[Stream]) -> None:
        """The last call has what each stream lost, and seals the retraction."""
        pending, pool = self.pending, self.pool
        if self.index:
            self.index.hashes.add(hash_rows(rows, pool.kind))
        rows = rows.sort_by([("delivery", "ascending"), ("line", "ascending")])
        if len(waiting := rows.filter(rows["awaits"].is_valid())):
            self._make_room(f"waiting/{pool.folder}")
            add_waiting(pending, pool, waiting.select(waiting_schema(pool.kind).names))
        entering = by_stream(rows.filter(rows["awaits"].is_null()), pool)
        for stream in sorted({*entering, *withdrawn}):
            self._make_room(stream.folder)
            retracts = self.numbers if withdrawn[stream] else ()
            add_segment(
                pending, stream, entering.get(stream, rows[:0]), retracts, withdrawn[stream]
            )

    def _make_room(self, folder: str) -> None:
        if self.pending.adds_to(folder):
            self.pending.carry_on(self.entry)
