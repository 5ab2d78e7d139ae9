import shutil
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relplan.records.ledger.ingest.settings import LifeStudy
from relplan.records.ledger.store.verification import verify_ledger
from tests.records.ledger.site import Site, by_id, contents, product, table

T1, T2, T3 = (f"2026-01-05T10:0{minute}:07Z" for minute in (1, 2, 3))


@pytest.mark.parametrize(
    ("columns", "marks"),
    [
        ("record_id", ["1", "2", "3"]),
        ("unit,time", [f"U1,{T1}", f"U2,{T1}", f"U1,{T2}"]),
        ("unit,batch", ["U1,7", "U2,7", "U1,8"]),
    ],
)
def test_an_overlap_counts_once_where_rows_can_be_identified(site, columns, marks):
    header, rows = f"test,outcome,{columns}", [f"A,failed,{mark}" for mark in marks]
    site.ingest({"monday.csv": table(header, *rows[:2])})
    intake = site.ingest({"tuesday.csv": table(header, *reversed(rows))})
    assert site.rows("source", "line") == [("monday.csv", 2), ("monday.csv", 3), ("tuesday.csv", 2)]
    assert intake.warnings == ("tuesday.csv overlaps earlier files in 2 rows, counted once.",)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("test,outcome", ["A,fail"], ["A,fail", "B,pass"]),
        ("test,outcome,unit", ["A,fail,U1"], ["A,fail,U1", "B,pass,U1"]),
        # One moment in common is no stretch of one log.
        ("test,outcome,time", [f"A,fail,{T1}"], [f"A,fail,{T1}", f"B,pass,{T2}"]),
        # Two boards on one clock, which differ in one result.
        (
            "test,outcome,time",
            [f"A,pass,{T1}", f"B,pass,{T2}", f"C,pass,{T3}"],
            [f"A,pass,{T1}", f"B,pass,{T2}", f"C,fail,{T3}"],
        ),
        # Two boards on one clock or in the same lots, which agree until one is tested further.
        *(
            (
                f"test,outcome,duration_s,{column}",
                [f"A,fail,30,{first}", f"B,pass,45,{first}", f"A,fail,30,{second}"],
                [
                    f"A,fail,30,{first}",
                    f"B,pass,45,{first}",
                    f"A,fail,30,{second}",
                    f"C,pass,9,{second}",
                ],
            )
            for column, first, second in (("time", T1, T2), ("batch", 7, 8))
        ),
        # One board, tested twice on one day.
        (
            "test,outcome,unit,time",
            ["A,pass,U1,2026-01-05", "B,fail,U1,2026-01-05"],
            ["A,pass,U1,2026-01-05", "B,pass,U1,2026-01-05"],
        ),
    ],
)
def test_rows_that_may_be_distinct_all_count_with_a_warning(site, header, first, second):
    intake = site.ingest({"a.csv": table(header, *first), "b.csv": table(header, *second)})
    assert len(site.rows("test")) == len(first + second)
    assert "b.csv" in intake.warnings[0] and "nothing to identify" in intake.warnings[0]


@pytest.mark.parametrize(("column", "stem"), [("time", "2026-01-05 10:0"), ("batch", "B")])
def test_measured_durations_show_one_log_where_there_is_no_unit(site, column, stem):
    header = f"test,outcome,duration_s,{column}"
    rows = [f"A,failed,30.{at},{stem}{at}" for at in range(7)]
    site.ingest({"monday.csv": table(header, *rows[:6])})
    intake = site.ingest({"tuesday.csv": table(header, *reversed(rows))})
    assert site.rows("source") == 6 * ["monday.csv"] + ["tuesday.csv"]
    assert "tuesday.csv: 6 rows with no unit" in intake.warnings[1]


def test_a_constant_unit_declares_one_log(site):
    site.products = [product(mapping={"constants": {"unit": "rig1"}})]
    rows = [f"A,failed,{time}" for time in (T1, T2, T3)]
    site.ingest({"a.csv": table("test,outcome,time", *rows[:2])})
    assert site.ingest({"b.csv": table("test,outcome,time", *rows[1:])}).repeated == 1


def test_reports_of_boards_that_start_together_are_not_merged(site):
    def report(last):
        suites = "".join(
            f'<testsuite timestamp="{time}"><testcase name="{test}" time="1"/></testsuite>'
            for test, time in (("A", T1), ("B", T2), last)
        )
        return f"<testsuites>{suites}</testsuites>"

    site.ingest({"1.xml": report(("C", T3)), "2.xml": report(("A", T3))})
    assert site.rows("test") == list("ABCABA")


def test_equal_rows_in_one_file_are_distinct_records(site):
    header, row = "test,outcome,unit,time", f"A,failed,U1,{T1}"
    site.ingest({"a.csv": table(header, row, row)})
    site.ingest({"b.csv": table(header, row, row, row)})
    assert site.rows("source") == ["a.csv", "a.csv", "b.csv"]


def test_a_record_id_counts_once_even_within_a_file(site):
    assert site.ingest({"a.csv": by_id(1, 2, 1)}).repeated == 1
    assert site.rows("record_id") == ["r1", "r2"]


def test_a_reused_record_id_counts_and_is_pointed_out(site):
    site.ingest({"a.csv": by_id(1)})
    assert "record_id of an earlier row" in site.ingest({"b.csv": by_id(1, test="B")}).warnings[0]
    assert site.rows("test") == ["A", "B"]


