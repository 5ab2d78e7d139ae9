"""An inbox with its ledger, for the tests to deliver invented files to."""

import csv
from datetime import UTC, datetime

from relplan.records.fields.mapping import Mapping
from relplan.records.ledger.ingest.run import ingest_files
from relplan.records.ledger.ingest.settings import Product
from relplan.records.ledger.retraction import retract
from relplan.records.ledger.store.streams import read_stream

NOW = datetime(2026, 3, 1, 2, 0, tzinfo=UTC)


def product(name="board", tests="ABC", periods=("P1",), mapping=None, **more):
    return Product(
        name=name,
        tests=[(test, None) for test in tests],
        periods=periods,
        mapping=None if mapping is None else Mapping(**mapping),
        **more,
    )


def table(header, *rows):
    return "".join(f"{row}\n" for row in (header, *rows))


def by_id(*ids, test="A"):
    return table("record_id,test,outcome", *(f"r{each},{test},failed" for each in ids))


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


class Site:
    def __init__(self, root):
        self.root = root
        self.inbox, self.ledger = root / "inbox", root / "ledger"
        self.quarantine, self.state = root / "quarantine", root / "state"
        self.products, self.studies = [product()], []
        self.inbox.mkdir(parents=True, exist_ok=True)

    def drop(self, name, content):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def ingest(self, files=None, **options):
        for name, content in (files or {}).items():
            self.drop(name, content)
        places = self.inbox, self.ledger, self.quarantine, self.state
        options = {"settle_s": 0, "now": NOW} | options
        return ingest_files(*places, self.products, self.studies, **options)

    def retract(self, what, reason="wrong fixture"):
        return retract(
            self.ledger, what, reason, quarantine=self.quarantine, state_dir=self.state, now=NOW
        )

    def rows(self, *columns, stream="results/board"):
        frame = read_stream(self.ledger / stream, columns)
        if len(columns) == 1:
            return list(frame[columns[0]])
        return list(frame.itertuples(index=False, name=None))

    def view(self, name):
        path = self.quarantine / f"{name}.csv"
        if not path.exists():
            return []
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
