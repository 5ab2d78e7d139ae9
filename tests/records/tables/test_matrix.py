import pandas as pd

from tests.records.delivered import faults, read, refusal, values


def test_the_router_s_failures_as_the_paper_lays_them_out(cases):
    long = pd.read_csv(cases / "router" / "results.csv")
    wide = long.pivot_table(
        "count", "test", "period", "sum", fill_value=0, margins=True, margins_name="Total"
    )
    table = read("Failures by period\n" + wide.to_csv(), layout="matrix")
    found = values(table, "test", "period", "outcome", "count")
    assert sorted(found) == sorted(map(tuple, long.to_numpy()))


def test_counts_words_and_bad_cells():
    table = read(",P1,P2,P3\n007,2,0,-\nB,ok,1.5,NG\n", layout="matrix")
    assert values(table, "test", "period", "outcome", "count", "line") == [
        ("007", "P1", "failed", 2, 2),
        ("B", "P1", "passed", 1, 3),
        ("B", "P3", "failed", 1, 3),
    ]
    assert faults(table) == [(3, "count", "1.5")]
    assert table.rejected[0].cells["period"] == "P2"


def test_periods_are_chosen_and_renamed():
    matrix = "No,Test Case,Period1,Period2,Owner\n1,A,1,2,rf\n"
    table = read(matrix, layout="matrix", periods={"Period 2": "P2"})
    assert values(table, "test", "period", "count") == [("A", "P2", 2)]
    assert "'P9'" in refusal(matrix, layout="matrix", periods=["P9"])
    assert "layout: matrix" in refusal(matrix)
