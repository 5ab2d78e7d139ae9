"""One night's ingest: from the inbox into the ledger, each record exactly once."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import pyarrow.compute as pc

from relplan.records import limits
from relplan.records.chunked_reading import Progress
from relplan.records.database import Source
from relplan.records.fields import Mapping
from relplan.records.ledger.duplicates import open_file_index
from relplan.records.ledger.ingest.admission import admit, enter
from relplan.records.ledger.ingest.grouping import entry_groups
from relplan.records.ledger.ingest.inbox import InboxFile, finished_files, load, remove
from relplan.records.ledger.ingest.intake import Intake, LeftFile
from relplan.records.ledger.ingest.intake_builder import IntakeBuilder
from relplan.records.ledger.ingest.recording import Recorder
from relplan.records.ledger.ingest.routing import Routes
from relplan.records.ledger.ingest.settings import BrokenProduct, LifeStudy, Product
from relplan.records.ledger.ingest.triage import Candidate
from relplan.records.ledger.store import (
    GIT_ATTRIBUTES,
    MARKER,
    Arrival,
    Delivery,
    Journal,
    PendingEntry,
    Stream,
    add_fixed_files,
    find_deliveries,
    marker_bytes,
    open_journal,
    open_originals,
    read_waiting,
    replace_waiting,
    waiting_pools,
    writing,
)
from relplan.records.ledger.views import refresh_quarantine
from relplan.wording import count_of, list_some

SETTLE_S = 2.0
"""How long a file must usually have been unchanged to count as finished."""


def ingest_files(
    inbox: Path,
    ledger: Path,
    quarantine: Path,
    state_dir: Path,
    products: Sequence[Product | BrokenProduct],
    life_studies: Sequence[LifeStudy] = (),
    *,
    measurements_mapping: Mapping | None = None,
    sources: dict[str, Source] | None = None,
    first_product: str | None = None,
    before_removal: Callable[[], object] | None = None,
    settle_s: float = SETTLE_S,
    now: datetime | None = None,
    progress: Progress | None = None,
) -> Intake:
    """Take the inbox's finished files into the ledger. The caller keeps other writers out.

    Args:
        quarantine: Where to show waiting and rejected rows, and refused files.
        state_dir: Where to keep indexes, which may be deleted between runs.
        sources: The databases whose new rows to take too, by their names.
        first_product: Of several products, the one whose results may lie outside its folder.
        before_removal: Called once the ledger is on disk and before any file leaves the inbox.
            It is called with nothing new too, as a crash may have cut the last call short.
        settle_s: How long a file must have been unchanged to count as finished.
        now: The time to record, in place of the clock's.
        progress: Is told how many of the inbox's bytes have been taken, and how many there are.
    """
    routes = Routes(products, life_studies, measurements_mapping, first_product)
    tally, state = IntakeBuilder(), state_dir / "ledger"
    now = (now or datetime.now(UTC)).astimezone(UTC).replace(microsecond=0)
    with writing(ledger):
        journal = open_journal(ledger)
        add_fixed_files(ledger, _markers(routes))
        with open_file_index(state, journal) as files:
            recorder = Recorder(journal, routes, state, files, tally, now)
            try:
                _release_waiting(recorder)
                _retry_refused(recorder)
                stored = _take_inbox(recorder, inbox, settle_s, progress or (lambda *told: None))
                _take_sources(recorder, sources or {})
            finally:
                shutil.rmtree(recorder.scratch, ignore_errors=True)
        _count_waiting(recorder.journal, tally)
    try:
        refresh_quarantine(recorder.journal, quarantine)
    except OSError as error:
        # It is only a view, and a spreadsheet may hold one of its files open.
        tally.ledger_warnings.append(
            f"The quarantine folder is out of date until the next run: {error}."
        )
    if before_removal is not None:
        before_removal()
    tally.ledger_warnings += remove(stored)
    return tally.intake()


def _markers(routes: Routes) -> dict[str, bytes]:
    streams = [
        *(Stream("results", name) for name in routes.product_names),
        *(Stream("life", name) for name in routes.studies),
        Stream("measurements"),
    ]
    markers = {f"{stream.folder}/{MARKER}": marker_bytes(stream.kind) for stream in streams}
    return dict([(MARKER, marker_bytes("ledger")), GIT_ATTRIBUTES]) | markers


def _release_waiting(recorder: Recorder) -> None:
    """Let in the rows whose names have appeared."""
    journal, routes = recorder.journal, recorder.routes
    pending = PendingEntry(journal)
    for pool in waiting_pools(journal):
        if pool.kind == "results" and pool.name not in routes.products:
            continue
        for files, rows in read_waiting(journal, pool):
            admission = admit(rows.drop_columns("awaits"), pool, routes)
            if admission.entering.num_rows:
                if pending.adds_to(f"waiting/{pool.folder}"):
                    pending.carry_on(recorder.plain_entry(pending))
                enter(pending, pool, admission.entering)
                replace_waiting(pending, pool, files, admission.waiting)
                recorder.tally.released += admission.entering.num_rows
    if not pending.is_empty:
        recorder.commit(pending, recorder.plain_entry(pending))


def _retry_refused(recorder: Recorder) -> None:
    """Read refused files again if anything that bears on reading them has changed."""
    note, settings = recorder.state / "tried", recorder.routes.fingerprint().encode()
    if note.is_file() and note.read_bytes() == settings:
        return
    refused = find_deliveries(recorder.journal, recorder.journal.refused)
    readable = [each for each in refused if each.size <= limits.LONG_FILE_BYTES]
    for group in entry_groups(_unpacked(recorder, readable), lambda each: each.arrival):
        recorder.record(sorted(group, key=lambda each: each.refused.number if each.refused else 0))
    note.write_bytes(settings)


def _unpacked(recorder: Recorder, deliveries: list[Delivery]) -> Iterator[Candidate]:
    for each, file in open_originals(recorder.journal, deliveries):
        data: bytes | Path = recorder.scratch / "delivery"
        if each.size <= limits.FILE_BYTES:
            data = file.read()
        else:
            recorder.scratch.mkdir(parents=True, exist_ok=True)
            with (recorder.scratch / "delivery").open("wb") as copy:
                shutil.copyfileobj(file, copy)
        yield Candidate(Arrival(each.name, each.size, each.sha256, data), each)


def _take_inbox(
    recorder: Recorder, inbox: Path, settle_s: float, progress: Progress
) -> list[tuple[InboxFile, str]]:
    """Gives the files that may now be removed, each with the hash of the bytes that were read."""
    finished, left = finished_files(inbox, settle_s)
    recorder.tally.left += left

    def loaded() -> Iterator[tuple[InboxFile, Arrival]]:
        for file in finished:
            arrival = load(file, recorder.scratch / "delivery")
            if isinstance(arrival, LeftFile):
                recorder.tally.left.append(arrival)
            else:
                yield file, arrival

    stored = []
    done, size, total = 0, 0, sum(file.seen.st_size for file in finished)

    def advance(share: float) -> None:
        progress(done + int(share * size), total)

    for group in entry_groups(loaded(), lambda each: each[1]):
        size = sum(arrival.size for _, arrival in group)
        candidates = [Candidate(arrival) for _, arrival in group]
        staying = recorder.record(candidates, advance=advance)
        stored += [
            (f, arrival.sha256) for at, (f, arrival) in enumerate(group) if at not in staying
        ]
        advance(1)
        done += size
    return stored


def _take_sources(recorder: Recorder, sources: dict[str, Source]) -> None:
    for name, source in sources.items():
        # Only a workspace with a database waits for SQLAlchemy to load.
        from relplan.records.ledger.ingest.pulling import pull_source

        pull_source(recorder, name, source)


def _count_waiting(journal: Journal, tally: IntakeBuilder) -> None:
    for pool in waiting_pools(journal):
        awaited: dict[str, Counter[str]] = {}
        for _, rows in read_waiting(journal, pool):
            tally.waiting += rows.num_rows
            for column in pc.unique(rows["awaits"]).to_pylist():
                found = rows[column].filter(pc.equal(rows["awaits"], column)).value_counts()
                counts = {repr(each["values"]): each["counts"] for each in found.to_pylist()}
                awaited.setdefault(column, Counter()).update(counts)
        for column, names in awaited.items():
            place = "params.yaml" if column == "study" else f"the catalogue of {pool.name}"
            tally.awaited.append(
                f"Waiting in quarantine: {count_of(names.total(), 'row')} with an unknown {column} "
                f"({list_some(list(names), 5)}). They enter by themselves once {place} has it."
            )
