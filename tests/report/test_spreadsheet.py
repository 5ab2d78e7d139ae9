import csv
import io
import json

import pandas as pd
import pytest

from relplan import testplan
from relplan.report.spreadsheet import plan_csv
from tests.report import samples


def rows_of(plan):
    return list(csv.DictReader(io.StringIO(plan_csv(plan).removeprefix("\ufeff"), newline="")))


def plan_named(name):
    line = testplan.Line(
        periods=[testplan.Period(name=name, condition=name, length_s=10)],
        tests=[testplan.Test(name=name, duration_s=0.25)],
    )
    return testplan.plan(line, testplan.Log(pd.DataFrame({"test": [name], "outcome": ["passed"]})))


def test_each_run_has_a_row_in_order():
    plan = samples.product(outcomes=("failed",)).plan
    assert [
        (row["period"], row["test"], float(row["start_s"]), float(row["end_s"]), row["repeat"])
        for row in rows_of(plan)
    ] == [
        (period.period, run.test, run.start_s, run.end_s, "true" if run.repeat else "false")
        for period in plan.periods
        for run in period.runs
    ]


@pytest.mark.parametrize("name", ["=1+1", "+5V", "-40C", "@SUM(A1)", " =1", "\tx", "'quoted"])
def test_a_name_is_no_formula_in_the_csv_and_exact_in_the_json(name):
    plan = plan_named(name)
    (row,) = rows_of(plan)
    assert row["test"] == row["period"] == row["condition"] == f"'{name}"
    assert json.loads(plan.to_json())["periods"][0]["runs"][0]["test"] == name


@pytest.mark.parametrize("name", ['a,"b"', "x=1", "Prüfung"])
def test_other_names_are_unchanged_and_marked_as_utf_8_where_it_matters(name):
    plan = plan_named(name)
    assert rows_of(plan)[0]["test"] == name
    assert plan_csv(plan).startswith("\ufeff") == (name == "Prüfung")
