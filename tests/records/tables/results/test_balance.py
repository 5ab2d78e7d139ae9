"""All data is invented."""

import pytest

from tests.records.delivered import faults, read, refusal
from tests.records.ledger.site import Site, product, table

HEAD = "unit,test,outcome,duration_s"
PASSES = [f"S{n},A,pass,1" for n in range(8)]
FAILURES = [f"S{n},A,fail,1" for n in range(8)]


@pytest.mark.parametrize(
    ("rows", "tilt"),
    [
        ([*PASSES, "S8,A,fail,never", "S9,A,fail,never"], "2 of its 2 failures"),
        ([*PASSES, "S8,A,fail,1,low, 3 V", "S9,A,fail,1,high, 4 V"], "2 of its 2 failures"),
        ([*PASSES, "S8,A,OPEN-NG2,1", "S9,A,NG (R5),1"], "2 of its 2 failures"),
        ([*PASSES, "S8,A,hylätty,1", "S9,A,hylätty,1"], "only its passes"),
        ([*FAILURES, "S8,A,godkjent,1", "S9,A,godkjent,1"], "only its failures"),
        ([*FAILURES, "S8,A,pass,?", "S9,A,pass,?"], "2 of its 2 passes"),
        ([*PASSES, *FAILURES * 4, *["S9,A,fail,?"] * 10], "10 of its 42 failures"),
        (["S1,A,pass,1", "S1,B,pass,1", "S1,C,hylätty,1"], "only its passes"),
    ],
)
def test_a_file_whose_rejections_fall_on_one_side_is_held(rows, tilt):
    message = refusal(table(HEAD, *rows))
    assert tilt in message
    assert ", row " in message


@pytest.mark.parametrize(
    "bad", [["S9,A,fail,?"], ["S9,A,maybe,1"] * 2, ["S9,A,fail,?", "S9,A,pass,?"] * 9]
)
def test_slips_and_even_losses_cost_only_their_rows(bad):
    assert len(faults(read(table(HEAD, *PASSES, *FAILURES, *bad)))) == len(bad)


def test_one_slip_in_a_file_of_passes_draws_a_warning():
    assert "only passes were accepted" in read(table(HEAD, *PASSES, "S9,A,fial,1")).warnings[0]


def test_a_held_file_enters_whole_once_its_word_is_mapped(tmp_path):
    site = Site(tmp_path)
    intake = site.ingest({"log.csv": table(HEAD, *PASSES, "S8,A,Defekt2,1", "S9,A,Defekt2,1")})
    assert (len(intake.refused), site.rows("outcome")) == (1, [])
    site.products = [product(mapping={"outcomes": {"Defekt2": "failed"}})]
    site.ingest()
    assert site.rows("outcome") == ["passed"] * 8 + ["failed"] * 2


def test_failures_that_name_no_period_hold_their_file(tmp_path):
    site = Site(tmp_path)
    site.products = [product(periods=("P1", "P2"))]
    intake = site.ingest({"log.csv": table("test,outcome,period", "A,ok,P1", "B,ng,", "C,ng,")})
    assert "2 of its 2 failures" in intake.refused[0].reason


def test_a_footer_does_not_hold_a_good_board():
    assert len(faults(read(table(HEAD, "S1,A,pass,1", "S1,B,pass,1", "S1,End,,")))) == 1


def test_unknown_codes_that_outnumber_the_failures_are_pointed_out():
    codes = [f"S9,A,E10{n},1" for n in range(3)]
    assert "only its passes" in refusal(table(HEAD, *PASSES, *codes))
    found = read(table(HEAD, *PASSES, *codes, "S8,A,*FAIL*,1", "S8,B,NG(H),1"))
    assert "(3) than failures were accepted (2)" in found.warnings[0]
