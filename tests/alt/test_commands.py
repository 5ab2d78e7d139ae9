import json
from importlib.resources import files

import pytest

from relplan.alt import FitSettings, fit
from tests.alt.reference import PRIOR_SD, PUMP, rows

EXAMPLE = files("relplan.workspace") / "example"
DATA, STUDY = EXAMPLE / "invented-life-data.csv", EXAMPLE / "studies/pump.yaml"
HEADER = "time,time_lower,status,temperature_c\n"
ONE_LEVEL = HEADER + "120,,failed,100\n260,,failed,100\n410,,failed,100\n500,,censored,80\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_fit_prints_the_engines_result_as_json(command, write):
    path = write("life.csv", ONE_LEVEL + "450,,failed,80\n300,0,interval,80\n90,50,interval,100\n")
    flags = "--distribution lognormal --temperature eyring --use-temperature 40 --json"
    more = "--b-life 5 --time 900 --confidence 0.8"
    printed = json.loads(command("alt", "fit", path, *flags.split(), *more.split()).out)

    data = rows(
        *((100, "failed", time) for time in (120, 260, 410)),
        (80, "censored", 500),
        (80, "failed", 450),
        (80, "interval", 300),
        (100, "interval", 90, 1, 50),
    )
    estimates = {"b_lives": [5], "times": [900], "confidence": 0.8}
    settings = FitSettings(
        distribution="lognormal", temperature="eyring", use_temperature_c=40, estimates=estimates
    )
    assert printed == json.loads(fit(data, settings).to_json())


def test_fit_says_which_relation_it_assumed(command):
    printed = command("alt", "fit", DATA)
    assert "Assuming --temperature arrhenius" in printed.err
    assert "give --use-temperature" in printed.out


def test_one_level_gets_no_numbers_until_there_is_a_prior(command, write):
    path = write("life.csv", ONE_LEVEL)
    refused = command("alt", "fit", path, "--json", status=1)
    assert refused.out == ""
    assert "one stress level only" in refused.err
    prior = write("prior.yaml", "slope: {distribution: normal, mean: 0.7, sd: 0.1}")
    answered = command("alt", "fit", path, "--prior", prior, "--use-temperature", 40)
    assert "B10 life" in answered.out
    assert "The prior decides" in answered.err


@pytest.mark.parametrize(
    "row", ["0,,failed,80", "-5,,failed,80", "100,200,interval,80", "100,,failed,-300"]
)
def test_a_bad_row_is_named(command, write, row):
    error = command("alt", "fit", write("life.csv", f"{ONE_LEVEL}{row}\n"), status=2).err
    assert "life.csv" in error
    assert "line 6" in error or "row 6" in error


def test_a_voltage_of_zero_suits_only_the_exponential_relation(command, write):
    lines = [f"{time},failed,{volts}" for time, volts in ((9, 5), (7, 5), (80, 0), (50, 0))]
    path = write("life.csv", "\n".join(["time,status,voltage", *lines]))
    error = command("alt", "fit", path, "--voltage", "power", status=2).err
    assert "life.csv, line 4: voltage is 0" in error
    assert "voltage" in command("alt", "fit", path, "--voltage", "exponential").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--confidence 90", "--confidence: 90.0 isn't accepted"),
        ("--b-life 100", "--b-life: 100.0 isn't accepted"),
        ("--time 100", "--use-temperature"),
        ("--use-voltage 5", "one use value for each stress"),
        ("--voltage power", "line 2: voltage is missing"),
        ("--only valve", "no study 'valve'"),
    ],
)
def test_a_bad_flag_is_explained(command, flags, message):
    assert message in command("alt", "fit", DATA, *flags.split(), status=2).err


def test_files_of_the_wrong_kind_are_explained(command, write):
    assert "no rows" in command("alt", "fit", write("empty.csv", HEADER), status=2).err
    assert "with --study" in command("alt", "fit", DATA, "--prior", STUDY, status=2).err
    assert "no prior" in command("alt", "fit", DATA, "--prior", write("p.yaml", ""), status=2).err


def test_studies_in_one_file_are_never_mixed(command, write):
    path = write("both.csv", DATA.read_text() + "valve,v1,80,5,failed\n")
    assert "one of pump, valve" in command("alt", "fit", path, status=2).err
    alone = command("alt", "fit", DATA, "--study", STUDY, "--json").out
    assert command("alt", "fit", path, "--study", STUDY, "--json").out == alone


def test_a_later_reading_replaces_the_earlier_one(command, write):
    path = write("life.csv", DATA.read_text() + "pump,invented-01,80,1200,failed\n")
    before, after = (json.loads(command("alt", "fit", each, "--json").out) for each in (DATA, path))
    assert (after["units"], after["failures"]) == (before["units"], before["failures"] + 1)


def test_plan_prints_the_fixed_keys_and_answers_how_many_units(command, write):
    compare = [{"stress": [80, 90, 105], "units": [20, 15, 15]}]
    path = write("pump.yaml", json.dumps(PUMP | {"compare": compare, "prior_sd": PRIOR_SD}))
    printed = json.loads(command("alt", "plan", path, "--json").out)
    levels = [(round(x["stress"]), x["units"], x["censor_time"]) for x in printed["levels"]]
    assert levels == [(74, 34, 1080), (89, 5, 600), (105, 11, 380)]
    assert printed["cost"] is printed["compared"][0]["cost"] is None
    assert printed["compared"][0]["standard_error"] > printed["standard_error"]
    assert "Test 196 units" in command("alt", "plan", path, "--target-se", 0.25).out


@pytest.mark.slow
def test_the_example_is_fitted_planned_and_reported(command, tmp_path):
    fitted = command("alt", "fit", DATA, "--study", STUDY, "--report", tmp_path / "fit.html")
    assert "Failing by 2,000" in fitted.out
    planned = command("alt", "plan", STUDY, "--data", DATA, "--report", tmp_path / "plan.html")
    assert "from the fit to the data so far" in planned.out
    assert "Over the chosen plan" in planned.out
    for name in ("fit.html", "plan.html"):
        assert "<svg" in (tmp_path / name).read_text()
