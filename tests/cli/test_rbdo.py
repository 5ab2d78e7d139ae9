import json

import pytest

from tests.rbdo.problems import STUDIES

BEAM = """
objective: d
target_beta: 3
design_variables:
  d: {bounds: [0, 10]}
random_parameters:
  lambda: {mean: 1, std: 1}
constraints:
  "[bold]G": FORMULA
deterministic_constraints:
  room: d - 9
"""


@pytest.fixture
def beam(tmp_path):
    def write(formula):
        path = tmp_path / "beam.yaml"
        path.write_text(BEAM.replace("FORMULA", formula))
        return path

    return write


def test_json_has_the_promised_keys_and_a_miss_is_only_a_warning(command):
    study = STUDIES / "side_impact.yaml"
    printed = command("rbdo", study, "--assurance", "local", "--method", "sora", "--json")
    result = json.loads(printed.out)
    assert (result["status"], result["method"]) == ("converged", "sora")
    assert result["objective"] == pytest.approx(29.8919, abs=1e-4)
    assert result["design"]["x1"] == pytest.approx(0.8141, abs=1e-4)
    assert result["cycles"] == len(result["history"])
    assert min(result["evaluations"]["values"], result["evaluations"]["gradients"]) > 0
    g7 = result["constraints"]["G7"]
    assert [g7["margin"], g7["beta_form"], g7["beta_sampled"]] == pytest.approx(
        [0, 3, 2.43], abs=0.02
    )
    assert "warning: G7 misses its target" in printed.err


def test_tables_and_report_show_names_as_typed(command, beam, tmp_path):
    report = tmp_path / "report.html"
    printed = command("rbdo", beam("lambda - d"), "--report", report)
    for part in ("[bold]G", "active", "lambda 100%", "room", "optimum of 4; sampling confirms"):
        assert part in printed.out
    assert "[bold]G" in report.read_text()


def test_the_check_can_be_turned_off_below_sampled(command, beam):
    printed = command("rbdo", beam("lambda - d"), "--assurance", "form", "--no-check")
    assert "and 0 samples" in printed.out
    assert "--no-check needs" in command("rbdo", beam("lambda - d"), "--no-check", status=2).err


@pytest.mark.parametrize(
    ("formula", "status", "message"),
    [
        ("lambda + 6 - d", 1, "[bold]G reaches β = 2.000 against a target of 3"),
        ("lamda - d", 2, "constraints.[bold]G: unknown name 'lamda'"),
        (
            "log(lambda - 2) - d",
            2,
            "constraints.[bold]G is not a number (NaN) at lambda = 1, d = 5",
        ),
    ],
)
def test_failures_name_the_file_and_the_constraint(command, beam, formula, status, message):
    printed = command("rbdo", beam(formula), "--json", status=status)
    assert printed.out == ""
    assert "beam.yaml: " in printed.err
    assert message in printed.err


def test_an_unfinished_design_is_shown_but_exits_1(command):
    study = STUDIES / "service_interval.yaml"
    printed = command("rbdo", study, "--max-cycles", 1, "--samples", 1000, "--json", status=1)
    assert json.loads(printed.out)["status"] == "unfinished"


def test_a_design_on_the_command_line_is_assessed_and_a_miss_is_a_warning(command, beam, tmp_path):
    report = tmp_path / "report.html"
    printed = command("rbdo", beam("lambda - d"), "--design", "d=3", "--report", report)
    for part in ("[bold]G", "2.000", "0.0227", "missed", "lambda 100%", "The objective is 3"):
        assert part in printed.out
    assert "warning: [bold]G misses its target" in printed.err
    assert "Lowest β" in report.read_text()
    assert "Convergence" not in report.read_text()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["d=3,5"], "--design 'd=3,5' is not a name and a number"),
        (["d=3", "d=4"], "gives d twice"),
        (["d=3", "e=4"], "beam.yaml: design: 'e' is not under design_variables"),
        (["d=inf"], "key design.d"),
    ],
)
def test_a_bad_design_is_refused(command, beam, values, message):
    flags = [part for value in values for part in ("--design", value)]
    assert message in command("rbdo", beam("lambda - d"), *flags, status=2).err


def test_a_system_shows_how_it_fails_with_names_as_typed(command, tmp_path):
    study, report = tmp_path / "pair.yaml", tmp_path / "report.html"
    study.write_text(
        "random_parameters: {u: {mean: 0, std: 1}, v: {mean: 0, std: 1}}\n"
        "constraints: {<i>: u - 2, B: v - 2}\n"
        "system: {fails_when: [[<i>, B]], target_beta: 3}\n"
    )
    printed = command("rbdo", study, "--samples", 20_000, "--report", report)
    for part in ("<i> and B", "100%", "β = 3.28", "confirms every target"):
        assert part in printed.out
    assert "How the system fails" in report.read_text()
    assert "<i>" not in report.read_text()
