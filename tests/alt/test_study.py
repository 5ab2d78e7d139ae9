import pytest

from relplan import InputError
from relplan.alt import Study
from relplan.records.files.documents import validate_document
from tests.alt.reference import COSTS, PRIOR_SD, PUMP

GAMMA = {"distribution": "gamma", "mean": 0.7, "sd": 0.1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unit": 5}, "key unit: unknown key. Did you mean units?"),
        ({"stress": PUMP["stress"] | {"max": 40}}, "max 40 must be above use 45"),
        ({"stress": PUMP["stress"] | {"use": -300}}, "must be above -273.15"),
        ({"stress": PUMP["stress"] | {"min": 30}}, "min 30 must be at least use"),
        ({"stress": PUMP["stress"] | {"step": 70}}, "step 70 must lie between"),
        ({"stress": PUMP["stress"] | {"relation": "power"}}, "Change its sign"),
        ({"model": {"scale_at_use": 1, "slope": 1}}, "model.sigma is required"),
        ({"distribution": "exponential"}, "exponential life has 1"),
        ({"censor_times": [5, 5]}, "rule yang is for three levels"),
        ({"censor_times": [5, 0, 5]}, "censor_times[1]"),
        ({"criterion": {"kind": "price"}}, "kind must be variance or cost here, not 'price'"),
        ({"criterion": COSTS | {"risk": 10}}, "key criterion.risk: 10 isn't accepted"),
        (
            {"prior": {"slope": {"mean": 1}}},
            "key prior.slope: give a block with the key distribution",
        ),
        ({"prior": {"log_sigma": GAMMA}}, "must be normal or uniform here"),
        ({"units": 3}, "need at least 4"),
        ({"criterion": {"kind": "variance", "quantile": 10}}, "0.1 for the B10 life"),
        ({"criterion": COSTS}, "Add log_scale_at_use, slope, log_sigma under prior_sd"),
        ({"criterion": COSTS, "prior_sd": PRIOR_SD, "units": 5000}, "at most 2,000 units"),
        ({"prior_sd": {"slope": 0.1}}, "must cover every parameter"),
        ({"prior_sd": PRIOR_SD, "prior": {"slope": GAMMA}}, "prior.slope repeats prior_sd.slope"),
        ({"prior": {"sigma": GAMMA, "shape": GAMMA}}, "priors for one parameter"),
        ({"prior": {"ln_voltage": GAMMA}}, "no parameter of this model"),
        ({"prior": {"slope": GAMMA | {"sd": 1}}}, "peaks at zero"),
        ({"prior": {"sigma": {"distribution": "uniform", "low": 0, "high": 1}}}, "above 0"),
        ({"vary": {"units": {"min": 5, "max": 9}}}, "needs criterion.target_standard_error"),
        ({"vary": {"levels": {"min": 2, "max": 4}}}, "Remove vary.levels"),
        ({"vary": {"censor_times": {"min": 9, "max": 5}}}, "min 9 is above max 5"),
        ({"vary": {"censor_times": {"min": 9, "max": 50, "total": 20}}}, "leaves no room"),
        ({"compare": [{"stress": [80, 105], "units": [5, 5]}]}, "compare[0] has 2 stresses"),
    ],
)
def test_a_faulty_study_is_refused_with_the_cure(changes, message):
    with pytest.raises(InputError) as refusal:
        validate_document(PUMP | changes, Study, "pump.yaml")
    assert str(refusal.value).startswith("pump.yaml")
    assert message in str(refusal.value)
