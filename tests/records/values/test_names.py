from relplan.records.fields.kinds import Kind
from tests.records.delivered import faults, read, values


def test_names_stay_text():
    names = ["007", "NA", "1E5", "7", "null", "=1+1", "2024-01-01", "<b>x</b>"]
    table = read("test,outcome,unit\n" + "".join(f"{name},ok,{name}\n" for name in names))
    assert values(table, "test") == values(table, "unit") == names


def test_spaces_round_a_name_and_the_spelling_of_accents_make_no_new_name():
    table = read("test,outcome\n Lüfter\xa0,ok\nLu\u0308fter,ok\n")
    assert values(table, "test") == ["Lüfter", "Lüfter"]


def test_blank_broken_and_endless_names_are_rejected():
    table = read(f'test,outcome\n ,ok\n"a\nb",ok\n{"x" * 3000},ok\n')
    assert [row for row, _, _ in faults(table)] == [2, 3, 5]


def test_lists_of_names():
    table = read("test,duration_s,after\nA,1,\nB,1, A | 007|\n", Kind.TESTS)
    assert list(table.rows["after"]) == [(), ("A", "007")]
