import pytest

from relplan.errors import InputError
from relplan.records.ledger.ingest.settings import LifeStudy, PeriodStarts
from tests.records.ledger.site import by_id, contents, product, table


@pytest.mark.slow
@pytest.mark.parametrize("what", ["D1", "d1", "a.csv", "line/a.csv"])
def test_a_file_is_withdrawn_with_its_held_rows_by_adding_files_only(site, what):
    site.ingest({"line/a.csv": by_id(1) + "r2,Z,failed\nr3,A,huh\n", "line/b.csv": by_id(4)})
    before = contents(site.ledger)
    assert site.retract(what).summary() == "Entry E2 retracts line/a.csv (D1) with 2 rows."
    assert site.rows("record_id") == ["r4"]
    assert site.view("waiting") == site.view("rejected") == []
    assert before.items() <= contents(site.ledger).items()

    site.products = [product(tests="AZ")]
    site.ingest({"line/a.csv": by_id(1, 3)})
    assert site.rows("record_id") == ["r4", "r1", "r3"]


def test_an_entry_is_withdrawn_from_all_its_streams(site):
    site.studies = [LifeStudy(name="pump")]
    life = table("time,status,voltage", "5,failed,3")
    site.ingest({"a.csv": by_id(1), "b.csv": life, "c.csv": "what,ever\n1,2\n"})
    site.ingest({"d.csv": by_id(2)})
    assert len(site.retract("E1").files) == 3
    assert (site.rows("record_id"), site.rows("time", stream="life/pump")) == (["r2"], [])
    assert site.view("refused") == []


def test_a_record_that_another_file_holds_stays_with_its_stamp(site):
    site.products = [product(period_starts=[PeriodStarts(since=None, starts={"P1": 40})])]
    site.ingest({"a.csv": by_id(1, 2), "b.csv": by_id(3, 2), "c.csv": by_id(2, 4)})
    assert site.retract("a.csv").reinstated == 1
    assert site.rows("record_id", "source", "line", "period_start_s") == [
        ("r3", "b.csv", 2, 40),
        ("r2", "b.csv", 3, 40),
        ("r4", "c.csv", 3, 40),
    ]
    site.retract("b.csv")
    assert site.rows("record_id", "source") == [("r2", "c.csv"), ("r4", "c.csv")]


def test_a_retracted_file_may_come_again_with_a_warning(site):
    site.ingest({"a.csv": by_id(1)})
    site.retract("D1")
    assert "D1, which was retracted" in site.ingest({"a.csv": by_id(1)}).warnings[0]
    assert site.rows("record_id") == ["r1"]


def test_a_retracted_refusal_is_not_tried_again(site):
    site.ingest({"a.csv": table("test,outcome", "A,1", "B,0")})
    site.retract("a.csv")
    site.products = [product(mapping={"outcomes": {"1": "failed", "0": "passed"}})]
    assert site.ingest().entry is None


def test_mistakes_are_explained_and_change_nothing(site):
    for number in (1, 2, 3):
        site.ingest({"a.csv": by_id(number)})
    site.retract("D3", "wrong board")
    before = contents(site.ledger)
    for what, reason, message in [
        ("a.csv", "x", r"2 delivered files .* D2 \(a.csv, 2026-03-01\), D1"),
        ("D3", "x", "retracted already, by E4: wrong board"),
        ("D9", "x", "no delivered file"),
        ("D0", "x", "no delivered file"),
        ("E4", "x", "no delivered file"),
        ("b.csv", "x", "no delivered file"),
        ("D1", " ", "needs a reason"),
    ]:
        with pytest.raises(InputError, match=message):
            site.retract(what, reason)
    assert contents(site.ledger) == before
