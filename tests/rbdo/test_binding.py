import numpy as np
import pytest

from relplan import InputError
from relplan.inputs.design import read_design_study
from relplan.rbdo import RandomParameter, bind_parameter, compare_designs, measured_parameter
from tests.rbdo.problems import STUDIES, capacity, normals, solve, tail


@pytest.fixture(scope="module")
def pump():
    return read_design_study(STUDIES / "service_interval.yaml")


def test_new_evidence_moves_the_design_and_the_comparison_says_how(pump):
    shorter = RandomParameter(distribution="weibull", mean=7000, std=4750)
    old, new = solve(pump), solve(bind_parameter(pump, "life", shorter))
    assert new.random_parameters["life"] == shorter
    assert new.objective > old.objective
    changes = compare_designs(old, new)
    assert changes[:2] == (
        "The mean of life fell from 14000 to 7000 (-50%).",
        "The standard deviation of life fell from 9500 to 4750 (-50%).",
    )
    assert [change.split(" from ")[0] for change in changes[2:]] == [
        "Design variable interval_h fell",
        "Design variable load fell",
        "The objective rose",
    ]
    assert compare_designs(old, old) == ()


def test_the_comparison_covers_an_edited_study():
    old = solve(capacity({"A": "u - d", "B": "u - d + 1"}, normals("u")))
    new = solve(capacity({"A": "u - d", "C": "v - d - 9"}, normals("uv"), beta=4), method="sora")
    assert compare_designs(old, new) == (
        "Parameter v is new.",
        "The method is now sora; it was esora.",
        "Constraint C is new.",
        "Constraint B was removed.",
        "The target β of A rose from 3 to 4 (+33.3%).",
        "Constraint A now limits the design.",
    )


def test_an_unknown_parameter_is_refused(pump):
    with pytest.raises(InputError, match=r"no random parameter 'lfe'.*life, duty"):
        bind_parameter(pump, "lfe", RandomParameter(mean=1, std=1))


def test_few_measurements_still_give_the_promised_reliability():
    problem = capacity("u - d", normals("u"), beta=1.5)
    samples = np.random.default_rng(0).standard_normal((3000, 6))
    fitted = [measured_parameter(problem, "u", sample) for sample in samples]
    chances = tail(np.array([parameter.mean + 1.5 * parameter.std for parameter in fitted]))
    assert chances.mean() == pytest.approx(tail(1.5), rel=0.06)


def test_many_measurements_give_their_own_moments_in_the_declared_family(pump):
    values = 1000 * np.random.default_rng(0).weibull(2, 5000)
    fitted = measured_parameter(pump, "life", values)
    assert fitted.distribution == "weibull"
    assert (fitted.mean, fitted.std) == pytest.approx((values.mean(), values.std()), rel=1e-3)


@pytest.mark.parametrize(
    ("values", "message"),
    [([1, 2], "at least 5"), ([2] * 6, "no scatter"), ([1, 2, 3, 4, -5], "can't be -5")],
)
def test_unusable_measurements_are_refused(pump, values, message):
    with pytest.raises(InputError, match=message):
        measured_parameter(pump, "life", values)
