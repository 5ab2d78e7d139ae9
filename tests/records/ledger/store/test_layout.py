"""`format_1/` is a ledger of invented data. Every later release must open it: never remake it."""

import hashlib
import io
import json
import shutil
import subprocess
import tarfile
from pathlib import Path

import pyarrow as pa
import pytest

from relplan.records.ledger.ingest.settings import LifeStudy
from relplan.records.ledger.store.streams import read_stream
from relplan.records.ledger.store.verification import verify_ledger
from relplan.records.ledger.views.summarising import summarise_ledger
from tests.records.ledger.site import by_id, contents, product

STORED = Path(__file__).with_name("format_1")


@pytest.fixture
def stored(site):
    shutil.copytree(STORED, site.ledger)
    return site


def test_a_ledger_of_format_1_reads(stored):
    assert verify_ledger(stored.ledger) == ()
    assert stored.rows("record_id", "source", "line", "period_start_s") == [
        ("r2", "invented_2.csv", 2, 40),
        ("r3", "invented_2.csv", 3, 40),
    ]
    assert stored.rows("time", "status", stream="life/pump") == [(100, "censored")]
    assert stored.rows("value", stream="measurements") == [1.5]
    assert summarise_ledger(stored.ledger).summary() == (
        "The ledger holds 4 rows from 4 files; 1 row waiting, 1 rejected, 1 file refused and "
        "1 retracted."
    )


def test_a_ledger_of_format_1_can_be_added_to(stored):
    stored.products = [product(tests="ABCZ", mapping={"outcomes": {"1": "failed", "0": "passed"}})]
    stored.studies = [LifeStudy(name="pump")]
    intake = stored.ingest({"new.csv": by_id(3, 6), "again.csv": "quantity,value\r\nwidth,1.5"})
    assert (intake.released, intake.repeated, len(intake.duplicates)) == (1, 1, 1)
    assert stored.rows("test") == list("AAZBCA")
    assert verify_ledger(stored.ledger) == ()


def test_a_new_ledger_can_be_checked_and_unpacked_by_its_description_alone(site):
    files = {"a.csv": by_id(1).replace("\n", "\r\n").encode(), "ü/b.csv": by_id(2).encode()}
    for name, content in files.items():
        site.ingest({name: content})
    held, previous, originals = contents(site.ledger), "0" * 64, {}
    for number in (1, 2):
        text = held[f"journal/{number:08d}.json"]
        entry = json.loads(text)
        blank = text.replace(entry["sha256"].encode(), b"0" * 64)
        assert entry["previous_sha256"] == previous
        assert entry["sha256"] == (previous := hashlib.sha256(blank).hexdigest())
        for file in entry["files"]:
            assert hashlib.sha256(held[file["path"]]).hexdigest() == file["sha256"]
        packed = pa.input_stream(site.ledger / f"originals/{number:08d}.tar.zst").read()
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            originals |= {member.name: archive.extractfile(member).read() for member in archive}
    assert originals == {"D1/a.csv": files["a.csv"], "D2/ü/b.csv": files["ü/b.csv"]}


def test_git_keeps_the_bytes_where_it_is_set_to_change_line_ends(stored):
    def git(*arguments):
        subprocess.run(["git", "-c", "core.autocrlf=true", *arguments], cwd=stored.root, check=True)

    git("init", "--quiet")
    git("add", "ledger")
    git("checkout-index", "--all", "--prefix=copy/")
    assert contents(stored.root / "copy/ledger") == contents(STORED)


def test_details_are_stored_beside_segments_that_lack_them(stored):
    stored.ingest({"new.csv": "test,outcome,tester,attempt,value\nA,fail,FT1,2,1.5\n"})
    rows = read_stream(stored.ledger / "results/board", ["station", "attempt", "value"])
    assert rows[:2].isna().all(axis=None)
    assert rows[2:].to_numpy().tolist() == [["FT1", 2, 1.5]]
