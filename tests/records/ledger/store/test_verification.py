import shutil

import pytest

from relplan.errors import InputError, RelplanError
from relplan.records.ledger.store.streams import read_stream
from relplan.records.ledger.store.verification import verify_ledger
from relplan.records.ledger.views.summarising import summarise_ledger
from tests.records.ledger.site import by_id, contents


@pytest.fixture
def filled(site):
    site.ingest({"a.csv": by_id(1, 2) + "r3,Z,failed\nr4,A,huh\n", "b.csv": "x,y\n1,2\n"})
    site.ingest({"c.csv": by_id(2, 5)})
    site.retract("a.csv")
    return site


def named(ledger):
    return [(problem.file, problem.problem) for problem in verify_ledger(ledger)]


def test_each_changed_or_missing_file_is_named(filled):
    files = contents(filled.ledger)
    del files[".gitattributes"], files["measurements/format.json"]
    assert len(files) == 20
    for name, data in files.items():
        path, middle = filled.ledger / name, len(data) // 2
        path.write_bytes(data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :])
        assert named(filled.ledger) == [(name, "was changed")]
        path.unlink()
        assert named(filled.ledger) == [(name, "is missing")]
        path.write_bytes(data)
    assert named(filled.ledger) == []


def test_a_stream_alone_notices_each_changed_or_missing_file(filled):
    alone = shutil.copytree(filled.ledger / "results/board", filled.root / "alone")
    assert list(read_stream(alone)["record_id"]) == ["r2", "r5"]
    for name, data in contents(alone).items():
        (alone / name).write_bytes(data + b" ")
        with pytest.raises(RelplanError, match=name):
            read_stream(alone)
        (alone / name).unlink()
        with pytest.raises(RelplanError, match=name):
            read_stream(alone)
        (alone / name).write_bytes(data)


def test_a_foreign_file_is_named(filled):
    (filled.ledger / "results/board/extra.csv").write_text("test,outcome\n")
    assert named(filled.ledger) == [("results/board/extra.csv", "is in no entry of the journal")]


@pytest.mark.parametrize("name", ["results/board/00000002.parquet", "journal/00000003.json"])
def test_ingest_touches_nothing_in_a_damaged_ledger(filled, name):
    (filled.ledger / name).unlink()
    before = contents(filled.ledger)
    with pytest.raises(RelplanError, match=f"{name} is missing"):
        filled.ingest({"d.csv": by_id(9)})
    assert (contents(filled.ledger), list(contents(filled.inbox))) == (before, ["d.csv"])


@pytest.mark.parametrize("name", ["format.json", "journal/00000003.json"])
def test_a_newer_format_is_refused(filled, name):
    path = filled.ledger / name
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    for use in (
        verify_ledger,
        summarise_ledger,
        lambda _: filled.ingest(),
        lambda _: filled.retract("D3"),
    ):
        with pytest.raises(InputError, match=r"format 2.*Upgrade relplan"):
            use(filled.ledger)


@pytest.mark.parametrize("name", ["format.json", "00000002.json"])
def test_a_newer_stream_is_refused(filled, name):
    path = filled.ledger / "results/board" / name
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match=r"format 2.*Upgrade relplan"):
        read_stream(path.parent)
