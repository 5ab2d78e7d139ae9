import codecs
import gzip
import shutil
from datetime import UTC, datetime

import pytest

from relplan.records import limits
from relplan.records.ledger.ingest import grouping
from relplan.records.ledger.ingest.settings import LifeStudy, PeriodStarts, Product
from relplan.records.ledger.store.verification import verify_ledger
from tests.records.ledger.site import Site, by_id, contents, product, table

PLAIN = table("test,outcome", "A,failed", "B,passed")
CODED = table("test,outcome", "A,1", "B,0")
CODES = {"outcomes": {"1": "failed", "0": "passed"}}


def test_good_rows_enter_and_bad_rows_go_to_quarantine(site):
    log = table("test,outcome,duration_s", "A,failed,3", "B,maybe,-1", "C,pass,")
    intake = site.ingest({"line 1/log.csv": log})

    assert site.rows("test", "outcome", "period", "source", "line") == [
        ("A", "failed", "P1", "line 1/log.csv", 2),
        ("C", "passed", "P1", "line 1/log.csv", 4),
    ]
    assert [(row["file"], row["line"], row["column"]) for row in site.view("rejected")] == [
        ("line 1/log.csv", "3", "outcome"),
        ("line 1/log.csv", "3", "duration_s"),
    ]
    assert intake.summary() == "Took 1 file and added 2 rows; 1 row rejected."
    assert "log.csv: 1 row rejected" in intake.warnings[0]
    assert not contents(site.inbox)
    assert verify_ledger(site.ledger) == ()


def test_every_stream_has_a_readable_folder_before_it_has_rows(site):
    site.studies = [LifeStudy(name="pump")]
    assert site.ingest().entry is None
    for stream in ("results/board", "life/pump", "measurements"):
        assert site.rows("time", "source", stream=stream) == []


@pytest.mark.parametrize(
    ("name", "again"),
    [
        ("a.csv", PLAIN),
        ("other/copy.csv", PLAIN),
        ("windows.csv", codecs.BOM_UTF8 + PLAIN.replace("\n", "\r\n").encode()),
        ("unicode.txt", PLAIN.rstrip().encode("utf-16")),
        ("packed.csv.gz", gzip.compress(PLAIN.encode(), mtime=0)),
    ],
)
def test_the_same_content_counts_once_and_changes_no_byte(site, name, again):
    site.ingest({"a.csv": PLAIN})
    before = contents(site.ledger)
    intake = site.ingest({name: again})

    assert [(d.name, d.duplicates, d.duplicates_id) for d in intake.duplicates] == [
        (name, "a.csv", "D1")
    ]
    assert "duplicate of a.csv" in intake.warnings[0]
    assert contents(site.ledger) == before
    assert not contents(site.inbox)


def test_duplicates_are_found_within_a_night_and_without_the_indexes(site):
    assert len(site.ingest({"a.csv": PLAIN, "b.csv": PLAIN, "c.csv": by_id(1, 2)}).duplicates) == 1
    shutil.rmtree(site.state)
    intake = site.ingest({"d.csv": PLAIN, "e.csv": by_id(2, 3)})
    assert (len(intake.duplicates), intake.repeated, len(site.rows("test"))) == (1, 1, 5)


def test_mangled_indexes_are_rebuilt(site):
    site.ingest({"a.csv": by_id(1, 2)})
    for name in contents(site.state):
        if not name.endswith("runs.json"):
            (site.state / name).write_bytes(b"mangled" * 100)
    intake = site.ingest({"b.csv": by_id(1, 2), "c.csv": by_id(2, 3)})
    assert (len(intake.duplicates), site.rows("record_id")) == (1, ["r1", "r2", "r3"])


def test_indexes_of_a_later_ledger_are_not_believed(site):
    site.ingest({"a.csv": by_id(1)})
    shutil.copytree(site.ledger, site.root / "older")
    site.ingest({"b.csv": by_id(2)})
    shutil.rmtree(site.ledger)
    (site.root / "older").rename(site.ledger)
    site.ingest({"b.csv": by_id(2)})
    assert site.rows("record_id") == ["r1", "r2"]


def test_identical_files_from_two_boards_both_count(site):
    site.products = [product(mapping={"path": "{unit}/*"})]
    intake = site.ingest({"SN1/log.csv": PLAIN, "SN2/log.csv": PLAIN, "SN2/copy.csv": PLAIN})
    assert site.rows("unit") == ["SN1", "SN1", "SN2", "SN2"]
    assert len(intake.duplicates) == 1


