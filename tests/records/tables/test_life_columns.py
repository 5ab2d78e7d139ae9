import json

import pytest

from relplan.records import Kind
from tests.records.delivered import faults, read, refusal, values


def test_life_data_need_no_stress():
    table = read("Hours,Status,Units\n55,F,1\n500,S,10\n")
    assert (table.kind, values(table, "count")) == (Kind.LIFE, [1, 10])


def test_units_that_name_the_unit_of_time_are_no_count():
    table = read("time,units,status,temp\n55,hours,F,85\n")
    assert (values(table, "count"), table.unused) == ([1], ("units",))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("fahrenheit", 212), ("Temp °F", 212), ("kelvin", 373.15), ("Oven temp (K)", 373.15)],
)
def test_temperatures_convert(heading, cell):
    assert values(read(f"time,status,{heading}\n5,F,{cell}\n"), "temperature_c") == [100]


@pytest.mark.parametrize("heading", ["fahrenheit", "Ofen degF", "Junction F", "Fahrenheit reading"])
def test_a_mapped_temperature_converts_too(heading):
    table = read(f"time,status,{heading}\n5,F,212\n", columns={"temperature_c": heading})
    assert values(table, "temperature_c") == [100]


def test_a_temperature_that_may_be_kelvin_draws_a_warning():
    assert "kelvin" in read("time,status,temp\n5,F,358\n").warnings[0]
    assert not read("time,status,temperature_c\n5,F,358\n").warnings


def test_other_columns_are_kept_with_their_numbers_read():
    table = read("time;status;RH;Load;Lot\n5;F;85%;1,5;A\n6;F;60 %RH;2;\n")
    assert values(table, "humidity_pct") == [85, 60]
    assert list(map(json.loads, values(table, "other"))) == [{"Load": 1.5, "Lot": "A"}, {"Load": 2}]


def test_a_measured_value_stands_in_for_a_status():
    table = read("unit,time,value\na,0,1.5\na,10,2\na,20,\n")
    assert (table.kind, values(table, "value")) == (Kind.LIFE, [1.5, 2])
    assert len(faults(table)) == 1


def test_results_and_measurements_are_not_taken_for_life_data():
    assert read("name,time,status\nboot,2024-01-01,fail\n").kind is Kind.RESULTS
    assert read("quantity,value,unit,time\ngap,1,a,2024-01-01\n").kind is Kind.MEASUREMENTS
    for text in ("What,Time,Status\nboot,3,FAIL\nram,4,PASS\n", "What,Time,Result\nboot,3,FAIL\n"):
        assert "no column for test" in refusal(text)
