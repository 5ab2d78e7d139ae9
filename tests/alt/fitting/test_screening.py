"""Files that could be misread get the right answer, a warning or a refusal. All are invented."""

import csv
import json
import re
import shlex

import pytest


@pytest.fixture
def fit(command, cases, tmp_path, monkeypatch):
    """Fits a case, with its headings changed or its columns dropped, under a mapping."""
    monkeypatch.chdir(tmp_path)

    def fit(name, flags="", *, headings=(), cells=(), mapping="", status=0):
        with (cases / f"life/{name}.csv").open() as file:
            rows = [
                row | {k: v(row) for k, v in dict(cells).items()} for row in csv.DictReader(file)
            ]
        kept = {key: new for key in rows[0] if (new := dict(headings).get(key, key))}
        with (tmp_path / "life.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([kept.values(), *([row[k] for k in kept] for row in rows)])
        (tmp_path / "mapping.yaml").write_text(mapping, encoding="utf-8")
        flags = shlex.split(flags.format(cases=cases)) + ["--mapping=mapping.yaml"] * bool(mapping)
        printed = command("alt", "fit", "life.csv", *flags, "--b-life=10", "--json", status=status)
        return printed.err if status else json.loads(printed.out)

    return fit


def b10(fitted):
    return fitted["at_use"]["b_lives"][0]["estimate"]


def offered(message):
    """The first mapping that a message offers."""
    return re.search(r"`(columns: .*?)`", " ".join(message.split()))[1]


@pytest.mark.parametrize(
    ("name", "headings", "mapping", "life"),
    [
        ("count_column_ignored", {}, "", 18936),
        ("fahrenheit", {}, "", 1561),
        ("fahrenheit", {}, "columns: {temperature_c: fahrenheit}", 1561),
        ("fahrenheit", {"fahrenheit": "Temp (°F)"}, "", 1561),
    ],
)
def test_counts_and_fahrenheit_are_read(fit, name, headings, mapping, life):
    fitted = fit(name, "--use-temperature 100", headings=headings, mapping=mapping)
    assert b10(fitted) == pytest.approx(life, abs=1)


def test_kelvin_converts_in_the_data_and_in_use(fit):
    kelvin = {"fahrenheit": lambda row: (float(row["fahrenheit"]) + 459.67) / 1.8}
    fitted = fit(
        "fahrenheit", "--use kelvin=373.15", headings={"fahrenheit": "kelvin"}, cells=kelvin
    )
    assert b10(fitted) == pytest.approx(1561, abs=1)


@pytest.mark.parametrize("heading", ["n", "Lot size, pcs"])
def test_an_unknown_count_draws_a_warning_whose_cure_works(fit, heading):
    given = "count_column_ignored", "--use-temperature 100"
    warning = fit(*given, headings={"Units": heading})["warnings"][0]
    cured = fit(*given, headings={"Units": heading}, mapping=offered(warning))
    assert b10(cured) == pytest.approx(18936, abs=1)


def test_failures_on_one_board_are_refused_with_a_cure_that_works(fit):
    given = "board_column_merges_failures", "--use-temperature 100"
    cured = fit(*given, mapping=offered(fit(*given, status=2)))
    assert (cured["failures"], b10(cured)) == (20, pytest.approx(1561, abs=1))


def test_units_that_ran_in_steps_are_refused(fit):
    assert "--profiles" in fit("step_stress", status=2)


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("humidity_readouts", "--model peck"),
        ("cycling_coffin_manson", "--model coffin-manson"),
        ("modes_temperature", "--by-mode"),
        ("step_voltage", "--profiles"),
    ],
)
def test_a_column_of_another_model_names_its_flag(fit, name, flag):
    assert flag in fit(name)["warnings"][0]


def test_an_unknown_stress_draws_a_flag_that_can_be_pasted(fit):
    headings = {"fahrenheit": "Load (N)"}
    warning = fit("fahrenheit", headings=headings)["warnings"][0]
    flag = re.search(r"--stress .*?RELATION'?", warning)[0].replace("RELATION", "power")
    pasted = fit("fahrenheit", flag, headings=headings)
    assert pasted["relations"] == {"Load (N)": "power"}
    assert fit("fahrenheit", "--stress load=power", headings=headings) == pasted
    ignored = fit("fahrenheit", "--ignore load", headings=headings)
    assert not [each for each in ignored["warnings"] if "Load" in each]


def test_a_frequency_that_is_taken_for_a_count_draws_a_warning(fit):
    headings = {"count": None, "cycles_per_day": "Frequency"}
    given = "cycling_norris_landzberg", "--model coffin-manson"
    warning = fit(*given, headings=headings)["warnings"][0]
    assert "such as a frequency" in warning
    assert fit(*given, headings=headings, mapping=offered(warning))["failures"] == 83  # One a row.


def test_an_unread_column_of_inspections_draws_a_warning(fit):
    exact = {"status": lambda row: row["status"].replace("interval", "failed")}
    fitted = fit("humidity_readouts", "--model peck", headings={"time_lower": "Prior"}, cells=exact)
    assert offered(fitted["warnings"][0]) == "columns: {time_lower: Prior}"


@pytest.mark.parametrize("heading", ["delta_t", "Delta T (K)", "ΔT"])
def test_a_swing_stands_for_the_two_ends_of_a_cycle(fit, heading):
    fitted = fit(
        "cycling_coffin_manson",
        f"--model coffin-manson --use '{heading}=40'",
        headings={"t_min_c": None, "t_max_c": heading},
        cells={"t_max_c": lambda row: float(row["t_max_c"]) - float(row["t_min_c"])},
    )
    assert b10(fitted) == pytest.approx(18946.6986)
    assert not fitted["warnings"] or "ignored" not in fitted["warnings"][0]


@pytest.mark.parametrize(
    ("name", "flags", "headings", "loglik"),
    [
        ("modes_temperature", "--by-mode", {"mode": "Root cause"}, -604.079933),
        (
            "step_voltage",
            "--profiles {cases}/life/step_voltage_profiles.csv",
            {"profile": "Schedule"},
            -209.861507,
        ),
    ],
)
def test_a_mode_or_profile_under_another_heading_is_pointed_out(fit, name, flags, headings, loglik):
    mapping = offered(fit(name, flags, headings=headings, status=2))
    assert fit(name, flags, headings=headings, mapping=mapping)["loglik"] == pytest.approx(loglik)


def test_measurements_ask_for_a_threshold_and_for_their_column(fit):
    assert "--threshold X" in fit("degradation_led", status=2)
    refusal = fit("degradation_led", "--threshold 70", headings={"value": "Lumens"}, status=2)
    assert "map unit and value" in refusal
