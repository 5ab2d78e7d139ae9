import os
import time

import pytest

from relplan.records.ledger.ingest import inbox
from tests.records.ledger.site import by_id, contents


def test_clutter_is_ignored_and_unfinished_transfers_are_left(site):
    clutter = ["~$log.xlsx", ".~lock.log.csv#", "Thumbs.db", ".git/x.csv", "__MACOSX/a.csv"]
    unfinished = {"b.csv.part": by_id(2), "b.csv": "", "c.crdownload": by_id(3)}
    intake = site.ingest({"a.csv": by_id(1), **dict.fromkeys(clutter, by_id(4)), **unfinished})
    assert site.rows("record_id") == ["r1"]
    assert {file.name for file in intake.left} == set(unfinished)
    assert set(contents(site.inbox)) == {*clutter, *unfinished}


def test_a_file_that_is_open_for_writing_is_left_and_one_open_for_reading_is_not(site):
    with site.drop("a.csv", by_id(1)).open("a"), site.drop("b.csv", by_id(2)).open():
        assert [(file.name, file.cause) for file in site.ingest().left] == [
            ("a.csv", "being written")
        ]
    site.ingest()
    assert site.rows("record_id") == ["r2", "r1"]


def test_a_file_that_grows_during_the_pause_is_left(site, monkeypatch):
    pauses = []

    def pause(seconds):
        pauses.append(seconds)
        site.drop("growing.csv", by_id(1, 2))

    monkeypatch.setattr(inbox.time, "sleep", pause)
    intake = site.ingest({"growing.csv": by_id(1), "done.csv": by_id(3)}, settle_s=60)
    assert [file.name for file in intake.left] == ["growing.csv"]
    assert site.rows("record_id") == ["r3"]
    assert len(pauses) == 1 and 0 < pauses[0] <= 60


def test_a_file_dated_in_the_future_is_taken(site):
    os.utime(site.drop("a.csv", by_id(1)), (time.time() + 1e6,) * 2)
    assert site.ingest(settle_s=0.01).taken


def test_links_and_pipes_are_not_followed(site):
    outside = site.root / "outside"
    outside.mkdir()
    (outside / "secret.csv").write_text(by_id(1))
    (site.inbox / "file.csv").symlink_to(outside / "secret.csv")
    (site.inbox / "folder").symlink_to(outside)
    os.mkfifo(site.inbox / "pipe.csv")
    assert [file.name for file in site.ingest().left] == ["file.csv", "folder", "pipe.csv"]
    assert site.rows("test") == []
    assert (outside / "secret.csv").exists()


def test_a_name_in_a_legacy_code_page_is_taken(site):
    site.ingest({os.fsdecode(b"pr\xfcfung.csv"): by_id(1)})
    assert site.rows("source") == ["pr?fung.csv"]


def test_files_go_only_after_the_callback_and_only_if_unchanged(site):
    def track():
        assert site.rows("record_id") == ["r1", "r2"]
        assert list(contents(site.inbox)) == ["a.csv", "b.csv"]
        seen = (site.inbox / "b.csv").stat()
        os.utime(site.drop("b.csv", by_id(3)), ns=(seen.st_atime_ns, seen.st_mtime_ns))

    intake = site.ingest({"a.csv": by_id(1), "b.csv": by_id(2)}, before_removal=track)
    assert list(contents(site.inbox)) == ["b.csv"]
    assert "b.csv was written to" in intake.warnings[0]
    site.ingest()
    assert site.rows("record_id") == ["r1", "r2", "r3"]


def test_a_failed_callback_removes_nothing_and_is_called_again(site):
    with pytest.raises(ZeroDivisionError):
        site.ingest({"a.csv": by_id(1)}, before_removal=lambda: 1 / 0)
    calls = []
    site.ingest(before_removal=lambda: calls.append(list(contents(site.inbox))))
    assert (calls, site.rows("record_id"), contents(site.inbox)) == ([["a.csv"]], ["r1"], {})
