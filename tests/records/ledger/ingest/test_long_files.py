"""A file that is taken in chunks counts as it does when it is read whole. The logs are invented."""

import gzip
import io
import itertools
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from relplan.records import limits
from relplan.records.ledger.ingest import grouping
from relplan.records.ledger.store import arrival
from relplan.records.ledger.store.verification import verify_ledger
from tests.records.ledger.site import Site, by_id, contents, product, table
from tests.records.ledger.store.test_staging import kill, outcome, with_fault

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def shorten(patch, **more):
    for name, limit in ({"ROWS": 30, "CHUNK_ROWS": 20} | more).items():
        patch.setattr(limits, name, limit)


def export(random, rows, named):
    """Few distinct records, so that copies lie in different chunks and in different files."""
    lines = [
        f"{'ABZ'[at % 3]},{'failed' if at % 2 else 'passed'},U{at // 3},2026-01-{1 + at // 9:02},"
        + (f"r{at}" if named and at % 4 else "")
        for at in random.integers(0, 60, rows)
    ]
    lines[rows // 2] = "A,huh,U1,2026-01-01,"
    return table("test,outcome,unit,time,record_id", *lines)


def story(site, seed):
    random, told = np.random.default_rng(seed), []

    def note(result):
        rows = Counter(site.rows("test", "unit", "delivery"))
        held = [len(site.view("waiting")), site.view("rejected")]
        told.append((result, rows, held))
        assert verify_ledger(site.ledger) == ()

    def ingest(name):
        intake = site.ingest({name: export(random, 70, named=seed % 2)})
        taken = [each.model_dump(exclude={"entry"}) for each in intake.taken]
        note((taken, intake.added, intake.waiting, intake.released))

    ingest("a.csv")
    ingest("b.csv")
    note(site.retract("a.csv").model_dump(exclude={"entry"}))
    site.products = [product(tests="ABZ")]
    ingest("c.csv")
    note(site.retract("D2").model_dump(exclude={"entry"}))
    shutil.rmtree(site.state)
    ingest("d.csv")
    return told


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_chunks_count_as_the_whole_file_does(tmp_path, monkeypatch, seed):
    whole, chunked = Site(tmp_path / "whole"), Site(tmp_path / "chunked")
    expected = story(whole, seed)
    assert expected[2][0]["reinstated"]
    shorten(monkeypatch)
    assert story(chunked, seed) == expected
    assert len(contents(chunked.ledger / "journal")) > 2 * len(contents(whole.ledger / "journal"))


def test_a_fault_in_a_late_chunk_refuses_all_until_the_mapping_cures_it(site, monkeypatch):
    shorten(monkeypatch, FILE_BYTES=100)
    log = table("test,outcome", *["A,failed"] * 25, *["B,1"] * 45)
    assert "is a code" in site.ingest({"log.csv": log}).refused[0].reason
    assert (site.rows("test"), list(contents(site.ledger / "journal"))) == ([], ["00000001.json"])
    assert (site.quarantine / "refused/D1/log.csv").read_text() == log
    site.products = [product(mapping={"outcomes": {"1": "passed"}})]
    assert site.ingest().reread == ("log.csv",)
    assert site.rows("delivery", "line") == [(1, line) for line in range(2, 72)]
    assert site.ingest({"copy.csv": log.replace("\n", "\r\n")}).duplicates[0].duplicates_id == "D1"
    seen = []
    grown = site.ingest({"log.csv": log + "C,1\n"}, progress=lambda *told: seen.append(told))
    assert (grown.repeated, grown.added[0].rows) == (70, 1)
    assert len(seen) > 2
    assert seen[-1] == (len(log) + 4,) * 2


@pytest.mark.slow
def test_a_killed_run_leaves_all_of_a_long_file_or_none(tmp_path, monkeypatch):
    shorten(monkeypatch)

    def evening(name):
        shutil.rmtree(tmp_path / name, ignore_errors=True)
        site = Site(tmp_path / name)
        site.drop("log.csv", by_id(*range(100, 150)))
        return site

    (clean := evening("clean")).ingest()
    assert len(contents(clean.ledger / "journal")) == 3
    for step in itertools.count(8):
        site = evening("site")
        if with_fault(site, site.ingest, step, kill, ("os.rename",)) is None:
            break
        site.ingest()
        assert outcome(site) == outcome(clean), step
    assert step > 14


@pytest.mark.parametrize("data", [b"\xef\xbb\xbfa\r\n\r\nb\r\n\n\r", b"ab\n\n\n\nc", b"abc\0\r\n"])
def test_a_file_has_one_hash_of_its_content_however_it_is_read(tmp_path, monkeypatch, data):
    monkeypatch.setattr(arrival, "_BLOCK_BYTES", 2)
    (tmp_path / "log").write_bytes(data)
    short, long = (arrival.Arrival("log", 0, "raw", each) for each in (data, tmp_path / "log"))
    assert arrival.content_sha256(long) == arrival.content_sha256(short)


def test_well_packed_files_are_weighed_by_their_rows(monkeypatch):
    monkeypatch.setattr(grouping, "ENTRY_BYTES", 100_000)
    packed = io.BytesIO()
    pd.DataFrame({"test": ["A"] * 2000}).to_parquet(packed)
    for data in (packed.getvalue(), gzip.compress(b"A,passed\n" * 6000), b"A\n" * 2000):
        files = [arrival.Arrival("day", len(data), "", data)] * 2
        assert [len(each) for each in grouping.entry_groups(files, lambda file: file)] == [1, 1]
