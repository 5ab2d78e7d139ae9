from relplan.records.fields.kinds import Kind
from tests.records.delivered import faults, read, values


def test_every_impossible_life_is_rejected():
    table = read(
        "time,time_lower,status,count,temperature_c,voltage\n"
        "0,,failed,1,85,\n"
        "10,20,interval,1,85,\n"
        "10,,interval,1,85,\n"
        "10,5,failed,1,85,\n"
        "10,,failed,0,-300,\n"
        "10,,censored,1,,\n"
        "10,0,interval,2,-40,\n"
        "10,10,Suspended,,85,\n"
    )
    assert [fault[:2] for fault in faults(table)] == [
        (2, "time"),
        (3, "time_lower"),
        (4, "time_lower"),
        (5, "time_lower"),
        (6, "count"),
        (6, "temperature_c"),
        (7, "temperature_c"),
    ]
    assert values(table, "status", "time_lower", "count") == [
        ("interval", 0, 2),
        ("censored", None, 1),
    ]


def test_a_catalogue_gets_its_defaults_and_allows_a_zero_duration():
    table = read("test,duration_s,priority\nA,0,\nB,-1,2\nC,,2\nD,1,-2\n", Kind.TESTS)
    assert values(table, "priority", "first", "mandatory", "period") == [(1, False, False, None)]
    assert faults(table) == [(3, "duration_s", "-1"), (4, "duration_s", ""), (5, "priority", "-2")]


def test_weights_fill_early_and_late_and_need_a_target():
    table = read(
        "test,duration_s,target_s,weight,late_weight\nA,1,5,2,\nB,1,5,2,7\nC,1,,,\nD,1,,3,\nE,1,5,-1,\n",
        Kind.SEQUENCE,
    )
    assert values(table, "early_weight", "late_weight") == [(2, 2), (2, 7), (0, 0)]
    assert faults(table) == [(5, "target_s", ""), (6, "weight", "-1")]


def test_a_selection_runs_a_test_at_most_twice():
    table = read("test,period,runs\nA,P1,0\nB,P1,3\n", Kind.SELECTION)
    assert (values(table, "runs"), faults(table)) == ([0], [(3, "runs", "3")])


def test_a_measurement_is_any_finite_number():
    table = read("quantity,value\ngap,-0.5\ngap,-inf\ngap,\n")
    assert (values(table, "value"), len(table.rejected)) == ([-0.5], 2)
