"""The optional columns of a result. All data is invented."""

import pytest

from tests.records.delivered import log_of, read, values

DETAILS = ("attempt", "station", "disposition", "control", "value", "low_limit", "high_limit")


def test_details_read_under_a_factorys_headings():
    table = read(
        "Test,Result,Attempt No,Tester,Repair Result,Control Unit,Measured Value,LSL,USL\n"
        "VCC,FAIL,1,FT-01,NTF,Y,3.5,3.2,3.4\n"
        "VCC,FAIL,2,007,Reworked,no,3.1,3.2,inf\n"
        "LED,PASS,,,-,,N/A,,\n"
    )
    assert values(table, *DETAILS) == [
        (1, "FT-01", "no_fault_found", "yes", 3.5, 3.2, 3.4),
        (2, "007", "repaired", "no", 3.1, 3.2, None),
        (None,) * 7,
    ]
    assert table.warnings == ()


@pytest.mark.parametrize("rows", [1, 1500])
@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("attempt", "1.5"),
        ("attempt", "first"),
        ("station", "x" * 3000),
        ("disposition", "pending"),
        ("control", "maybe"),
        ("value", "OPEN"),
        ("low_limit", "1,200"),
    ],
    ids=lambda each: each[:12],
)
def test_an_unreadable_detail_is_blank_and_its_row_counts(name, bad, rows):
    table = read(log_of(name, [bad] * rows))
    assert (values(table, name), table.rejected) == ([None] * rows, ())
    (warning,) = table.warnings
    assert f"row 2, column {name}" in warning


def test_two_columns_for_one_detail_never_refuse_a_file():
    table = read("test,outcome,Tester,Station ID\nA,pass,T1,S1\n")
    assert values(table, "station") == ["T1"]
    assert "Station ID" in table.warnings[0]
