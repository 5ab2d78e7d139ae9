import pytest
from pydantic import ValidationError

from relplan import InputError
from relplan.inputs import read_line, read_log, read_selection
from relplan.testplan import Line, Period, Test

PERIODS = "period,condition,length_s\nP1,hot,100\nP2,cold,100\n"
HEADINGS = "test,period,duration_s,first,after,requires\n"


def line_from(folder, tests, periods=PERIODS):
    (folder / "periods.csv").write_text(periods)
    (folder / "tests.csv").write_text(HEADINGS + tests.replace(" ", "\n") + "\n")
    return read_line(folder)


def test_a_blank_period_means_every_period(tmp_path):
    line = line_from(tmp_path, "A,P2,1,yes,, B,,0.5,,A|C,C C,,0,,,")
    assert [(period.name, test.name) for period, test in line.entries] == [
        ("P1", "B"), ("P1", "C"), ("P2", "A"), ("P2", "B"), ("P2", "C"),
    ]  # fmt: skip
    assert line.tests[1] == Test(name="B", duration_s=0.5, after=("A", "C"), requires=("C",))


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        ("A,,1,,, B,,1,,C, C,,1,,D, D,,1,,B,", "row 3: .*cycle .*B after C after D after B"),
        ("A,,1,,A,", "row 2: .*cycle .*A after A"),
        ("A,,1,,, B,,1,yes,A,", "row 3: .*cycle .*'B' is first, yet comes after 'A'"),
        ("link,,1,,, B,,1,,lnik,", "row 3: unknown test 'lnik' in 'after' .*did you mean 'link'"),
        ("A,,1,,, B,,1,,,Z", "row 3: unknown test 'Z' in 'requires'"),
        ("A,P1,1,,, B,P2,1,,,A", "row 3: 'B' requires 'A', which is not a test of period 'P2'"),
        ("A,P1,1,,, A,P1,2,,,", "row 3: duplicate test 'A' .*row 2"),
        ("A,,1,,, A,P2,2,,,", "row 3: duplicate test 'A' in period 'P2'"),
        ("A,,1,yes,, B,P2,1,yes,,", "row 3: 'B' is marked first in period 'P2'.*row 2"),
        ("A,P3,1,,,", "row 2: unknown period 'P3'"),
        ("A,,1,,, B,,-4,,,", "row 3.*-4"),
        ("A,,2000000000,,,", "row 2.*duration_s"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_row(tmp_path, tests, message):
    with pytest.raises(InputError, match=f"(?s)tests.csv.*{message}"):
        line_from(tmp_path, tests)


def test_orders_may_differ_between_periods_and_tests_may_require_each_other(tmp_path):
    line = line_from(tmp_path, "A,P1,1,,B,B B,P1,1,,,A A,P2,1,,, B,P2,1,,A,")
    assert len(line.entries) == 4


def test_a_duplicate_period_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"periods.csv, row 4: duplicate period 'P1'"):
        line_from(tmp_path, "A,,1,,,", PERIODS + "P1,hot,5\n")


@pytest.mark.parametrize(
    ("periods", "tests", "message"),
    [
        (1001, 1, "1,001 periods, and the limit is 1,000"),
        (1, 10_001, "10,001 tests in one period, and the limit is 10,000"),
        (1000, 201, "201,000 tests over all periods, and the limit is 200,000"),
    ],
)
def test_too_large_a_line_is_refused(tmp_path, periods, tests, message):
    with pytest.raises(InputError, match=message):
        line_from(
            tmp_path,
            " ".join(f"T{n},,1,,," for n in range(tests)),
            "period,condition,length_s\n" + "".join(f"P{n},hot,9\n" for n in range(periods)),
        )


def test_a_line_built_in_python_gets_the_same_checks():
    with pytest.raises(ValidationError, match=r"tests\[1\]: duplicate test 'A'"):
        Line(
            periods=[Period(name="P", condition="", length_s=1)],
            tests=[Test(name="A", duration_s=1)] * 2,
        )


def test_a_changed_copy_of_a_line_forgets_the_old_tests(tmp_path):
    line = line_from(tmp_path, "A,,1,,, B,,1,,,")
    assert len(line.entries) == 4
    assert len(line.model_copy(update={"tests": line.tests[:1]}).entries) == 2


def test_a_result_needs_its_period_where_there_are_several(tmp_path):
    line = line_from(tmp_path, "A,,1,,,")
    (tmp_path / "results.csv").write_text("test,period,outcome\nA,P1,failed\nA,,failed\n")
    with pytest.raises(InputError, match="row 3: no period"):
        read_log(tmp_path / "results.csv", line)


@pytest.mark.parametrize(
    ("row", "message"), [("Z,P1,1", "'Z' is not a test"), ("A,P1,1", "'A' is listed twice")]
)
def test_a_bad_selection_is_refused_with_its_row(tmp_path, row, message):
    line = line_from(tmp_path, "A,,1,,,")
    (tmp_path / "chosen.csv").write_text(f"test,period,runs\nA,P1,1\n{row}\n")
    with pytest.raises(InputError, match=f"chosen.csv, row 3: {message}"):
        read_selection(tmp_path / "chosen.csv", line)
