"""Withdrawing delivered files by a new entry."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.records.ledger.duplicates import reinstate
from relplan.records.ledger.store import (
    Delivery,
    Entry,
    Journal,
    PendingEntry,
    Stream,
    add_segment,
    by_stream,
    deliveries_of,
    entry_id,
    find_deliveries,
    list_streams,
    open_journal,
    read_segments,
    read_waiting,
    replace_waiting,
    split_by_delivery,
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
    now: datetime | None = None,
) -> Retraction:
    """Withdraw a file, by its id (D12) or its name, or all the files of an entry (E3).

    The caller keeps other writers out. A `quarantine` view, if given, is brought up to date.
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
        counts = [_withdraw(pending, pool, numbers) for pool in sorted(pools)]
        entry = Entry(
            entry=pending.number,
            time=now,
            action="retract",
            reason=reason,
            last_delivery=journal.last_delivery,
            retracts=numbers,
        )
        journal = pending.commit(entry)
    if quarantine is not None:
        # The retraction stands, and the next ingest writes the view or warns that it can't.
        with suppress(OSError):
            refresh_quarantine(journal, quarantine)
    return Retraction(
        entry=entry_id(entry.entry),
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


def _withdraw(pending: PendingEntry, pool: Stream, numbers: list[int]) -> tuple[int, int]:
    """Take the deliveries' rows out of one pool. Gives how many went, and how many came back."""
    ledger = pending.journal.ledger
    was_waiting, waiting = split_by_delivery(read_waiting(pending.journal, pool), numbers)
    entered = [
        split_by_delivery(segment, numbers)[0]
        for stream in list_streams(ledger)
        if stream.pool == pool
        for segment in read_segments(ledger / stream.folder)
    ]
    gone = pa.concat_tables([*entered, was_waiting], promote_options="default")
    back = reinstate(pending.journal, pool, gone, numbers)
    entering = by_stream(back.filter(back["awaits"].is_null()), pool)
    for stream, rows in by_stream(gone.filter(gone["awaits"].is_null()), pool).items():
        add_segment(pending, stream, entering.get(stream, rows.slice(0, 0)), numbers, rows.num_rows)
    if was_waiting.num_rows:
        still = back.filter(back["awaits"].is_valid()).select(waiting.column_names)
        replace_waiting(pending, pool, pa.concat_tables([waiting, still]))
    return gone.num_rows, back.num_rows
