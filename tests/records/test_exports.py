"""Invented exports of the kinds that factories have, each with its right reading."""

import json
import re
from datetime import UTC, datetime

import pytest

from relplan.records.checking import check_table
from relplan.records.fields.mapping import Mapping
from relplan.records.reading import read_table
from tests.records.delivered import read, values
from tests.records.ledger.site import Site, product
from tests.workspaces import CHECKOUT


@pytest.fixture
def export(cases):
    def read_export(name, **mapping):
        table = read_table(cases / "exports" / name, mapping=Mapping(**mapping))
        assert table.rejected == ()
        return table

    return read_export


@pytest.mark.parametrize(
    ("name", "passed", "failed", "error", "skipped"),
    [
        ("bazel.xml", 0, 0, 1, 0),
        ("board_and_step.csv", 3, 1, 0, 0),
        ("cn_gbk.csv", 2, 2, 0, 0),
        ("day.zip", 4, 2, 1, 2),
        ("de.csv", 1, 1, 0, 0),
        ("go.xml", 1, 1, 0, 0),
        ("gtest_env_skip.xml", 0, 0, 0, 2),
        ("htf_failure_exceptions.json", 2, 1, 0, 0),
        ("io.csv", 2, 1, 0, 0),
        ("jp_sjis.csv", 2, 2, 0, 0),
        ("limits.csv", 1, 1, 0, 0),
        ("limits_param_result.csv", 1, 1, 0, 0),
        ("lotqty.csv", 3, 1, 0, 0),
        ("mx.csv", 1, 1, 0, 0),
        ("nadur.csv", 1, 3, 0, 0),
        ("opentap.csv", 1, 1, 0, 1),
        ("overall.csv", 1, 1, 0, 0),
        ("pytest_rerun.xml", 1, 4, 0, 0),
        ("real.xls", 1, 0, 0, 0),
        ("robot_exitonfailure.xml", 1, 1, 0, 3),
        ("robot_suite_setup.xml", 0, 0, 2, 0),
        ("sheets.xlsx", 1, 1, 0, 0),
        ("sheets_cont.xlsx", 1, 2, 0, 0),
        ("sheets_one_odd.xlsx", 1, 1, 0, 0),
        ("teststand_db.csv", 1, 1, 0, 0),
        ("times.csv", 14, 0, 0, 0),
        ("wide.csv", 7, 2, 0, 0),
        ("wide_pdca.csv", 2, 1, 0, 1),
        ("wide_words2.csv", 7, 2, 0, 0),
        ("words.csv", 11, 11, 0, 1),
    ],
)
def test_the_counts(export, name, passed, failed, error, skipped):
    counts = {"passed": passed, "failed": failed, "error": error, "skipped": skipped}
    assert check_table(export(name)).counts == counts


def march(day, hour=0, minute=0):
    return datetime(2026, 3, day, hour, minute, tzinfo=UTC)


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("cn_gbk_en_head.csv", "test", ["开机测试", "电压测试"]),
        ("cn_gbk.csv", "duration_s", [12.5, 30, 12.1, 31]),
        ("jp_sjis.csv", "time", [march(2, 8, minute) for minute in (15, 16, 17, 18)]),
        ("de.csv", "time duration_s", [(march(2, 8, 15), 12.5), (march(2, 8, 16), 1250.5)]),
        ("de_dots.csv", "time", [march(2), march(3)]),
        ("mx.csv", "test time", [("Tensión", march(13, 8, 15)), ("Señal", march(13, 15, 15))]),
        ("go.xml", "duration_s", [10, 20]),
        ("teststand_db.csv", "test duration_s", [("Rail 3V3", 4), ("Radio", 90)]),
        ("preamble_1.csv", "unit period time", [("SN001", "P2", march(2, 8, 11))] * 2),
        ("limits_param_result.csv", "test unit", [("V33", "SN1"), ("V5", "SN1")]),
        ("serial_sci.csv", "unit", [None] * 3),
        ("serials.xlsx", "unit", [None, None, "868533010000199", "610982638"]),
        ("time_ms.csv", "time", [None, None]),
    ],
)
def test_the_records(export, name, columns, expected):
    assert values(export(name), *columns.split()) == expected


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("bazel.xml", "`outcomes: {error: failed}`"),
        ("htf_with_args.json", "different phases are called 'gain'"),
        ("node.xml", "`columns: {test: [suite, name]}`"),
        ("serial_sci.csv", "rounded by a spreadsheet"),
        ("serials.xlsx", "rounded by a spreadsheet"),
        ("time_ms.csv", "`columns: {duration_s: Time}`"),
    ],
)
def test_the_warnings(export, name, warning):
    (found,) = export(name).warnings
    assert warning in found


def test_the_cures_work(export):
    apart = export("node.xml", columns={"test": ["suite", "name"]})
    assert values(apart, "test") == ["3V3 rail.is in range", "5V rail.is in range"]
    errors = export("bazel.xml", outcomes={"error": "failed"})
    assert values(errors, "outcome") == ["failed"]
    timed = export("time_ms.csv", columns={"duration_s": "Time"}, duration_unit="ms")
    assert values(timed, "duration_s") == [41.25, 45]
    assert apart.warnings == errors.warnings == timed.warnings == ()


def test_a_test_that_never_started_does_not_reorder_the_batches(cases, command):
    stamped, control = (
        json.loads(command("backtest", cases / "exports" / name, "--cut", "0.2", "--json").out)
        for name in ("gtest_epoch_order.xml", "gtest_epoch_control.xml")
    )
    assert stamped["results"] == control["results"]


def test_boards_measured_in_volts_are_three_boards(cases, tmp_path):
    site = Site(tmp_path)
    site.products = [product(tests=["V33", "I5"])]
    files = (cases / "exports" / "unit_is_volts").iterdir()
    site.ingest({file.name: file.read_bytes() for file in files})
    assert site.rows("unit") == ["SN1", "SN1", "SN2", "SN2", "SN3", "SN3"]


def test_the_manuals_examples_give_what_it_says():
    page = (CHECKOUT / "docs" / "exports.md").read_text(encoding="utf-8")
    examples = re.findall(r"```csv\n(.*?)```\n\nThis gives ([^.]*)", page, re.DOTALL)
    assert len(examples) == 3
    for log, said in examples:
        counts = {word: count for word, count in check_table(read(log)).counts.items() if count}
        assert counts == {word: int(count) for count, word in re.findall(r"(\d+) (\w+)", said)}
