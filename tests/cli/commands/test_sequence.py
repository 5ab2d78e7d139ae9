import json

import pytest

HEADER = "test,duration_s,target_s,weight,after,first\n"


@pytest.fixture
def period(tmp_path):
    def write(rows, header=HEADER):
        (tmp_path / "period.csv").write_text(header + rows)
        return tmp_path / "period.csv"

    return write


def test_json_holds_the_order_and_its_proof(command, period):
    file = period("A,10,,0,,\nB,5,4,2,,\nC,2.5,30,1,A,\nD,1,,,,true\n")
    result = json.loads(command("sequence", file, "--json").out)
    assert result["order"] == ["D", "B", "A", "C"]
    assert (result["status"], result["deviation"], result["bound"]) == ("optimal", 15.5, 15.5)


def test_the_table_shows_names_as_typed_and_early_may_cost_less_than_late(command, period):
    header = "test,duration_s,target_s,early_weight,late_weight\n"
    printed = command("sequence", period("F,10,,,\n[bold]A,5,14,1,20\n", header)).out
    assert printed.index("[bold]A") < printed.index(" F ")
    assert "deviation is 9 (originally 20), and is proven optimal" in printed


def test_an_empty_period_is_ordinary(command, period):
    result = json.loads(command("sequence", period(""), "--json").out)
    assert (result["status"], result["order"]) == ("optimal", [])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Z,1,,,,\nA,1,,,C,\nB,1,,,A,\nC,1,,,B,\n", ["row 3", "'A' after 'C' after 'B' after 'A'"]),
        ("A,1,,,,\nB,1,,,X,\n", ["row 3", "'X'"]),
        ("A,1,,,,\nA,2,,,,\n", ["row 3", "'A' is listed twice", "row 2"]),
        ("A,1,,,,\nB,-2,,,,\n", ["row 3", "-2"]),
        ("A,1,,,,true\nB,1,,,,true\n", ["row 3", "both 'first'"]),
        ("A,1,5,1e13,,\n", ["row 2", "weight"]),
        ("".join(f"T{index},1,,,,\n" for index in range(20_001)), ["row 20002", "at most 20,000"]),
    ],
    ids=["cycle", "unknown", "duplicate", "negative", "two firsts", "huge weight", "too many"],
)
def test_bad_input_exits_2_with_the_row(command, period, rows, words):
    error = command("sequence", period(rows), status=2).err
    assert all(word in error for word in ["period.csv", *words]), error
