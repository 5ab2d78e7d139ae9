import os
import socket
import tempfile
import time
from pathlib import Path

import pytest

from relplan.records.ledger.ingest import inbox
from relplan.records.ledger.ingest.writers import Writers
from tests.records.ledger.site import Site, by_id, contents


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


ROWS = "test,outcome\nA,failed\n"


@pytest.fixture
def unseen_writers(monkeypatch):
    """As with a writer on another machine, of which the system knows nothing."""
    monkeypatch.setattr(Writers, "has_one", lambda self, path: None)


def ingest_as_nobody(site, writer):
    """In a process of an account that may not look into ours."""
    child = os.fork()
    if not child:
        try:
            if not writer.closed:
                os.close(writer.fileno())
            os.setuid(65534)
            site.ingest()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can be two accounts")
def test_a_writer_under_another_account_may_pause_for_any_number_of_runs():
    with tempfile.TemporaryDirectory() as folder:
        Site(Path(folder) / "imports").ingest({"a.csv": ROWS})
        site = Site(Path(folder) / "site")
        for each in (Path(folder), site.root, site.inbox):
            each.chmod(0o777)
        with (site.inbox / "log.csv").open("w", buffering=1) as writer:
            writer.write(ROWS)
            ingest_as_nobody(site, writer)
            assert site.rows("test") == ["A"]
            ingest_as_nobody(site, writer)
            writer.write("A,failed\nB,failed\n")
        ingest_as_nobody(site, writer)
        assert site.rows("test") == ["A", "A", "B"]


def test_a_writer_that_no_list_of_processes_shows_keeps_its_file(site):
    """A file that is on its way through a socket is open, but in no process."""
    here, there = socket.socketpair()
    with here, there:
        with site.drop("log.csv", ROWS).open("a") as writer:
            socket.send_fds(here, [b"."], [writer.fileno()])
        site.ingest()
        with os.fdopen(socket.recv_fds(there, 1, 1)[1][0], "a") as writer:
            writer.write("B,failed\n")
    site.ingest()
    assert site.rows("test") == ["A", "B"]


def test_the_rest_of_a_file_counts_once_though_another_took_its_name(site, unseen_writers):
    with site.drop("rig/log.csv", ROWS).open("a", buffering=1) as writer:
        site.ingest()
        site.ingest({"rig/log.csv": "test,outcome\nC,passed\n"})
        writer.write("B,failed\n")
        site.ingest({"rig/log.csv": "test,outcome\nC,failed\n"})
        writer.write("B,passed\n")
    site.ingest()
    assert site.ingest().summary() == "No new records."
    assert sorted(site.rows("test")) == list("ABBCC")
    assert set(site.rows("source")) == {"rig/log.csv"}


def test_a_file_that_was_empty_or_cut_in_a_line_is_read_whole_later(site, unseen_writers):
    with site.drop("log.csv", "").open("ab", buffering=0) as writer:
        for piece in (b"test,outcome\nA,failed\nB,fai", b"led\nC,pa", b"ssed\n"):
            site.ingest()
            writer.write(piece)
    site.ingest()
    assert site.rows("test") == list("ABC")


def test_a_file_that_was_set_aside_goes_after_a_month_unless_it_grew(
    site, unseen_writers, monkeypatch
):
    with site.drop("late.csv", ROWS).open("a") as writer:
        site.ingest({"done.csv": by_id(1, test="C")})
        writer.write("B,failed\n")
    later = time.time() + 31 * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    site.ingest()
    assert [path.name for path in site.inbox.rglob("*.csv")] == ["late.csv"]
    site.ingest()
    assert (sorted(site.rows("test")), list(site.inbox.iterdir())) == (list("ABC"), [])
