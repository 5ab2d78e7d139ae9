from relplan.records.fields.kinds import Kind
from tests.records.delivered import faults, read, values


def test_a_row_of_units_gives_the_units():
    table = read("test,outcome,duration\n,-,[ms]\nA,ok,500\n")
    assert (values(table, "duration_s"), table.rejected) == ([0.5], ())
    assert faults(read("test,outcome,duration\n,,fortnights\nA,ok,5\n"))[0][0] == 2


def test_a_total_is_no_test_but_a_test_may_be_called_total():
    catalogue = "test,duration_s\nA,1.5\nB,2\nTotal,{}\n"
    assert values(read(catalogue.format(3.5), Kind.TESTS), "test") == ["A", "B"]
    assert values(read(catalogue.format(9), Kind.TESTS), "test") == ["A", "B", "Total"]
    table = read("test,outcome,count\nA,ng,2\nTOTAL:,,2\n")
    assert (values(table, "test"), table.rejected) == (["A"], ())
    assert values(read("test,outcome\nA,ng\nsum,ok\n"), "test") == ["A", "sum"]


def test_records_above_the_header_are_not_taken_for_titles():
    assert [each.row for each in read("A,ng,7\ntest,outcome,unit\nB,ok,7\n").rejected] == [1]
