import pytest

from tests.workspaces import current, deliver, read_json, set_params

STUDY = """
description: An invented regulator
target_beta: 3
design: {limit: 85}
random_parameters:
  temperature: {mean: 70, std: 2}
constraints:
  overheating: temperature - limit
"""


def readings(mean):
    return "quantity,value\n" + "".join(f"case,{mean + 0.1 * k:.1f}\n" for k in range(-30, 31))


@pytest.mark.slow
def test_drifting_measurements_show_as_a_falling_beta_and_then_a_warning(published, night):
    (published / "studies" / "regulator.yaml").write_text(STUDY)
    bind = {"temperature": {"measurements": "case"}}
    set_params(published, design_studies={"regulator": {"bind": bind}})
    deliver(published, "may.csv", readings(75))
    night(published)
    before = current(published, "studies/regulator/design.json")
    assert (before["status"], before["warnings"]) == ("assessed", [])

    deliver(published, "june.csv", readings(81.05))
    night(published)
    after = current(published, "studies/regulator/design.json")["constraints"]["overheating"]
    assert after["beta_sampled"] < 3 < before["constraints"]["overheating"]["beta_sampled"]
    metrics = read_json(published / "metrics.json")["design_studies"]["regulator"]
    assert metrics["lowest_beta_sampled"] == after["beta_sampled"]
    page = (published / "releases" / "current" / "report.html").read_text()
    assert "The β of overheating fell from" in page
    assert "overheating misses its target" in page
