import json

import pytest

from relplan.records.reading import read_table
from tests.records.delivered import read, refusal, values


@pytest.mark.parametrize(
    ("name", "outcomes", "unit"),
    [
        ("generated_error", "ppe", "SN-error"),
        ("generated_fail", "ppfsp", "SN-fail"),
        ("generated_nan", "ppfp", "SN-nan"),
        ("generated_retry_then_pass", "ppfpp", "SN-retry_then_pass"),
        ("generated_stop_on_fail", "ppf", "SN-stop_on_fail"),
        ("jonasclaes_1", "pp", "1"),
        ("jonasclaes_123", "pp", "123"),
        ("jonasclaes_UNKNOWN_DUT", "pp", None),
        ("tofupilot_pcb", "p" * 11, "PCB01A69658"),
    ],
)
def test_sample_records(request, cases, name, outcomes, unit):
    if not name.startswith("generated"):
        cases = request.getfixturevalue("outside_cases") / "stations"
    table = read_table(cases / "openhtf" / f"{name}.json")
    assert "".join(word[0] for word in values(table, "outcome")) == outcomes
    assert set(values(table, "unit")) == {unit}


def phase(outcome, result, measurement):
    return {
        "name": "rail",
        "outcome": outcome,
        "result": {"phase_result": result},
        "measurements": {"volts": {"outcome": measurement}},
        "start_time_millis": 1_700_000_000_000,
        "end_time_millis": 1_700_000_001_200,
    }


def test_a_failed_measurement_is_a_failure_whether_the_phase_stopped_or_repeated():
    phases = [
        phase("ERROR", "STOP", "FAIL"),
        phase("SKIP", "REPEAT", "FAIL"),
        phase("ERROR", {"exc_type": "OSError"}, "UNSET"),
        phase("PASS", "CONTINUE", "PASS"),
    ]
    record = {"dut_id": "007", "metadata": {"period": "P2"}, "phases": phases}
    table = read(json.dumps(record, indent=1), decimal=",")
    assert values(table, "outcome") == ["failed", "failed", "error", "passed"]
    assert set(values(table, "unit", "period", "duration_s")) == {("007", "P2", 1.2)}
    assert values(table, "time")[0].isoformat() == "2023-11-14T22:13:20+00:00"


def test_a_record_without_phases_is_refused():
    assert "key phases" in refusal('{"dut_id": "1", "phases": null}')
