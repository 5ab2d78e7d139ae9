"""Gathers what an ingest does, and puts what needs attention into sentences."""

from collections import Counter
from dataclasses import dataclass, field

from relplan.records.ledger.ingest.intake import Duplicate, FailedSource, Intake, LeftFile
from relplan.records.ledger.store import Entry, Stream, entry_id
from relplan.records.ledger.summary import DeliveredFile, RefusedFile
from relplan.wording import count_of

_SENTENCES_OF_A_SORT = 10


@dataclass
class IntakeBuilder:
    """`unidentified`, `reused` and `inferred` count rows by file: see `Overlap`."""

    entries: list[Entry] = field(default_factory=list)
    taken: list[DeliveredFile] = field(default_factory=list)
    duplicates: list[Duplicate] = field(default_factory=list)
    refused: list[RefusedFile] = field(default_factory=list)
    left: list[LeftFile] = field(default_factory=list)
    failed_sources: list[FailedSource] = field(default_factory=list)
    reread: list[str] = field(default_factory=list)
    unidentified: Counter[str] = field(default_factory=Counter)
    reused: Counter[str] = field(default_factory=Counter)
    inferred: Counter[str] = field(default_factory=Counter)
    reader_warnings: list[str] = field(default_factory=list)
    ledger_warnings: list[str] = field(default_factory=list)
    awaited: list[str] = field(default_factory=list)
    rejected: int = 0
    waiting: int = 0
    released: int = 0

    def add_overlaps(self, other: "IntakeBuilder") -> None:
        self.unidentified += other.unidentified
        self.reused += other.reused
        self.inferred += other.inferred

    def intake(self) -> Intake:
        added: Counter[str] = Counter()
        for entry in self.entries:
            added.update(entry.rows)
        return Intake(
            entry=entry_id(self.entries[-1].entry) if self.entries else None,
            taken=self.taken,
            added=[Stream.at(folder).holding(rows) for folder, rows in sorted(added.items())],
            duplicates=self.duplicates,
            refused=self.refused,
            left=self.left,
            failed_sources=self.failed_sources,
            reread=self.reread,
            repeated=sum(file.repeated for file in self.taken),
            rejected=self.rejected,
            waiting=self.waiting,
            released=self.released,
            warnings=[sentence for sort in self._warnings() for sentence in _capped(sort)],
        )

    def _warnings(self) -> list[list[str]]:
        return [
            [source.reason for source in self.failed_sources],
            [f"Refused, and kept in quarantine as {f.id}: {f.reason}" for f in self.refused],
            [
                f"{file.name}: {count_of(file.rejected, 'row')} rejected. The quarantine's "
                "rejected.csv gives each line, value and reason. Deliver those rows again once "
                f"corrected, or retract {file.id} and deliver the whole file."
                for file in self.taken
                if file.rejected
            ],
            self.awaited,
            [
                f"{file.name} is a duplicate of {file.duplicates} ({file.duplicates_id}), "
                "already delivered, and counts once."
                for file in self.duplicates
            ],
            [
                f"{file.name} overlaps earlier files in {count_of(file.repeated, 'row')}, "
                "counted once."
                for file in self.taken
                if file.repeated
            ],
            _of_files(
                self.unidentified,
                "equal to earlier ones, with nothing to identify them. They were counted, so "
                "any overlap of exports counts twice. Give rows a record_id, or a unit and a time. "
                "If all are from one rig, name it in the mapping: `constants: {unit: rig1}`.",
            ),
            _of_files(
                self.inferred,
                "with no unit, counted once as their times and results equal earlier "
                "ones. If they are another board's, retract the file and deliver it with a unit.",
            ),
            _of_files(
                self.reused,
                "with the record_id of an earlier row that says something else. Both count: if "
                "this corrects an earlier file, withdraw that with `relplan retract`.",
            ),
            self.ledger_warnings,
            [f"{file.name} stays in the inbox: {file.reason}." for file in self.left],
            self.reader_warnings,
        ]


def _of_files(rows_by_file: Counter[str], rest: str) -> list[str]:
    if not rows_by_file:
        return []
    others = len(rows_by_file) - 1
    files = next(iter(rows_by_file)) + (f" and {count_of(others, 'other file')}" if others else "")
    return [f"{files}: {count_of(rows_by_file.total(), 'row')} {rest}"]


def _capped(sentences: list[str]) -> list[str]:
    more = len(sentences) - _SENTENCES_OF_A_SORT
    if more <= 1:
        return sentences
    return [*sentences[:_SENTENCES_OF_A_SORT], f"And {more:,} more like the last."]
