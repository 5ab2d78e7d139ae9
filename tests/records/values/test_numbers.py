import pytest

from tests.records.delivered import faults, log_of, read, refusal, values


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,200", "0,5"], [1.2, 0.5]),
        (["1,200", "0.5"], [1200, 0.5]),
        (["1.200", "2,75"], [1200, 2.75]),
        (["1,200", "1,000,000"], [1200, 1e6]),
        (["1 200,5", "1'200.5", "12,34,567", "1\u202f200"], [1200.5, 1200.5, 1234567, 1200]),
        (["0,125", "1,5E+03", "１２"], [0.125, 1500, 12]),
        (["1:02:03", "26:00:00,5", "02:03.5", "1 day, 0:00:01"], [3723, 93600.5, 123.5, 86401]),
        (["250 ms", "1,5 h", "2min", "7"], [0.25, 5400, 120, 7]),
        (["", "NA", " 3 "], [None, None, 3]),
    ],
)
def test_spellings_of_durations(cells, expected):
    assert values(read(log_of("duration_s", cells)), "duration_s") == expected


@pytest.mark.parametrize(("cell", "separator"), [("1,200", "\t"), ("1,200", ";"), ("1.200", ";")])
def test_a_lone_group_of_three_is_refused_until_the_mapping_settles_it(cell, separator):
    log = log_of("duration_s", ["7", cell], separator)
    assert f"row 3, column duration_s: '{cell}' is ambiguous" in refusal(log)
    assert 'decimal: ","' in refusal(log)
    readings = {mark: values(read(log, decimal=mark), "duration_s")[1] for mark in ".,"}
    assert readings == {mark: 1.2 if mark in cell else 1200 for mark in ".,"}


def test_a_point_is_decimal_between_commas_and_noticed_between_tabs():
    plain, tabbed = (read(log_of("duration_s", ["1.200"], each)) for each in ",\t")
    assert values(plain, "duration_s") == values(tabbed, "duration_s") == [1.2]
    assert not plain.warnings
    assert "decimal point" in tabbed.warnings[0]


def test_each_column_is_decided_by_itself():
    table = read("test;outcome;duration_s;elapsed_s\nA;ok;1,200;1,200\nB;ok;0,5;0.5\n")
    assert values(table, "duration_s", "elapsed_s")[0] == (1.2, 1200)


def test_decimal_commas_in_one_column_put_a_lone_point_in_another_in_doubt():
    assert "'1.200' is ambiguous" in refusal(
        'test,outcome,duration_s,elapsed_s\nA,ok,"0,5",1.200\n'
    )


def test_a_column_with_both_marks_keeps_only_what_reads_one_way():
    table = read(log_of("duration_s", ["0.5", "2,5", "1,200"]))
    assert values(table, "duration_s") == [0.5, 2.5]
    assert faults(table) == [(4, "duration_s", "1,200")]


def test_every_bad_number_is_reported():
    bad = ["abc", "-1", "inf", "1e999", "x5", "1:30", "1,2,3", "12 kg", "0x10", "1_000", "10²"]
    table = read(log_of("duration_s", [*bad, "0"]))
    assert faults(table) == [(row, "duration_s", cell) for row, cell in enumerate(bad, 2)]
    assert values(table, "duration_s", "line") == [(0, 13)]


def test_counts_are_whole_and_never_rounded():
    table = read(log_of("count", ["1.7", "-2", "1e30", "NA", "3.0", "", "0"]))
    assert [value for _, _, value in faults(table)] == ["1.7", "-2", "1e30", "NA"]
    assert values(table, "count") == [3, 1]


def test_the_mapping_lists_what_stands_for_no_value():
    assert values(read(log_of("duration_s", ["n/a"]), missing=["n/a"]), "duration_s") == [None]


def test_clock_times_ignore_the_unit_of_plain_numbers():
    table = read(log_of("duration", ["57262", "0:01:00"]), duration_unit="ms")
    assert values(table, "duration_s") == [57.262, 60]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Temp (K)", "358.15"), ("temp_f", "185"), ("Temperature", "85 °C")]
)
def test_temperatures_become_celsius(heading, cell):
    assert values(read(f"time,status,{heading}\n9,F,{cell}\n"), "temperature_c") == [85]
