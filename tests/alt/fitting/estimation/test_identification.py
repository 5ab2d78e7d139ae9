import pytest

from relplan import InputError, NoAnswerError
from relplan.alt import FitSettings, LifeData, Reading, fit
from tests.alt.reference import rows

SEVERAL = [(100, "failed", time) for time in (120, 260, 410)]


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (rows(), "no life data"),
        (rows((80, "censored", 500, 9), (100, "censored", 500, 9)), "no failures among the 18"),
        (rows(*SEVERAL), r"one stress level only \(100 °C\)"),
        (rows(*SEVERAL, (80, "censored", 500, 9)), "one stress level only"),
        (rows(*SEVERAL, (80, "censored", 500), (120, "censored", 50)), "one stress level only"),
        (rows((80, "failed", 400), (100, "failed", 100)), "spread of life"),
        (rows((80, "failed", 400), (80, "censored", 300), (100, "failed", 90, 2)), "spread of"),
        (rows((80, "interval", 400, 5, 200), (100, "interval", 200, 5, 100)), "spread of life"),
        (rows(*SEVERAL, (120, "interval", 50, 8)), "before their first inspection"),
        (
            rows(*((c, status, 99, 4) for c in (80, 100) for status in ("interval", "censored"))),
            "can't identify",
        ),
        (
            rows(
                *((c, "interval", time, n) for c in (80, 100) for time, n in ((10, 6), (99, 4))),
                *((c, "censored", time, n) for c in (80, 100) for time, n in ((10, 4), (99, 6))),
            ),
            "no peak",
        ),
    ],
)
def test_data_that_cannot_identify_the_model_get_a_reason(data, reason, distribution):
    with pytest.raises(NoAnswerError, match=reason):
        fit(data, FitSettings(distribution=distribution, temperature="arrhenius"))


def test_two_failures_suffice_where_a_survivor_shows_the_spread():
    data = rows((80, "failed", 400), (80, "censored", 900), (100, "failed", 100))
    found = fit(data, FitSettings(temperature="arrhenius"))
    assert 0.1 < found.sigma < 1
    assert "only 2 failures" in found.warnings[-1]


def test_stresses_that_always_change_together_cannot_be_separated():
    readings = [
        Reading(time=time, status="failed", temperature_c=celsius, voltage=volts)
        for celsius, volts, times in ((80, 10, (500, 800, 900)), (100, 20, (50, 70, 120)))
        for time in times
    ]
    with pytest.raises(NoAnswerError, match="temperature from that of voltage"):
        fit(LifeData(readings=readings), FitSettings(temperature="arrhenius", voltage="power"))
    one = fit(LifeData(readings=readings), FitSettings(temperature="arrhenius"))
    assert any("voltage varies in the data" in warning for warning in one.warnings)


def test_a_prior_on_the_slope_does_not_stand_in_for_failures():
    prior = {"slope": {"distribution": "normal", "mean": 0.7, "sd": 0.1}}
    with pytest.raises(NoAnswerError, match="prior for every parameter"):
        fit(rows((80, "censored", 500, 9)), FitSettings(temperature="arrhenius", prior=prior))


def test_a_missing_stress_names_its_reading():
    with pytest.raises(InputError, match="reading 1: voltage is missing"):
        fit(rows(*SEVERAL), FitSettings(voltage="power"))


def test_a_refusal_says_when_readings_were_set_aside():
    readings = [
        Reading(time=time, status="failed", temperature_c=c, unit="h")
        for c, time in ((80, 100), (80, 130), (100, 10), (100, 20))
    ]
    with pytest.raises(NoAnswerError, match=r"further readings after they failed \(h"):
        fit(LifeData(readings=readings), FitSettings(temperature="arrhenius"))