def test_a_log_that_grew_brings_only_its_new_lines(site):
    lines = ["A,failed", "A,failed", "B,passed", "A,failed"]
    for count in (1, 3, 4):
        site.ingest({"log.csv": table("test,outcome", *lines[:count])})
    assert site.rows("line", "delivery") == [(2, 1), (3, 2), (4, 2), (5, 3)]
    site.retract("D2")
    assert site.rows("line", "delivery") == [(2, 1), (3, 3), (4, 3), (5, 3)]
    site.retract("D1")
    assert site.rows("line", "delivery") == [(2, 3), (3, 3), (4, 3), (5, 3)]


def test_logs_that_only_share_a_name_are_kept_apart(site):
    for tests in ("AC", "AB", "ABB", "ACC"):
        site.ingest({"log.csv": table("test,outcome", *(f"{test},failed" for test in tests))})
    site.retract("D1")
    site.retract("D4")
    assert site.rows("test", "delivery") == [("A", 2), ("B", 2), ("B", 3)]

    site.retract("D3")
    site.ingest({"log.csv": table("test,outcome", "A,failed", "B,failed", "C,failed")})
    assert site.rows("test", "delivery") == [("A", 2), ("B", 2), ("C", 5)]


def test_a_file_of_repeats_alone_is_kept_and_leaves_the_stream_as_it_was(site):
    site.ingest({"a.csv": by_id(1, 2)})
    before = contents(site.ledger / "results")
    site.ingest({"b.csv": by_id(2)})
    assert contents(site.ledger / "results") == before
    site.retract("a.csv")
    assert site.rows("record_id", "source") == [("r2", "b.csv")]


def test_life_data_and_measurements_are_identified_by_their_unit(site):
    site.studies = [LifeStudy(name="pump")]
    life = ["time,status,voltage,unit", "5,failed,3,U1", "9,censored,3,U2"]
    measured = ["quantity,value,unit", "width,2,U1"]
    site.ingest({"l1.csv": table(*life), "m1.csv": table(*measured)})
    site.ingest(
        {"l2.csv": table(*life, "12,failed,3,U2"), "m2.csv": table(*measured, "width,2,U2")}
    )
    assert site.rows("unit", "time", stream="life/pump") == [("U1", 5), ("U2", 9), ("U2", 12)]
    assert site.rows("unit", stream="measurements") == ["U1", "U2"]


def test_a_unit_of_measure_identifies_nothing(site):
    for name, other in (("a.csv", 3), ("b.csv", 4)):
        site.ingest({name: table("quantity,value,unit", "width,2,mm", f"width,{other},mm")})
    assert site.rows("value", stream="measurements") == [2, 3, 2, 4]


def test_overlapping_exports_of_a_real_log_give_back_the_log(site, outside_cases):
    header, *lines = (outside_cases / "history/iofrol_cycles_1_160.csv").read_text().splitlines()
    columns = {"test": "Name", "outcome": "Verdict", "batch": "Cycle", "time": "LastRun"}
    names = [line.split(";")[1] for line in lines]
    mapping = {"columns": columns, "outcomes": {"1": "failed", "0": "passed"}}
    site.products = [product(tests=sorted(set(names)), mapping=mapping)]
    for start, end in ((0, 5003), (3001, 9007), (9007, 12000), (0, len(lines))):
        site.ingest({f"{start}-{end}.csv": table(header, *lines[start:end])})
    assert site.rows("test") == names


RECORDS = st.lists(st.tuples(st.sampled_from("AZ"), st.sampled_from(["U1", "U2"])), max_size=5)
STEPS = st.lists(st.one_of(RECORDS, RECORDS, st.integers(0, 5), st.none()), min_size=4, max_size=9)


@pytest.mark.slow
@settings(max_examples=20)
@given(STEPS)
def test_the_ledger_always_holds_the_union_of_the_files_in_force(tmp_path_factory, steps):
    """A step delivers records, retracts the nth file, or deletes the indexes."""
    site, files = Site(tmp_path_factory.mktemp("site")), {}
    site.ingest()
    for number, step in enumerate(steps):
        if isinstance(step, list):
            rows = [f"{test},failed,{unit},{T1},{number}" for test, unit in [*step, ("A", "U1")]]
            site.ingest({f"{number}.csv": table("test,outcome,unit,time,note", *rows)})
            files[f"{number}.csv"] = Counter([*step, ("A", "U1")])
        elif step is None:
            shutil.rmtree(site.state, ignore_errors=True)
        elif files:
            name = list(files)[step % len(files)]
            site.retract(name)
            del files[name]
        union = Counter()
        for records in files.values():
            union |= records
        assert Counter(site.rows("test", "unit")) == {k: n for k, n in union.items() if k[0] == "A"}
        assert set(site.rows("source")) <= set(files)
    site.products = [product(tests="AZ")]
    site.ingest()
    assert Counter(site.rows("test", "unit")) == union
    assert verify_ledger(site.ledger) == ()


def test_an_export_that_gains_details_repeats_its_runs_but_a_retest_is_new(site):
    site.ingest({"old.csv": table("unit,batch,test,outcome", "U1,L1,A,fail")})
    header = "unit,batch,test,outcome,station,value,attempt"
    site.ingest({"new.csv": table(header, "U1,L1,A,fail,FT1,3.5,1")})
    site.ingest({"retest.csv": table(header, "U1,L1,A,fail,FT1,3.5,2")})
    assert site.rows("source") == ["old.csv", "retest.csv"]
