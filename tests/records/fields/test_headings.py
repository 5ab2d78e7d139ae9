import pytest

from relplan.records.fields.kinds import Kind
from relplan.records.fields.mapping import read_mapping
from relplan.records.reading import read_table
from tests.records.delivered import read, refusal, values


def test_synonyms_and_units_in_headings_need_no_mapping():
    table = read("Test Case,PASS/FAIL,S/N,Run time [min],Lot,Id\nA,ok,007,1.5,L1,9\n")
    assert values(table, "unit", "duration_s", "batch", "record_id") == [("007", 90, "L1", None)]
    assert table.unused == ("Id",)


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("test,status,time,temperature", Kind.RESULTS),
        ("name,status,hours,temperature", Kind.LIFE),
        ("quantity,value,unit", Kind.MEASUREMENTS),
    ],
)
def test_the_kind_is_recognised(header, kind):
    assert read(header + "\n").kind is kind


def test_two_columns_for_one_field_are_never_chosen_between():
    log = "test,Result,Verdict\nA,ok,ng\n"
    assert "`columns: {outcome: Result}`" in refusal(log)
    assert values(read(log, columns={"outcome": "verdict"}), "outcome") == ["failed"]
    assert "both" in refusal("test,outcome,outcome\nA,ok,ng\n")


def test_unknown_columns_get_a_mapping_that_works_once_filled_in(tmp_path):
    (tmp_path / "log.csv").write_text("Prüfung: Nr;Result\nA;ok\n", encoding="utf-8")
    offered = refusal((tmp_path / "log.csv").read_bytes()).partition("\n\n")[2]
    heading = offered.splitlines()[0].partition(": ")[2]
    filled = offered.replace("test: HEADING", f"test: {heading}")
    (tmp_path / "map.yaml").write_text(filled, encoding="utf-8")
    table = read_table(tmp_path / "log.csv", mapping=read_mapping(tmp_path / "map.yaml"))
    assert values(table, "test", "outcome") == [("A", "passed")]


def test_a_mapped_heading_must_exist():
    columns = {"test": "Nr", "duration_s": "Daur"}
    assert "from 'Daur', but no column" in refusal("Nr,outcome,Dauer\nA,ok,1\n", columns=columns)


def test_a_misspelt_mapping_does_not_fall_back_on_synonyms():
    assert "from 'Nmae'" in refusal("Name,Verdict\nA,1\n", columns={"test": "Nmae"})


def test_a_mapping_leaves_other_files_as_they_are():
    site = {"columns": {"test": "Nr"}, "duration_unit": "ms", "outcomes": {1: "passed"}}
    table = read("test,outcome,duration\nA,ok,5\n", **site)
    assert values(table, "duration_s") == [5]
    assert "none of the mapping's columns" in table.warnings[0]
    assert "is a code" in refusal("test,outcome\nA,1\n", **site)
    assert read("time,status,voltage\n5,failed,3\n", **site).kind is Kind.LIFE


def test_columns_can_be_joined_or_ignored():
    columns = {"test": ["Suite", "Case"], "time": None}
    table = read("Suite,Case,outcome,time\nrf,tx,ok,late\n,rx,ok,late\n", columns=columns)
    assert values(table, "test", "time") == [("rf.tx", None), ("rx", None)]


def test_a_misspelt_column_of_a_catalogue_is_noticed():
    assert "'mandatroy'" in read("test,duration_s,mandatroy\nA,1,yes\n", Kind.TESTS).warnings[0]


def test_a_measured_frequency_is_no_count():
    assert values(read("Test,Result,Frequency\nA,Fail,2400\n"), "count") == [1]


def test_a_unit_of_measure_is_no_serial_number():
    assert values(read("Serial,Test,Result,Value,Unit\nS1,A,Pass,3.3,V\n"), "unit") == ["S1"]
    assert "unit of measure" in read("Test,Result,Value,Unit\nA,Pass,3.3,V\n").warnings[0]


def test_a_heading_may_state_a_clock_format_or_local_time():
    table = read("test,outcome,Duration (hh:mm:ss),Time (local)\nA,ok,0:01:30,2026-01-02 08:00\n")
    assert (values(table, "duration_s"), table.unused) == ([90], ())
