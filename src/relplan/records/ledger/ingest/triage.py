"""Deciding, for each file of one entry, whether it is taken, refused, a duplicate or left."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.clocks import delivery_warnings
from relplan.records.fields import Kind
from relplan.records.ledger.duplicates import FileIndex
from relplan.records.ledger.ingest.intake import Duplicate, LeftFile
from relplan.records.ledger.ingest.intake_builder import IntakeBuilder
from relplan.records.ledger.ingest.routing import Reading, Routes
from relplan.records.ledger.store import (
    Arrival,
    Delivery,
    PendingEntry,
    archive_path,
    content_sha256,
    delivery_id,
    find_deliveries,
)
from relplan.records.ledger.summary import KindName
from relplan.records.limits import TooLargeError
from relplan.records.table import Table


@dataclass(frozen=True)
class Candidate:
    """A file from the inbox, or one that stands `refused` and is tried again."""

    arrival: Arrival
    refused: Delivery | None = None


@dataclass(frozen=True)
class Received:
    """A file that the entry records. Up to `known_line`, it was delivered before it grew."""

    delivery: Delivery
    arrival: Arrival
    table: Table | None
    known_line: int = 0


class Triage:
    """Sorts files on creation.

    By their places, `staying` holds those left in the inbox, and `too_large` those that may yet be
    read in chunks, each with the limit that it passes.
    """

    def __init__(
        self,
        candidates: Sequence[Candidate],
        pending: PendingEntry,
        routes: Routes,
        index: FileIndex,
        tally: IntakeBuilder,
    ) -> None:
        self._pending, self._routes, self._index, self._tally = pending, routes, index, tally
        self._journal = pending.journal
        self._refused_by_content: dict[str, list[int]] = {}
        self._refused_by_name: dict[str, int] = {}
        for each in find_deliveries(self._journal, self._journal.refused):
            self._refused_by_content.setdefault(each.content_sha256, []).append(each.number)
            self._refused_by_name[each.name] = each.number
        self.last_delivery = self._journal.last_delivery
        self.received: list[Received] = []
        self.settled: list[int] = []
        self.staying: set[int] = set()
        self.too_large: dict[int, str] = {}
        unread = {at: each for at, each in enumerate(candidates) if not self._is_known(each)}
        outcomes = routes.read([candidate.arrival for candidate in unread.values()])
        for (at, candidate), outcome in zip(unread.items(), outcomes, strict=True):
            if isinstance(outcome, LeftFile):
                self.staying.add(at)
                if candidate.refused is None:
                    tally.left.append(outcome)
            elif isinstance(outcome, TooLargeError) and routes.has_results(candidate.arrival):
                self.too_large[at] = str(outcome)
            elif isinstance(outcome, InputError):
                self.refuse(candidate, str(outcome), None)
            elif outcome.table.rejected and not outcome.table.data.num_rows:
                first = outcome.table.rejected[0].describe(candidate.arrival.name)
                self.refuse(candidate, f"{first} No row could be read.", outcome.table)
            elif received := self.if_new(candidate, outcome):
                self.take(candidate, received, self.warnings_on(outcome.table))

    def _is_known(self, candidate: Candidate) -> bool:
        """Whether these bytes came under this name before, as they do again after a crash.

        This needs no reading, so it holds even if the mapping has changed since.
        """
        arrival = candidate.arrival
        for earlier in self._index.with_bytes(arrival.sha256, arrival.name):
            if earlier.number in self._journal.refused and candidate.refused is None:
                self._tally.refused.append(earlier.as_refused())
                return True
            moved = earlier.kind == "results" and earlier.owner not in self._routes.product_names
            if self._is_in_force(earlier) and not moved:
                self._note_duplicate(candidate, earlier)
                return True
        return False

    def refuse(self, candidate: Candidate, reason: str, table: Table | None) -> None:
        if candidate.refused is None or candidate.refused.refusal != reason:
            delivery = replace(self._new_record(candidate, refused=True), refusal=reason)
            self._receive(candidate, Received(delivery, candidate.arrival, table))
            self._tally.refused.append(delivery.as_refused())

    def if_new(self, candidate: Candidate, reading: Reading) -> Received | None:
        """The record of a file that was read, or None if it is a duplicate."""
        table = reading.table
        delivery = replace(
            self._new_record(candidate, refused=False),
            kind=cast(KindName, table.kind.value),
            owner=reading.owner,
            from_path=json.dumps(table.from_path, sort_keys=True),
            last_line=pc.max(table.data["line"]).as_py() or 0,
        )
        if earlier := next(filter(self._is_in_force, self._index.like(delivery)), None):
            self._note_duplicate(candidate, earlier)
            return None
        known_line = 0
        if shorter := self._shorter_version(delivery, candidate.arrival):
            delivery.grew_from, known_line = shorter.grew_from or shorter.number, shorter.last_line
        return Received(delivery, candidate.arrival, table, known_line)

    def warnings_on(self, table: Table) -> list[str]:
        if table.kind is Kind.RESULTS and (now := self._pending.time):
            return [*table.warnings, *delivery_warnings(table.data, table.source, now)]
        return list(table.warnings)

    def take(self, candidate: Candidate, received: Received, warnings: list[str]) -> None:
        """Make a new file one of the entry's."""
        delivery = received.delivery
        if alike := list(self._index.like(delivery)):
            self._tally.ledger_warnings.append(
                f"{delivery.name} has the content of {alike[0].id}, which was retracted. It counts "
                f"again: if it shouldn't, retract {delivery.id} too."
            )
        if candidate.refused is None:
            self._settle_refused_copies(delivery)
        else:
            self._tally.reread.append(delivery.name)
        self._tally.reader_warnings += warnings
        self._receive(candidate, received)

    def _new_record(self, candidate: Candidate, *, refused: bool) -> Delivery:
        """A file that is tried again keeps its number, and so its place in the order."""
        arrival, earlier = candidate.arrival, candidate.refused
        archive = archive_path(self._pending.number, refused=refused)
        return Delivery(
            number=earlier.number if earlier else self.last_delivery + 1,
            entry=self._pending.number,
            size=arrival.size,
            name=arrival.name,
            sha256=arrival.sha256,
            content_sha256=content_sha256(arrival),
            original=earlier.original if earlier else archive,
        )

    def _receive(self, candidate: Candidate, received: Received) -> None:
        delivery = received.delivery
        if received.table is not None:
            delivery.rejected = len({rejection.row for rejection in received.table.rejected})
            self._tally.rejected += delivery.rejected
        if candidate.refused is not None:
            self.settled.append(delivery.number)
        self.last_delivery = max(self.last_delivery, delivery.number)
        self._index.add(delivery)
        self.received.append(received)

    def _note_duplicate(self, candidate: Candidate, earlier: Delivery) -> None:
        self._tally.duplicates.append(
            Duplicate(
                name=candidate.arrival.name, duplicates=earlier.name, duplicates_id=earlier.id
            )
        )
        if candidate.refused is not None:
            self.settled.append(candidate.refused.number)

    def _settle_refused_copies(self, delivery: Delivery) -> None:
        """A refused file that comes again in the right place is no longer refused."""
        if copies := self._refused_by_content.get(delivery.content_sha256):
            self.settled.append(copies.pop(0))
        elif number := self._refused_by_name.get(delivery.name):
            self._tally.ledger_warnings.append(
                f"{delivery.name} was taken, and an earlier file of that name stands refused. If "
                f"this replaces it, retract {delivery_id(number)}, or a new mapping may add both."
            )

    def _shorter_version(self, delivery: Delivery, arrival: Arrival) -> Delivery | None:
        """The last file in force of the same name, if this is that file with more at its end."""
        named = filter(self._is_in_force, self._index.taken_as(delivery.name))
        earlier = next((each for each in named if arrival.continues in (None, each.sha256)), None)
        if earlier is None or earlier.owner != delivery.owner:
            return None
        return earlier if arrival.begins_with(earlier.size, earlier.sha256) else None

    def _is_in_force(self, delivery: Delivery) -> bool:
        return delivery.refusal is None and delivery.number not in self._journal.retracted
