import shutil

from relplan.records.ledger.summary import LedgerSummary
from relplan.records.ledger.views.summarising import summarise_ledger
from tests.records.ledger.site import NOW, by_id


def test_lists_are_capped_and_totals_are_true(site):
    for night in range(3):
        held = f"w{night},Z{night},failed\nx{night},A,huh{night}\n"
        site.ingest({f"{night}.csv": by_id(night) + held, f"odd{night}.csv": "x,y\n1,2\n"})
    site.ingest({"wrong.csv": by_id(9)})
    site.retract("wrong.csv", "a trial")
    summary = summarise_ledger(site.ledger, limit=2)

    assert [(f.id, f.name, f.retracted) for f in summary.deliveries] == [
        ("D7", "wrong.csv", True),
        ("D5", "2.csv", False),
    ]
    assert [file.name for file in summary.refused] == ["odd2.csv", "odd1.csv"]
    assert [(row.file, row.line, row.value) for row in summary.rejected + summary.waiting] == [
        ("2.csv", 4, "huh2"),
        ("1.csv", 4, "huh1"),
        ("2.csv", 3, "Z2"),
        ("1.csv", 3, "Z1"),
    ]
    assert (summary.retracted[0].reason, summary.newest_delivery) == ("a trial", NOW)
    assert summary.summary() == (
        "The ledger holds 3 rows from 4 files; 3 rows waiting, 3 rejected, 3 files refused and "
        "1 retracted."
    )
    assert LedgerSummary.model_validate_json(summary.to_json()) == summary
    assert summarise_ledger(shutil.copytree(site.ledger, site.root / "copy"), limit=2) == summary


def test_a_ledger_that_does_not_exist_yet_is_empty(site):
    assert summarise_ledger(site.ledger) == LedgerSummary()
