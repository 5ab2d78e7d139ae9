import csv

import pytest

from relplan.errors import InputError
from relplan.inputs.derive import derive_catalogue
from relplan.inputs.line import read_line
from relplan.records.fields.mapping import Mapping
from relplan.records.reading import read_table


@pytest.fixture
def derive(tmp_path):
    """Gives the line that the derived files read back as, and the assumptions as one text."""

    def run(log, mapping=None):
        if isinstance(log, str):
            (tmp_path / "log.csv").write_text(log)
            log = tmp_path / "log.csv"
        derived = derive_catalogue([read_table(log, None, mapping)], str(log))
        (tmp_path / "tests.csv").write_text(derived.tests_csv)
        (tmp_path / "periods.csv").write_text(derived.periods_csv)
        return read_line(tmp_path), " ".join(derived.assumptions)

    return run


def durations(line):
    return [(test.name, test.duration_s) for test in line.tests]


def test_durations_are_medians_of_the_runs_that_ran(derive):
    line, said = derive(
        "test,outcome,duration_s\nB,pass,1\nA,pass,0.1\nB,fail,90\nB,pass,2.125\nB,skipped,0\n"
        "C,skipped,0\nD,pass,0\n"
    )
    assert durations(line) == [("B", 2.125), ("A", 0.1), ("C", 0.1), ("D", 0.001)]
    assert [(period.name, period.length_s) for period in line.periods] == [("all", 2.326)]
    assert "names no period" in said and "0.1 s: C." in said and "0.001 s: D." in said


def test_a_log_without_durations_says_what_it_assumed(derive):
    line, said = derive("test,outcome\nA,failed\nB,failed\n")
    assert durations(line) == [("A", 60), ("B", 60)]
    assert "gives no durations" in said and "no passes" in said


def test_periods_go_by_their_numbers_and_tests_by_elapsed_time(derive):
    line, said = derive(
        "test,period,outcome,elapsed_s,duration_s\n"
        "A,P10,pass,5,5\nA,P2,pass,9,\nB,P2,pass,4,4\nC,,pass,1,1\n"
    )
    assert [(p.name, t.name, t.duration_s) for p, t in line.entries] == [
        ("P2", "B", 4),
        ("P2", "A", 5),
        ("P10", "A", 5),
    ]
    assert "left out" in said


def test_a_log_with_the_newest_first_is_put_in_running_order(derive):
    line, _ = derive(
        "test,period,outcome,time\nC,cold,pass,2026-01-01 12:00\nB,hot,pass,2026-01-01 11:00\n"
        "A,hot,pass,2026-01-01 10:00\n"
    )
    assert [(p.name, t.name) for p, t in line.entries] == [
        ("hot", "A"),
        ("hot", "B"),
        ("cold", "C"),
    ]


def test_names_come_back_exactly_and_are_no_formulas(derive, tmp_path):
    line, _ = derive('test,outcome\n007,pass\nNA,pass\n=1+1,pass\n"a,""b""; c",pass\nx|y,pass\n')
    assert [test.name for test in line.tests] == ["007", "NA", "=1+1", 'a,"b"; c', "x|y"]
    rows = csv.reader((tmp_path / "tests.csv").read_text().splitlines())
    assert not any(cell.startswith("=") for row in rows for cell in row)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("quantity,value\nwidth,1\n", "needs test results"),
        ("test,outcome,duration_s\nA,pass,-1\n", "row 2.*no usable row"),
    ],
)
def test_a_log_that_gives_no_catalogue_is_refused(derive, log, message):
    with pytest.raises(InputError, match=message):
        derive(log)


def test_a_real_log(derive, outside_cases):
    path = outside_cases / "history/iofrol_cycles_1_160.csv"
    columns = {"test": "Name", "outcome": "Verdict", "duration_s": "Duration", "time": "LastRun"}
    mapping = Mapping(columns=columns, outcomes={"1": "failed", "0": "passed"}, duration_unit="ms")
    rows = csv.DictReader(path.read_text().splitlines(), delimiter=";")
    expected = {row["Name"]: int(row["Duration"]) / 1000 for row in rows}
    assert durations(derive(path, mapping)[0]) == list(expected.items())


@pytest.mark.slow
def test_every_station_file_gives_a_catalogue_of_its_tests(derive, outside_cases):
    paths = [*outside_cases.glob("stations/junit/*"), *outside_cases.glob("stations/openhtf/*")]
    assert paths
    for path in paths:
        line, _ = derive(path)
        assert {test.name for test in line.tests} == set(read_table(path).rows["test"]), path
