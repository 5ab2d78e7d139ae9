"""Each model from its flags, against fits that were computed independently of relplan."""

import json

import pytest

FLAGS = {
    "no_stress_nist": "",
    "humidity_readouts": "--model peck",
    "cycling_coffin_manson": "--model coffin-manson",
    "cycling_norris_landzberg": "--model norris-landzberg",
    "step_voltage": "--stress voltage=power --profiles step_voltage_profiles.csv",
    "degradation_led": "--threshold 70 --path exponential",
    "modes_temperature": "--by-mode",
}
PUBLISHED = {
    "no_stress_bearing_cage": "",
    "humidity_twelve_devices": "--model peck",
    "load": "--stress load=power",
    "degradation_laser": "--threshold 10 --path proportional",
    "modes_device_g": "--by-mode",
}


@pytest.fixture
def fitted(command, monkeypatch):
    def fitted(folder, name, flags):
        monkeypatch.chdir(folder / "life")
        case = json.loads((folder / "life/expected.json").read_text())[name]
        use = [f"--use={column}={value}" for column, value in case.get("use", {}).items()]
        printed = command("alt", "fit", case["file"], *flags.split(), *use, "--json")
        return json.loads(printed.out)

    return fitted


def agrees(found, expected):
    assert found["estimate"] == pytest.approx(expected["estimate"], rel=1e-4)
    for key in expected.keys() & {"wald", "likelihood_ratio"}:
        assert found[key] == pytest.approx(expected[key], rel=1e-3)


def same_fit(found, expected):
    # The references have their own names for two slopes.
    names = {"slope": "ln_voltage", "b": "reciprocal_humidity"}
    assert found["loglik"] == pytest.approx(expected["loglik"], abs=1e-5)
    assert found["sigma"] == pytest.approx(expected["sigma"], rel=1e-4)
    for key in ("coefficients", "standard_errors"):
        for name in expected[key].keys() - {"ln_b10_at_use"}:
            unit = 100 if name == "b" else 1
            wanted = pytest.approx(unit * expected[key][name], rel=1e-4)
            assert found[key][names.get(name, name)] == wanted
    agrees(found["parameters"]["scale_at_use"], {"estimate": expected["scale_at_use"]})
    agrees(found["at_use"]["b_lives"][0], expected["b10_at_use"])
    if "failing_by" in expected:
        agrees(found["at_use"]["failure_probabilities"][0], expected["failing_by"])
    if "shape" in expected:
        agrees(found["shape"], {"estimate": expected["shape"]})


@pytest.mark.slow
@pytest.mark.parametrize("name", [*FLAGS, *PUBLISHED])
def test_a_model_matches_its_reference(request, fitted, name):
    folder = request.getfixturevalue("cases" if name in FLAGS else "outside_cases")
    case = json.loads((folder / "life/expected.json").read_text())[name]
    for distribution, expected in case.get("fits", {"weibull": case.get("system")}).items():
        time = expected.get("failing_by", {"time": 1})["time"]
        flags = f"{(FLAGS | PUBLISHED)[name]} --distribution {distribution} --time {time}"
        found = fitted(folder, name, f"{flags} --b-life 10")
        assert not [warning for warning in found["warnings"] if "ignore" in warning]
        if "pseudo_failure_times" in case:
            times = found["degradation"]["pseudo_failure_times"]
            assert times == pytest.approx(case["pseudo_failure_times"], rel=1e-6)
        if "modes" not in case:
            same_fit(found, expected)
            continue
        assert found["modes"].keys() == case["modes"].keys()
        for mode, own in case["modes"].items():
            same_fit(found["modes"][mode], own)
        assert found["loglik"] == pytest.approx(case["loglik"], abs=1e-5)
        agrees(found["at_use"]["b_lives"][0], {"estimate": expected["b10"]})
        agrees(found["at_use"]["mean_life"], {"estimate": expected["mean_life"]})
        agrees(found["at_use"]["failure_probabilities"][0], expected["failing_by"])


def test_the_reciprocal_relation_matches_its_reference(outside_cases, fitted):
    name = "humidity_twelve_devices"
    case = json.loads((outside_cases / "life/expected.json").read_text())[name]
    flags = "--temperature arrhenius --stress humidity_pct=reciprocal --b-life 10 --time 2000"
    same_fit(fitted(outside_cases, name, flags), case["reciprocal_model"]["weibull"])


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_burn_in_matches_its_reference(outside_cases, fitted, distribution):
    case = json.loads((outside_cases / "life/expected.json").read_text())["burn_in_ic"]
    expected = case["fits"][distribution]
    flags = f"--subpopulation --target-ppm 500 --distribution {distribution}"
    found = fitted(outside_cases, "burn_in_ic", flags)
    own = found["subpopulation"]
    assert found["loglik"] == pytest.approx(expected["loglik"], abs=1e-5)
    without = pytest.approx(expected["loglik_without_subpopulation"], abs=1e-5)
    assert own["loglik_without_subpopulation"] == without
    assert found["sigma"] == pytest.approx(expected["sigma"], rel=1e-4)
    agrees(own["defective_share"], expected["defective_share"])
    left = {f"{each['time']:g}": each["estimate"] for each in own["ppm_left"]}
    assert left == pytest.approx(expected["defective_ppm_left_after_burn_in"], rel=1e-4)
    for estimate, value in (
        (found["parameters"]["scale_at_use"], expected["scale"]),
        (own["burn_in_needed"][0], expected["burn_in_for_ppm_left"]["500"]),
        (own["burn_in_to_catch_90_percent"], expected["burn_in_to_catch_90_percent"]),
    ):
        agrees(estimate, {"estimate": value})


def test_a_test_with_no_failures_matches_its_reference(cases, fitted):
    case = json.loads((cases / "life/expected.json").read_text())["zero_failures"]
    flags = "--activation-energy 0.7 --shape 2 --time 87600"
    found, expected = fitted(cases, "zero_failures", flags)["zero_failures"], case["weibayes"]
    assert list(found["acceleration"].values()) == pytest.approx(case["acceleration"])
    assert found["fit_upper"] == pytest.approx(case["fit_upper"])
    assert found["weibayes"]["scale_lower"] == pytest.approx(expected["scale_lower"])
    assert found["weibayes"]["b_lives_lower"]["10"] == pytest.approx(expected["b10_lower"])
    reliability = found["weibayes"]["reliability_lower"]["87600"]
    assert reliability == pytest.approx(expected["reliability_lower"])


def test_demonstrations_match_their_references(cases, command):
    questions = json.loads((cases / "life/expected.json").read_text())["demonstration"]["questions"]
    assert len(questions) == 12
    for question in questions:
        asked, answer = question.pop("ask"), question.pop("answer")
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in question.items()]
        found = json.loads(command("alt", "demonstrate", *flags, "--json").out)
        assert (found["solved_for"], found[asked]) == (asked, pytest.approx(answer))
