from tests.records.delivered import read, refusal, values

LOG = "test,outcome,period\nA,ok,\nB,ok,P9\n"


def test_the_path_and_constants_fill_what_a_record_leaves_blank():
    mapping = {"path": "{period}/{unit}_*.csv", "constants": {"batch": 12}}
    table = read(LOG, name="line/P1/007_night_2.CSV", **mapping)
    assert values(table, "period", "unit", "batch") == [("P1", "007", "12"), ("P9", "007", "12")]
    assert table.from_path == {"period": "P1", "unit": "007"}


def test_a_path_that_does_not_fit_is_refused_unless_the_file_needs_nothing_from_it():
    assert "`path: {unit}_*.csv`" in refusal(LOG, path="{unit}_*.csv")
    assert read(LOG, path="{period}/*.csv").from_path == {}


def test_a_list_of_failures_needs_no_outcome_column():
    table = read("Test\n\ntest,qty\nA,3\n", constants={"outcome": "failed"})
    assert values(table, "test", "outcome", "count") == [("A", "failed", 3)]


def test_a_heading_s_unit_outranks_the_mapping_s_unless_the_mapping_names_the_column():
    log = "test,outcome,duration_s\nA,ok,500\n"
    table = read(log, duration_unit="ms")
    assert values(table, "duration_s") == [500]
    assert "as its heading says" in table.warnings[0]
    named = read(log, duration_unit="ms", columns={"duration_s": "duration_s"})
    assert values(named, "duration_s") == [0.5]


def test_an_elapsed_time_that_may_be_a_duration_is_noticed():
    log = "test,outcome,Elapsed time (s)\nA,ok,5\n"
    assert "since the period began" in read(log).warnings[0]
    assert values(read(log, columns={"duration_s": "Elapsed time (s)"}), "duration_s") == [5]


def test_a_duration_unit_for_life_data_is_noticed_and_not_applied():
    table = read("time,status,voltage\n5,F,3\n", duration_unit="h")
    assert values(table, "time") == [5]
    assert "doesn't apply" in table.warnings[0]


def test_an_assumed_unit_is_noticed():
    assert "read as seconds" in read("test,outcome,Duration\nA,ok,5\n").warnings[0]
