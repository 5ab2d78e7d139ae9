"""Archives, and workbooks of several sheets. All data is invented."""

import gzip
import io
import zipfile

import pytest

from relplan.records import limits
from tests.records.delivered import read, refusal, values
from tests.records.formats.readers.test_workbook import workbook
from tests.records.ledger.site import Site, product, table

LOG = "test,outcome\nA,ok\n"
HEAD = ["Serial", "Test", "Result"]


def archive(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return file.getvalue()


def test_files_of_any_format_keep_their_order_and_their_own_rows():
    files = {
        "10.csv.gz": gzip.compress(b"test,outcome\nC,ng\nD,what\n"),
        "9.xlsx": workbook(Log=[HEAD, ["S1", "B", "ok"]]),
        "1.csv": LOG,
        "copy.csv": LOG,
        "photo.png": b"\x89PNG\0",
        "__MACOSX/._1.csv": b"\0",
    }
    found = read(archive(files), name="day.zip")
    assert values(found, "test", "line") == [("A", 2), ("B", 4), ("C", 6)]
    assert found.rejected[0].reason.endswith("(row 3 of 10.csv.gz)")
    assert "'copy.csv' is a copy of '1.csv'" in found.warnings[0]
    assert "'photo.png'" in found.warnings[1]


def test_paths_give_fields_and_are_never_followed(tmp_path):
    site = Site(tmp_path / "site")
    site.products = [product(mapping={"path": "{unit}.csv"})]
    site.ingest({"day.zip": archive({"../../S1.csv": LOG, f"{tmp_path}/S2.csv": LOG})})
    assert sorted(site.rows("unit")) == ["S1", "S2"]
    assert list(tmp_path.rglob("S?.csv")) == []


def test_files_in_an_archive_overlap_as_they_would_alone(tmp_path):
    rows = [f"S{n},A,ok,2026-01-0{n}" for n in (1, 2, 3)]
    head = "unit,test,outcome,time"
    site = Site(tmp_path)
    site.ingest({"d.zip": archive({"a.csv": table(head, *rows[:2]), "b.csv": table(head, *rows)})})
    assert site.rows("unit") == ["S1", "S2", "S3"]
    site.retract("d.zip")
    assert site.rows("unit") == []


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        ({"b.csv": "Vaihe,Tulos\nA,ng\n"}, "whole archive is held"),
        ({"b.log": "step 1 FAIL\n" * 5}, "whole archive is held"),
        ({"b.csv": "time,status,temp\n5,failed,80\n"}, "life in 'b.csv'"),
        ({"b.zip": archive({"c.csv": LOG})}, "is an archive too"),
    ],
)
def test_an_archive_is_never_half_read(other, fault):
    assert fault in refusal(archive({"a.csv": LOG} | other))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_unpacked_size_is_limited(monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    files = {f"{n}.csv": pack(LOG.encode() + b"\n" * 40_000) for n in range(3)}
    assert "the unpacked archive is larger" in refusal(archive(files))


def test_a_cut_archive_is_refused():
    assert "truncated or damaged" in refusal(archive({"a.csv": LOG})[:-9])


def test_sheets_that_are_not_read_are_named():
    log = [HEAD, ["S1", "A", "ok"], ["S2", "A", "ng"]]

    def hide(book):
        book["Old"].sheet_state = "hidden"

    odd = [["Sarja", "Vaihe", "Tulos"], ["S3", "A", "ng"]]
    found = read(workbook(hide, Log=log, Fails=log[::2], Odd=odd, Old=log, Empty=[]))
    assert values(found, "unit") == ["S1", "S2"]
    hidden, unread, repeated = found.warnings
    assert "'Old'" in hidden
    assert "not read: 'Odd'." in unread
    assert "sheet 'Fails': it repeats rows" in repeated


def test_a_sheet_named_after_a_period_is_that_period(tmp_path):
    book = workbook(P2=[HEAD, ["S1", "A", "ok"]], P1=[HEAD, ["S1", "A", "ng"]])
    site = Site(tmp_path)
    site.products = [product(periods=("P1", "P2"))]
    site.ingest({"log.xlsx": book})
    assert site.rows("period", "outcome") == [("P2", "passed"), ("P1", "failed")]
    assert values(read(book, name="a.xlsx", path="*.xlsx/{batch}"), "batch") == ["P2", "P1"]


@pytest.mark.parametrize(
    "pack", [lambda rows: table(*map(",".join, rows)), lambda r: workbook(L=r)]
)
def test_the_limit_on_title_rows_is_named(pack):
    rows = [["A note"]] * 101 + [["test", "outcome"], ["A", "ok"]]
    assert "row 102: the header comes after more than the limit of 100" in refusal(pack(rows))
    assert values(read(pack(rows[1:])), "test") == ["A"]


def test_no_mapping_is_offered_for_what_is_no_table():
    for content in ("BOARD 7\nR1 low\nend\n", '{"runs": [{"test": "A", "outcome": "ok"}]}'):
        assert "no mapping can read it" in refusal(content)


def test_a_warning_on_many_files_is_given_once():
    files = {f"{n}.csv": f"test,outcome,duration\nA,ok,{n}\n" for n in range(5)}
    (warning,) = read(archive(files), name="day.zip").warnings
    assert warning.startswith("day.zip/0.csv: ")
    assert warning.endswith("The same holds in 4 more places.")