def test_rows_wait_for_their_names_and_enter_once_in_their_place(site):
    site.products = [product(periods=["P1", "P2"])]
    log = table("test,period,outcome", "A,P1,failed", "Z,P1,failed", "A,P9,failed", "B,P2,pass")
    intake = site.ingest({"a.csv": log})
    assert intake.waiting == 2
    assert [(row["line"], row["column"], row["value"]) for row in site.view("waiting")] == [
        ("3", "test", "Z"),
        ("4", "period", "P9"),
    ]
    before = contents(site.ledger)
    assert "'Z'" in site.ingest().warnings[0]
    assert contents(site.ledger) == before

    site.products = [product(tests="ABZ", periods=["P1", "P2"])]
    assert [(done.released, done.waiting) for done in (site.ingest(), site.ingest())] == [
        (1, 1),
        (0, 1),
    ]
    site.products = [product(tests="ABZ", periods=["P1", "P2", "P9"])]
    site.ingest()
    assert site.rows("line") == [2, 3, 4, 5]
    assert site.view("waiting") == []
    assert before.items() <= contents(site.ledger).items()


def test_a_test_waits_in_a_period_that_does_not_have_it(site):
    site.products = [Product(name="board", tests=[("A", "P1")], periods=["P1", "P2"])]
    site.ingest({"a.csv": table("test,period,outcome", "A,P1,failed", "A,P2,failed")})
    assert site.rows("period") == ["P1"]
    assert "period P2" in site.view("waiting")[0]["reason"]


def test_a_row_is_stamped_with_the_period_start_in_force_at_its_time(site):
    starts = [
        PeriodStarts(since=datetime(2026, 2, 1, tzinfo=UTC), starts={"P1": 0, "P2": 80}),
        PeriodStarts(since=None, starts={"P1": 0, "P2": 100}),
        PeriodStarts(since=datetime(2026, 2, 10, tzinfo=UTC), starts={"P1": 0, "P2": 70}),
    ]
    site.products = [product(periods=["P1", "P2"], period_starts=starts)]
    times = ["2026-01-31T23:59:59Z", "2026-02-01T00:00:00Z", "2026-02-11T00:00:00Z", ""]
    rows = [f"A,P2,failed,{time}" for time in times]
    site.ingest({"a.csv": table("test,period,outcome,time", *rows, "A,P1,failed,")})
    assert site.rows("period_start_s") == [100, 80, 70, 70, 0]


def test_a_refused_file_is_kept_and_read_when_the_mapping_changes(site):
    intake = site.ingest({"codes.csv": CODED, "later.csv": table("test,outcome", "C,pass")})
    assert [(file.id, file.name) for file in intake.refused] == [("D1", "codes.csv")]
    assert (site.quarantine / "refused/D1/codes.csv").read_text() == CODED
    before = contents(site.ledger)

    site.products = [product(mapping={"decimal": ","})]
    assert [file.id for file in site.ingest({"codes.csv": CODED}).refused] == ["D1"]
    assert contents(site.ledger) == before

    site.products = [product(mapping=CODES)]
    assert site.ingest().reread == ("codes.csv",)
    assert site.ingest({"codes.csv": CODED}).duplicates
    assert site.rows("test", "outcome") == [("A", "failed"), ("B", "passed"), ("C", "passed")]
    assert list(contents(site.quarantine)) == [".shows"]


def test_a_file_with_no_good_row_is_tried_again_too(site):
    site.ingest({"a.csv": table("test,outcome,duration_s", "A,failed,void", "B,pass,void")})
    assert (len(site.view("refused")), len(site.view("rejected"))) == (1, 2)
    site.products = [product(mapping={"missing": ["void"]})]
    site.ingest()
    assert site.rows("test") == ["A", "B"]
    assert site.view("refused") == site.view("rejected") == []


def test_a_new_file_under_a_refused_name_is_pointed_out(site):
    site.ingest({"a.csv": CODED})
    assert "retract D1" in site.ingest({"a.csv": PLAIN}).warnings[0]


def test_a_file_past_the_limit_is_refused_and_kept(site, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(PLAIN) - 1)
    monkeypatch.setattr(limits, "LONG_FILE_BYTES", len(PLAIN) - 1)
    assert "limit" in site.ingest({"big.csv": PLAIN}).refused[0].reason
    assert (site.quarantine / "refused/D1/big.csv").read_text() == PLAIN


def test_a_night_of_many_files_adds_a_handful(site):
    site.ingest()
    before = len(contents(site.ledger))
    site.ingest({f"{number}.csv": by_id(number) for number in range(60)})
    assert site.rows("record_id") == [f"r{number}" for number in range(60)]
    assert len(contents(site.ledger)) == before + 5


def test_a_large_night_becomes_several_entries(site, monkeypatch):
    monkeypatch.setattr(grouping, "ENTRY_BYTES", 1)
    intake = site.ingest({"a.csv": by_id(1, 2), "b.csv": by_id(1, 2), "c.csv": by_id(2, 3)})
    assert (intake.entry, intake.added[0].rows) == ("E2", 3)
    assert site.rows("record_id") == ["r1", "r2", "r3"]


def test_the_same_deliveries_give_the_same_bytes_anywhere(tmp_path):
    files = {"a.csv": by_id(1, 2) + "r3,Z,failed\nr4,A,huh\n", "b.csv": by_id(2), "c.csv": CODED}
    sites = [Site(tmp_path / name) for name in ("one", "another place")]
    for each in sites:
        each.ingest(files)
    assert contents(sites[0].ledger) == contents(sites[1].ledger)
