from collections import Counter

import pytest

from relplan.records.reading import read_table
from tests.records.delivered import faults, read, refusal, values


def suite(body, attributes=""):
    return f'<?xml version="1.0"?>\n<testsuite tests="99" {attributes}>\n{body}\n</testsuite>'


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("minimal_attributes", (1, 1, 1, 1)),
        ("multiresult", (1, 1, 1, 1)),
        ("nested_suites", (5, 0, 0, 0)),
        ("pytest_horovod_fail", (3, 1, 0, 1)),
        ("pytest_mixed", (6, 2, 0, 2)),
        ("surefire_flaky", (1, 2, 0, 0)),
        ("surefire_pulsar_merged", (793, 1, 0, 14)),
        ("surefire_pulsar_small", (0, 1, 0, 1)),
        ("tst_disabled", (6, 19, 1, 5)),
    ],
)
def test_public_reports(outside_cases, name, expected):
    table = read_table(outside_cases / "stations" / "junit" / f"{name}.xml")
    counts = Counter(values(table, "outcome"))
    assert tuple(counts[word] for word in ("passed", "failed", "error", "skipped")) == expected
    assert not table.rejected


def test_names_outcomes_and_lines():
    report = suite(
        '<testsuite><testcase classname="a.B" name="c"/></testsuite>\n'
        '<testcase name="off" status="disabled"/>\n'
        '<testcase name="flaky" time="2">\n<flakyFailure/>\n<flakyError/></testcase>\n'
        '<testcase name="bad"><failure/><rerunFailure/></testcase>\n'
        '<testcase classname="nameless"/>'
    )
    table = read(report)
    assert values(table, "test", "outcome", "duration_s", "line") == [
        ("a.B.c", "passed", None, 3),
        ("off", "skipped", None, 4),
        ("flaky", "failed", None, 6),
        ("flaky", "error", None, 7),
        ("flaky", "passed", 2, 5),
        ("bad", "failed", None, 8),
        ("bad", "failed", None, 8),
    ]
    assert faults(table) == [(9, "test", "")]


def test_a_teardown_error_that_pytest_lists_apart_is_the_same_run(tmp_path):
    import subprocess
    import sys

    (tmp_path / "test_board.py").write_text(
        "import pytest\n@pytest.fixture\ndef rig():\n    yield\n    raise OSError\n"
        "def test_fails(rig):\n    assert False\ndef test_passes(rig):\n    pass\n"
    )
    environment = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    arguments = [sys.executable, "-m", "pytest", "--junitxml=report.xml"]
    subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True)
    assert (tmp_path / "report.xml").read_text().count("<testcase") == 3
    assert values(read_table(tmp_path / "report.xml"), "test", "outcome") == [
        ("test_board.test_fails", "failed"),
        ("test_board.test_passes", "error"),
    ]


def test_times_are_blank_grouped_or_with_a_comma_and_always_seconds():
    times = ["", "1,234.5", "0,25", "1.321"]
    report = suite("".join(f'<testcase name="a" time="{time}"/>' for time in times))
    table = read(report, duration_unit="ms", decimal=",")
    assert values(table, "duration_s") == [None, 1234.5, 0.25, 1.321]
    assert "ambiguous" in refusal(suite('<testcase name="a" time="1,200"/>'))


def test_the_nearest_property_counts_wherever_it_stands():
    report = suite(
        '<testcase name="a"/><testcase name="b"><properties><property name="period" value="P2"/>'
        '</properties></testcase><properties><property name="Serial Number" value="007"/>'
        '<property name="period" value="P1"/><property name="uuid" value="1"/>'
        '<property name="Los" value="L9"/></properties>',
        'timestamp="2024-01-01T10:00:00"',
    )
    table = read(report, columns={"batch": "Los"})
    assert values(table, "unit", "period", "batch", "record_id") == [
        ("007", "P1", "L9", None),
        ("007", "P2", "L9", None),
    ]
    assert values(table, "time")[0].hour == 10


def test_a_declared_encoding():
    report = (
        '<?xml version="1.0" encoding="Shift_JIS"?><testsuite><testcase name="表"/></testsuite>'
    )
    assert values(read(report.encode("shift_jis")), "test") == ["表"]


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        ('<!DOCTYPE t [<!ENTITY a "b">]><testsuite>&a;</testsuite>', "never expanded"),
        ('<!DOCTYPE t [<!ENTITY a SYSTEM "notes.txt">]><testsuite/>', "never expanded"),
        (suite('<testcase name="a"/>')[:-4], "truncated"),
        ("<testsuite>" * 200, "limit of 100 levels"),
        ("<report><body/></report>", "isn't JUnit XML"),
    ],
)
def test_refusals(report, cause):
    assert cause in refusal(report)
