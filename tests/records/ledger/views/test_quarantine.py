import json
import shutil

from tests.records.ledger.site import contents, product, table

CODED = table("test,outcome", "A,1", "B,0")


def test_no_cell_is_a_formula_and_the_whole_row_is_shown(site):
    site.ingest({"=a.csv": table("test,outcome", "=1+1,failed", "A,@SUM(1)", "B,pass")})
    (waiting,), (rejected,) = site.view("waiting"), site.view("rejected")
    assert (waiting["file"], waiting["value"], rejected["value"]) == (
        "'=a.csv",
        "'=1+1",
        "'@SUM(1)",
    )
    assert json.loads(rejected["row"]) == {"test": "A", "outcome": "@SUM(1)"}


def test_the_view_is_rebuilt_from_the_ledger(site):
    site.ingest({"a.csv": table("test,outcome", "Z,failed", "A,huh"), "x/b.csv": CODED})
    before = contents(site.quarantine)
    assert set(before) == {".shows", "refused/D2/x/b.csv"} | {
        f"{view}.csv" for view in ("refused", "rejected", "waiting")
    }
    (site.quarantine / "waiting.csv").unlink()
    site.ingest()
    assert contents(site.quarantine) == before
    shutil.rmtree(site.quarantine)
    site.ingest()
    assert contents(site.quarantine) == before


def test_a_copy_that_someone_edited_is_never_overwritten_or_removed(site):
    site.ingest({"b.csv": CODED})
    copy = site.quarantine / "refused/D1/b.csv"
    copy.write_text("half mended")
    site.ingest()
    site.products = [product(mapping={"outcomes": {"1": "failed", "0": "passed"}})]
    assert site.ingest().reread
    assert copy.read_text() == "half mended"
